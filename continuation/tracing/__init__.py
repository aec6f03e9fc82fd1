"""Branches of equilibria, their special points, and branch switching."""

from .branch_switching import crossing_nodes, kernel_directions
from .equilibria import OFF_CENTRE, EquilibriumCurve
from .homotopy import carry
from .hopf_modes import hopf_modes
from .lyapunov import lyapunov_coefficient
from .segments import Segment, segments_of
