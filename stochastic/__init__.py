"""Noise: simulation, switching, coherence, rare rates, warning and control. See docs/noise.md."""

from .analyses.barriers import Barrier, Barriers, find_barriers
from .analyses.coherence import Coherence, CoherencePoint, sweep_coherence
from .analyses.control import Control, Effect, compare_control
from .analyses.mechanisms import find_all_tipping
from .analyses.policies import Action, Observation, SpikeGuard
from .analyses.rare import RareRate, RareRates, find_rare_rates
from .analyses.simulation import Simulation, simulate
from .analyses.switching import find_switching
from .analyses.transitions import Switching, Transition, Visited
from .analyses.warning import Detector, Warnings, score_warnings
from .estimators import Budget, Flows, MarkovCheck, Stays, Takeover
from .execution import Settings
from .plots import figures  # noqa: F401  It makes their figures known to `export`.
from .plots.barriers import plot_barriers
from .plots.flows import plot_budget, plot_flows
from .plots.series import plot_levels, plot_simulation
from .plots.sweeps import plot_coherence, plot_rates, plot_spectra
from .plots.switching import plot_resting, plot_switching

__all__ = [
    "Action",
    "Barrier",
    "Barriers",
    "Budget",
    "Coherence",
    "CoherencePoint",
    "Control",
    "Detector",
    "Effect",
    "Flows",
    "MarkovCheck",
    "Observation",
    "RareRate",
    "RareRates",
    "Settings",
    "Simulation",
    "SpikeGuard",
    "Stays",
    "Switching",
    "Takeover",
    "Transition",
    "Visited",
    "Warnings",
    "compare_control",
    "find_all_tipping",
    "find_barriers",
    "find_rare_rates",
    "find_switching",
    "plot_barriers",
    "plot_budget",
    "plot_coherence",
    "plot_flows",
    "plot_levels",
    "plot_rates",
    "plot_resting",
    "plot_simulation",
    "plot_spectra",
    "plot_switching",
    "score_warnings",
    "simulate",
    "sweep_coherence",
]
