"""Curves of bifurcations in the plane of two parameters."""

from .curve_search import CurveSearch
from .cycle_loci import CycleLocus
from .family import parameters_in
from .homoclinics import HomoclinicLocus
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF
from .orbit_search import Seed
from .shading import joins
from .traced import Traced, TracedLocus
from .traced_orbits import TracedOrbits
