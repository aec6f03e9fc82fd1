"""Figures. Each function takes and returns matplotlib axes, and imports matplotlib when called."""

from .basins import plot_basins, plot_resilience
from .curves import plot_curves
from .diagram import MARKS, lines, pieces, plot_diagram, plot_periods
from .graph import depths, plot_graph
from .phase import plot_phase
from .rates import plot_critical_rates
from .states import plot_states
from .style import OWN_FIGURE
