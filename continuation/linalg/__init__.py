"""Dense, sparse and block linear algebra behind the one interface in `interfaces`."""

from .blocks import LowRankMatrix, assemble, factorise_assembled, identity, largest, scaled
from .dense import CENTRE, DenseFactor, DenseLinearization, mode_of, verdict_of
from .interfaces import LARGE, CompiledLinearization, Factor, Linearization, Stability
