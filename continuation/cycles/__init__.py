"""Limit cycles: one more defining system on the driver, by Gauss collocation."""

from .branches import CycleBranches, same_point
from .curve import FINE, WILD, extremes_of, passes, period_of, points_of, same_cycle
from .exponents import stretching
from .starts import as_reported, from_trajectory, refined
from .summary import peaks, samples
