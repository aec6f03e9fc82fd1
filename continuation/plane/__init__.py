"""Curves of folds and Hopf points in the plane of two parameters."""

from .curve_search import CurveSearch
from .family import parameters_in
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF
from .shading import joins
from .traced import TracedLocus
