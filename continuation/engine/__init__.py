"""Newton's method, stiff integration, and the continuation of any curve f(u, p) = 0."""

from .curve import LEAST_SCALE, SAME_POINT, Arc, Curve, Discontinuous, Node
from .deflation import find_root, is_simple
from .differences import SparseDifferences, central, dense_jacobian
from .driver import Path, follow, trace
from .equations import Equations, Flow, pack, unpack
from .family import WIDE_REACH, Family, Guard, Loops
from .marching import RESOLUTION, is_smooth
from .newton import Stopping, iterate
from .rosenbrock import advance
from .space import ESCAPED, Space
from .stepping import Options
from .tails import HEAVY_TAIL, NEUTRAL, Natural, Tail
from .tracks import CompiledTrack
