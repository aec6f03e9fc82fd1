"""Newton's method, stiff integration, and the continuation of any curve f(u, p) = 0."""

from .bracketing import root_between
from .curve import GROWN, LEAST_SCALE, SAME_POINT, Arc, Curve, Discontinuous, Node
from .differences import SparseDifferences, central, dense_jacobian
from .driver import Path, follow, trace
from .equations import Equations, Flow, StructuredFlow, pack, unpack
from .family import WIDE_REACH, Effort, Family, Forcing, Guard, Loops, Totals
from .marching import RESOLUTION, is_smooth
from .newton import Stopping, iterate
from .roots import is_simple, without_residue
from .space import ESCAPED, Space
from .stepping import Options
from .tails import HEAVY_TAIL, NEUTRAL, Natural, Tail
from .time_stepping import Control, advance
from .tracks import CompiledTrack
