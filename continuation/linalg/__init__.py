"""Dense, sparse and block linear algebra behind the one interface in `interfaces`."""

from .blocks import LowRankMatrix, assemble, factorise_assembled, identity, largest, scaled
from .dense import APART, CENTRE, REAL, DenseFactor, DenseLinearization
from .interfaces import LARGE, CompiledLinearization, Factor, Linearization, Stability, StageSolver
