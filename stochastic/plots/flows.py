"""What happens around a switch."""

from itertools import combinations

import numpy as np

from ...continuation.plots import style
from ..analyses.simulation import Simulation

PAIRS, SOURCES = 5, 6  # The largest flows, and sources, that are drawn.
CANDIDATES = 12  # The levels, by their range of shares, among which the flows are looked for.


def plot_flows(
    simulation: Simulation,
    span: tuple[float, float] | None = None,
    run: int = 0,
    *,
    ax: style.Axes | None = None,
) -> style.Axes:
    """Draw the largest net flows between levels, and the activity, between two times."""
    flows, ax = simulation.flows(run), style.axes_or_new(ax)
    inside = flows.within(span)
    moving = np.argsort(-np.ptp(flows.shares[:, inside], axis=1))[:CANDIDATES] + 1
    nets = {pair: flows.net(*pair)[inside] for pair in combinations(sorted(moving.tolist()), 2)}
    largest = sorted(nets, key=lambda pair: -np.abs(nets[pair]).max())[:PAIRS]
    times = flows.times[inside]
    handles = ax.plot(
        times, flows.activity[inside], "k:", linewidth=1.2, label="activity", zorder=3
    )
    for (k, m), colour in zip(largest, style.PALETTE, strict=False):
        handles += ax.plot(times, nets[k, m], color=colour, linewidth=1, label=f"level {k} → {m}")
    style.finish(ax, simulation.inputs, "time", "net jumps per household and time", handles, 6)
    return ax


def plot_budget(
    simulation: Simulation,
    level: int,
    span: tuple[float, float],
    run: int = 0,
    *,
    ax: style.Axes | None = None,
) -> style.Axes:
    """Draw where a level's change of mean capital, and of consumption, came from."""
    budget = simulation.flows(run).budget(level, span)
    largest = sorted(budget.capital, key=lambda source: -abs(budget.capital[source]))[:SOURCES]
    sources = [source for source in budget.capital if source in largest]
    panels = style.panels(ax, 2)
    looks = zip(panels, ("capital", "consumption"), style.PALETTE, strict=False)
    for panel, name, colour in looks:
        changes = [getattr(budget, name)[source] for source in sources]
        ticks = [source.removeprefix("level ") for source in sources]
        bars = panel.bar(
            ticks,
            changes,
            color=colour,
            label=f"level {level}, t = {budget.span[0]:g} to {budget.span[1]:g}",
        )
        panel.axhline(0, color="black", linewidth=0.6)
        panel.tick_params(axis="x", labelsize=8)
        style.finish(
            panel,
            simulation.inputs,
            "source (arrivals by their level)",
            f"change of mean {name}",
            [bars],
        )
    panels[1].set_title("", loc="left")
    return panels[0]
