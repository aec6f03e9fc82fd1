"""Critical rates: the outcome at each rate, and the trajectories beside a threshold."""

from itertools import pairwise

from ..base import Fate, require_known
from ..results import CriticalRates, Threshold
from . import style


def plot_critical_rates(
    rates: CriticalRates, observable: str | None = None, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw where the ramp ends at each rate, and beside that the two sides of the first threshold.

    Returns the left axes.
    """
    inputs, first = rates.inputs, rates.thresholds[:1]
    left, *right = style.panels(ax, 2, widen=1.4) if first else [style.axes_or_new(ax)]
    pieces = []
    for row, (source, (low, high)) in enumerate(rates.rates.items()):
        own = [each for each in rates.thresholds if each.source == source]
        ends = [rates.outcomes[source], *(each.faster for each in own)]
        spans = pairwise([low, *(each.rate for each in own), high])
        pieces += [(end, span, row) for end, span in zip(ends, spans, strict=True)]
        left.plot([each.rate for each in own], [row] * len(own), "k|", markersize=18, zorder=3)
    names, ids = [*dict.fromkeys(end for end, _, _ in pieces)], {x.id for x in rates.states}
    colours = dict(zip(names, style.colours(len(names)), strict=True))
    for end, span, row in pieces:
        left.plot(span, [row, row], color=colours[end], linewidth=9, solid_capstyle="butt")
    left.set(xscale="log", ylim=(-0.7, max(len(rates.rates), 1) - 0.3))
    left.set_yticks(range(len(rates.rates)), [*rates.rates])
    keys = [
        style.key(f"ends in state {x}" if x in ids else x, color=c, linewidth=5)
        for x, c in colours.items()
    ]
    if first:
        _draw_sides(right[0], rates, first[0], observable)
    across = "rate of {} from {:.4g} to {:.4g}".format(
        style.label(inputs.vary, inputs), *rates.ramp
    )
    return style.finish(left, inputs, across, "state before the ramp", keys, columns=3)


def _draw_sides(
    ax: style.Axes, rates: CriticalRates, threshold: Threshold, observable: str | None
) -> None:
    inputs, keys = rates.inputs, []
    name = observable or style.default_observable(inputs, style.drawable(rates.sources))
    require_known(name, threshold.trajectories[0].course, "observable")
    for side, each in zip(("slower", "faster"), threshold.trajectories, strict=True):
        text, dashes = (
            f"1 % {side} than {threshold.rate:.5g}",
            "--" if side == threshold.tips else "-",
        )
        keys += ax.plot(
            each.times, each.course[name], dashes, color="black", linewidth=1.1, label=text
        )
    lines = zip((threshold.slower, threshold.faster), threshold.trajectories, strict=True)
    if len(bounded := [each.course[name] for end, each in lines if end != Fate.DIVERGES]) == 1:
        low, high = min(bounded[0]), max(bounded[0])
        ax.set_ylim(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low + (low == high))
    style.finish(ax, inputs, "time", style.label(name, inputs), keys, 1).set_title("", loc="left")
