"""Limit cycles: one more defining system on the driver, by Gauss collocation."""

from .branches import CycleBranches, unconfirmed_turns
from .curve import FINE, orbit_of, period_of, same_cycle
from .starts import from_trajectory, refined
from .summary import peaks, samples
