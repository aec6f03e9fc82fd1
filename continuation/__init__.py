"""Stable states, folds and tipping paths of any ODE system. See docs/api.md."""

from .diagram import trace_diagram
from .errors import InputError
from .files.store import export, load, save
from .general.constructors import from_function, from_sympy
from .graph import Tipping
from .outcomes import End, Fate
from .plots.diagram import plot_diagram
from .plots.graph import plot_graph
from .plots.states import plot_states
from .readers import read_system
from .results import (
    Branch,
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
    "Diagram",
    "End",
    "Fate",
    "Folds",
    "InputError",
    "Inputs",
    "Located",
    "Options",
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
    "plot_diagram",
    "plot_graph",
    "plot_states",
    "read_system",
    "save",
    "trace_diagram",
]
