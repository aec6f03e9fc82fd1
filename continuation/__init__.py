"""Stable states, folds and tipping paths of any ODE system. See docs/api.md.

The works that docstrings cite are listed in docs/bibliography.md.
"""

from .base import End, Fate, InputError
from .basins import find_basins
from .critical_rates import find_critical_rates
from .curves import trace_curves
from .diagram import trace_branch, trace_diagram
from .engine import Options
from .files import export, load, save
from .plots import (
    plot_basins,
    plot_critical_rates,
    plot_curves,
    plot_diagram,
    plot_graph,
    plot_periods,
    plot_phase,
    plot_resilience,
    plot_states,
)
from .readers import read_system
from .results import (
    Basin,
    BasinPicture,
    Basins,
    Branch,
    CriticalRates,
    CurvePoint,
    Curves,
    Cycle,
    Diagram,
    Doubt,
    Enclosure,
    FateShare,
    Folds,
    Inputs,
    Located,
    PlaneCurve,
    Proof,
    SpecialPoint,
    State,
    States,
    Stretch,
    Threshold,
    Tip,
    Tipping,
    Trajectory,
)
from .states import find_states
from .systems import System, from_function, from_sympy
from .tipping import find_tipping

__all__ = [
    "Basin",
    "BasinPicture",
    "Basins",
    "Branch",
    "CriticalRates",
    "CurvePoint",
    "Curves",
    "Cycle",
    "Diagram",
    "Doubt",
    "Enclosure",
    "End",
    "Fate",
    "FateShare",
    "Folds",
    "InputError",
    "Inputs",
    "Located",
    "Options",
    "PlaneCurve",
    "Proof",
    "SpecialPoint",
    "State",
    "States",
    "Stretch",
    "System",
    "Threshold",
    "Tip",
    "Tipping",
    "Trajectory",
    "export",
    "find_basins",
    "find_critical_rates",
    "find_states",
    "find_tipping",
    "from_function",
    "from_sympy",
    "load",
    "plot_basins",
    "plot_critical_rates",
    "plot_curves",
    "plot_diagram",
    "plot_graph",
    "plot_periods",
    "plot_phase",
    "plot_resilience",
    "plot_states",
    "read_system",
    "save",
    "trace_branch",
    "trace_curves",
    "trace_diagram",
]
