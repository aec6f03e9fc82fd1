"""Figure 1: the diagrams for five levels, with their two distributions, and for thirty."""

from common import panels, progress, save, say

from foldline.continuation import find_states, find_tipping, plot_diagram, plot_graph
from foldline.model import SavingsModel, plot_shares

five, thirty = (find_tipping(SavingsModel(levels), progress=progress) for levels in (5, 30))
figure, axes = panels(2, 2)
plot_diagram(five, ax=axes[0], scale="linear")
plot_shares(find_states(SavingsModel(5)), ax=axes[1])
plot_diagram(thirty, ax=axes[2])
plot_graph(thirty, ax=axes[3])
save(figure, "1-bifurcations")
say(f"M=5: folds at {[round(fold.parameters['beta'], 10) for fold in five.diagram.folds]}")
say(f"M=30: {sum(state.range[1] == 50 for state in thirty.states)} stable states at beta=50")
