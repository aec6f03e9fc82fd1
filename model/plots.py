"""Figures of the savings model's own."""

import numpy as np

from ..continuation import InputError, States, Tipping
from ..continuation.plots import style


def plot_shares(result: States | Tipping, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw how the households of each stable state are spread over the saving rates."""
    from matplotlib import colormaps

    rates = result.inputs.settings.get("rates")
    if rates is None:
        raise InputError("plot_shares needs a result of the savings model")
    ax, stable = (
        style.axes_or_new(ax),
        [state for state in result.states if state.stable and not state.period],
    )
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(stable)))
    for number, (state, colour) in enumerate(zip(stable, colours, strict=True)):
        shares = [state.values[f"c_{level}"] for level in range(1, len(rates) + 1)]
        ax.plot(rates, shares, ".-", color=colour, linewidth=1, markersize=4)
        if number % (1 + len(stable) // 20) == 0:
            peak = rates[np.argmax(shares)], max(shares)
            ax.annotate(state.id, peak, (0, 4), textcoords="offset points", ha="center", fontsize=8)
    ax.set_yscale("log")
    key = style.key("stable state, with its id at its peak", color="#31688e", marker=".")
    return style.finish(ax, result.inputs, "saving rate", "share of the households", [key])
