"""Stable states, folds and tipping paths of any ODE system. See docs/api.md."""

from .diagram import trace_branch, trace_diagram
from .errors import InputError
from .files.store import export, load, save
from .general.constructors import from_function, from_sympy
from .graph import Tipping
from .outcomes import End, Fate
from .plane.curves import trace_curves
from .plane.results import CurvePoint, Curves, PlaneCurve
from .plots.curves import plot_curves
from .plots.diagram import plot_diagram, plot_periods
from .plots.graph import plot_graph
from .plots.phase import plot_phase
from .plots.states import plot_states
from .readers import read_system
from .results import (
    Branch,
    Cycle,
    Diagram,
    Folds,
    Inputs,
    Located,
    SpecialPoint,
    State,
    States,
    Stretch,
    Tip,
)
from .states import find_states
from .stepping import Options
from .system import System
from .tipping import find_tipping

__all__ = [
    "Branch",
    "CurvePoint",
    "Curves",
    "Cycle",
    "Diagram",
    "End",
    "Fate",
    "Folds",
    "InputError",
    "Inputs",
    "Located",
    "Options",
    "PlaneCurve",
    "SpecialPoint",
    "State",
    "States",
    "Stretch",
    "System",
    "Tip",
    "Tipping",
    "export",
    "find_states",
    "find_tipping",
    "from_function",
    "from_sympy",
    "load",
    "plot_curves",
    "plot_diagram",
    "plot_graph",
    "plot_periods",
    "plot_phase",
    "plot_states",
    "read_system",
    "save",
    "trace_branch",
    "trace_curves",
    "trace_diagram",
]
