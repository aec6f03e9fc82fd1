"""Figures of sweeps over the number of households, or over a parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...continuation import Inputs
from ...continuation.plots import style
from ..analyses.coherence import Coherence
from ..analyses.rare import RareRates

SPECTRA = 5


def plot_coherence(coherence: Coherence, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw both correlation times over the sweep, with their standard errors."""
    ax, values = style.axes_or_new(ax), [point.value for point in coherence.points]
    estimators = {
        "whole record, as in the paper": [(p.correlation_time, p.error) for p in coherence.points],
        "windowed": [(p.windowed_time, p.windowed_error) for p in coherence.points],
    }
    handles = []
    for (name, pairs), colour, marker in zip(estimators.items(), style.PALETTE, "os", strict=False):
        times, errors = np.array(pairs, float).reshape(-1, 2).T
        look: dict[str, Any] = {"marker": marker, "markersize": 4, "capsize": 2, "color": colour}
        handles.append(ax.errorbar(values, times, errors, label=name, **look))
    ax.set_ylim(bottom=0)
    up = f"correlation time of {style.label(coherence.observable)}"
    return style.finish(ax, coherence.inputs, _across(ax, coherence.inputs, values), up, handles)


def plot_spectra(coherence: Coherence, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the power spectrum at a few values of the sweep."""
    ax, handles, points = style.axes_or_new(ax), [], coherence.points
    chosen = sorted({round(i * (len(points) - 1) / (SPECTRA - 1)) for i in range(SPECTRA)})
    for index, colour in zip(chosen if points else (), style.PALETTE, strict=False):
        point, name = points[index], style.label(coherence.inputs.vary).replace("households", "N")
        power = np.where(point.spectrum > 0, point.spectrum, np.nan)
        handles += ax.plot(
            point.frequencies, power, color=colour, label=f"{name} = {point.value:,.7g}"
        )
    ax.set(xscale="log", yscale="log")
    up = f"power density of {style.label(coherence.observable)}"
    return style.finish(ax, coherence.inputs, "frequency (cycles per time)", up, handles)


def plot_rates(rates: RareRates, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the rate of leaving each state over the sweep, with its 95 % interval."""
    ax, handles = style.axes_or_new(ax), []
    sources = dict.fromkeys(point.source for point in rates.points)
    for index, source in enumerate(sources):
        own = [point for point in rates.points if point.source == source and point.rate]
        rows = [(point.value, point.rate, *point.interval) for point in own]
        values, rate, low, high = np.array(rows, float).reshape(-1, 4).T
        errors = rate - np.maximum(low, 0.01 * rate), high - rate
        look: dict[str, Any] = {"color": style.PALETTE[index % 6], "marker": "os^v"[index // 6 % 4]}
        handles.append(
            ax.errorbar(values, rate, errors, capsize=2, label=f"from state {source}", **look)
        )
    ax.set_yscale("log")
    across = _across(ax, rates.inputs, [])
    return style.finish(ax, rates.inputs, across, "rate of switching away", handles)


def _across(ax: style.Axes, inputs: Inputs, values: Sequence[float]) -> str:
    if values and 0 < 8 * min(values) <= max(values):
        ax.set_xscale("log")
    return "number of households N" if inputs.vary == "households" else style.label(inputs.vary)
