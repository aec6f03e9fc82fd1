"""Time series: an observable, and the savings model's shares."""

from typing import Any

import numpy as np

from ...continuation.plots import style
from ..analyses.simulation import Simulation

COLOURED, SHOWN = 4, 40  # Runs.


def plot_simulation(
    simulation: Simulation, observable: str | None = None, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw an observable or a variable over time: the first runs in colour, others in grey."""
    inputs = simulation.inputs
    own = [n for n in simulation.observables if n not in (*inputs.parameters, "households")]
    name, ax = observable or style.default_observable(inputs, own), style.axes_or_new(ax)
    runs, handles = simulation.quantity(name)[:SHOWN], []
    for index, line in enumerate(runs):
        look: dict[str, Any] = {"color": "#BBBBBB", "zorder": 1}
        if index < COLOURED:
            look = {"color": style.PALETTE[index], "zorder": 2}
        ax.plot(simulation.times, line, linewidth=0.8, **look)
        if index <= COLOURED:
            handles.append(style.key(f"run {index}" if index < COLOURED else "other runs", **look))
    return style.finish(ax, inputs, "time", style.label(name), handles)


def plot_levels(
    simulation: Simulation, run: int = 0, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw the share of the households at each saving rate over time, in one run."""
    flows, ax = simulation.flows(run), style.axes_or_new(ax)
    shares = np.maximum(flows.shares, 1e-9)
    mesh = ax.pcolormesh(
        flows.times,
        simulation.inputs.settings["rates"],
        shares,
        shading="nearest",
        norm="log",
        vmin=0.3 * simulation.inputs.parameters["epsilon"] / len(shares),
        vmax=1.0,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="share of the households")
    return style.finish(ax, simulation.inputs, "time", "saving rate", [])
