"""Statistics of noisy runs: which state a run is in, resting times, correlations and rare rates."""

from .alarms import Alarms
from .coordinates import Custom, coordinate_of
from .flows import Budget, Flows, Takeover
from .labels import Landscape, landscape
from .markov import MarkovCheck
from .resting import Interval, Stays, rate_interval, reciprocal, spread_of, survival
from .splitting import estimate
from .tally import MOST_STAYS, Tally
