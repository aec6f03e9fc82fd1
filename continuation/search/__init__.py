"""Where a start ends up, all states at one parameter value, and all branches in a range."""

from .attractors import Destination
from .branch_search import BranchSearch
from .branches import Branches
from .integration import FIRM, departures
from .junctions import beside_a_junction, true_ends
from .proximity import ByProximity
from .root_search import loose_points, search_states
from .state_search import Equilibrium, StateSearch
from .tips import Jump, Side, shown_node
