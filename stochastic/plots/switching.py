"""The noisy transition graph, and the resting times."""

from typing import Any

import numpy as np

from ...continuation import Tipping, plot_graph
from ...continuation.plots import style
from ..analyses.switching import FEW
from ..analyses.transitions import Switching

CURVES = 6  # The states with the most exits, whose resting times are drawn.


def plot_switching(
    switching: Switching,
    observable: str | None = None,
    *,
    beside: Tipping | None = None,
    ax: style.Axes | None = None,
) -> style.Axes:
    """Draw the states by their share of the time, and the switches by their probability.

    With `beside`, that deterministic tipping graph is drawn on the left.
    """
    if beside is not None:
        left, ax = style.panels(ax, 2, widen=1.9)
        plot_graph(beside, observable, ax=left)
    inputs, ax = switching.inputs, style.axes_or_new(ax)
    name = observable or style.default_observable(inputs, [*switching.states[0].observables])
    states = sorted(switching.states, key=lambda state: style.height(state, name))
    places = {state.id: (state.occupancy, float(row)) for row, state in enumerate(states)}
    size = style.node_size(len(states))
    for state in states:
        face = style.STABLE if state.visits else style.UNSTABLE
        ax.plot(*places[state.id], "o", markersize=size, color=face, zorder=3, clip_on=False)
        look: dict[str, Any] = {"color": "white", "ha": "center", "va": "center_baseline"}
        ax.text(*places[state.id], state.id * (size > 7), fontsize=size / 1.9, **look)
    for edge in sorted(switching.edges, key=lambda edge: edge.probability):
        arrow = _arrow(edge.probability, edge.reliable) | {"shrinkA": size / 2, "shrinkB": size / 2}
        arrow |= {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.12"}
        ax.annotate("", places[edge.target], places[edge.source], arrowprops=arrow, zorder=2)
    rows = range(0, len(states), 1 + len(states) // 30)
    ax.set_yticks(rows, [f"{style.height(states[row], name):.4g}" for row in rows], fontsize=8.5)
    widest = max(state.occupancy for state in states) or 1.0
    ax.set(xlim=(-0.1 * widest, 1.15 * widest), ylim=(-0.7, len(states) - 0.3))
    handles = [style.key(f"next in {p:.0%}", **_arrow(p, True)) for p in (1.0, 0.25)]
    handles.append(style.key(f"seen under {FEW} times", **_arrow(0.1, False)))
    if not all(state.visits for state in states):
        handles.append(style.key("not visited", marker="o", linestyle="", color=style.UNSTABLE))
    up = f"{style.label(name)} (evenly spaced by rank)"
    return style.finish(ax, inputs, "share of the time, with noise", up, handles)


def _arrow(probability: float, reliable: bool) -> dict[str, Any]:
    return {"color": style.TIP if reliable else "#AAAAAA", "linewidth": 0.4 + 2.4 * probability}


def plot_resting(switching: Switching, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the share of stays that last longer than a time, with its 95 % band."""
    ax, handles = style.axes_or_new(ax), []
    busiest = sorted(switching.states, key=lambda state: -state.exits)[:CURVES]
    shown = [state for state in switching.states if state in busiest and state.visits]
    for state, colour in zip(shown, style.PALETTE, strict=False):
        curve = np.array(switching.survival(state.id))
        times, share, low, high = curve[:, :: 1 + curve.shape[1] // 5000]
        ax.fill_between(
            times, low, high, step="post", color=colour, alpha=0.4 / len(shown), linewidth=0
        )
        handles += ax.step(times, share, where="post", color=colour, label=f"state {state.id}")
    ax.set_yscale("log")
    ax.set_ylim(1 / (10 + max(state.exits for state in busiest)), 1.1)
    up = "share of stays that last longer"
    return style.finish(ax, switching.inputs, "resting time", up, handles, CURVES)
