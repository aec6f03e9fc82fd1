"""Results as plain, frozen data. They hold no equations, so they are saved and loaded whole."""

from .basins import Basin, BasinPicture, Basins, FateShare
from .counting import Border, Slice, count_stable
from .curves import CurvePoint, Curves, PlaneCurve
from .diagram import Branch, Diagram, Folds
from .places import Cycle, Doubt, Located, SpecialPoint, State, Trajectory
from .proofs import Enclosure, Proof, Sides
from .rates import CriticalRates, Threshold
from .records import records
from .result import KINDS, Inputs, Result, WithArrays, fixed_values, foremost
from .states import States
from .tables import Table, distinct, padded
from .tipping import BIFURCATION, MECHANISMS, Stretch, Tip, Tipping, node_attributes
