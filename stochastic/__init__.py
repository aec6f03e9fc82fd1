"""Noise: simulation, switching, coherence, rare rates, warning and control. See docs/noise.md."""

from . import files  # noqa: F401  It makes these results known to `save`, `load` and `export`.
from .coherence import Coherence, CoherencePoint, sweep_coherence
from .control import Control, Effect, compare_control
from .flows import Budget, Flows, Takeover
from .markov import MarkovCheck
from .plots.flows import plot_budget, plot_flows
from .plots.series import plot_levels, plot_simulation
from .plots.sweeps import plot_coherence, plot_rates, plot_spectra
from .plots.switching import plot_resting, plot_switching
from .policies import Action, Observation, SpikeGuard
from .rare import RareRate, RareRates, find_rare_rates
from .resting import Stays
from .settings import Settings
from .simulation import Simulation, simulate
from .switching import find_switching
from .transitions import Switching, Transition, Visited
from .warning import Detector, Warnings, score_warnings

__all__ = [
    "Action",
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
    "find_rare_rates",
    "find_switching",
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
