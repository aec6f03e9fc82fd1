"""Limit cycles: one more defining system on the driver, by Gauss collocation."""

from .boundary import BoundaryProblem, inner_product, integral, open_chain, open_orbit, with_its_end
from .branches import CycleBranches, same_point
from .chart import PLAIN, Chart
from .collocation import Collocation, CycleLinearization
from .curve import (
    FINE,
    WILD,
    CycleCurve,
    extremes_of,
    frame_of,
    orbit_of,
    passes,
    period_of,
    points_of,
    same_cycle,
)
from .exponents import stretching
from .iterative import is_iterative
from .orbit import Orbit, log_period, subdivided
from .polynomials import DEGREE
from .starts import as_reported, from_forcing, from_hopf, from_trajectory, orbit_through, refined
from .summary import peaks, samples
from .warp import STILL, Warp, fitted_warp, velocities
