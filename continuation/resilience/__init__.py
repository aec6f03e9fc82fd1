"""How much an attractor withstands: its basin, its least shock, and critical rates of change."""

from .basin_map import BasinMap
from .boxes import Box, box_of, landmarks
from .descent import Trial, descend
from .driven import Driven, Track, in_machine_code
from .labels import IMPOSSIBLE, LEAVES, UNSETTLED, fate_of
from .ramped import ramped
from .ramps import Ramp, linear, tabulated, tanh
from .rates import Change, RateSearch
from .rays import Exits, Rays
from .shares import Survey
from .shocks import MOST_DIRECTIONS, Shock, least_shock
from .targets import offsets, points_on
