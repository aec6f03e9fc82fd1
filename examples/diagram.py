"""Draw the bifurcation diagram of the savings model with five levels."""

from foldline.continuation import plot_diagram, trace_diagram
from foldline.model import SavingsModel

diagram = trace_diagram(SavingsModel(levels=5), "beta", (0, 50))
plot_diagram(diagram, "mean_saving").figure.savefig("diagram.png", dpi=200)
print(f"Drew {len(diagram.branches)} branches in diagram.png")
