"""Where a start ends up, all states at one parameter value, and all branches in a range."""

from .attractors import Destination
from .audits import doubt_about, findings, is_remote
from .branch_search import BranchSearch
from .branches import CHEAP_CYCLES, Branches, Wandering
from .completion import unconfirmed
from .irregular import Motion
from .junctions import beside_a_junction, is_junction, true_ends
from .proximity import ByProximity
from .root_search import loose_points, search_states
from .state_search import Equilibrium, Found, StateSearch
from .tips import Jump, Side, shown_node
from .trajectory import FIRM, departures
