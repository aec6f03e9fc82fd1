"""The likeliest paths of escape, and their actions."""

from typing import Any

from ...continuation.plots import style
from ..analyses.barriers import Barriers

LISTED = 12  # With more barriers, only the lowest of each state is drawn.


def plot_barriers(
    barriers: Barriers, x: str | None = None, y: str | None = None, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw each path of least action, with that action in the legend.

    Args:
        x, y: Variables or observables. The default is the plane of a system with two or three
            variables, and else the first quantity over the time until the escape.
    """
    ax, inputs, shown = style.axes_or_new(ax), barriers.inputs, barriers.barriers
    if len(shown) > LISTED:
        shown = (*{each.source: each for each in shown[::-1]}.values(),)[::-1]
    if x is None and y is None and 1 < len(inputs.variables) < 4:
        x, y = inputs.variables[:2]
    y, keys = y or style.default_observable(inputs, style.drawable(barriers.states)), []
    for each, colour in zip(shown, style.colours(len(shown)), strict=True):
        times, course = each.path.times, each.path.course
        across = course[x] if x else [t - times[-1] for t in times]
        text = f"{each.source} → {each.target}: S = {each.action:.5g}"
        keys += ax.plot(across, course[y], color=colour, label=text)
    for state in barriers.states if x else ():
        look: dict[str, Any] = {
            "color": "black",
            "markerfacecolor": None if state.stable else "white",
        }
        place = state.quantity(str(x)), state.quantity(y)
        if state.orbit:
            ax.plot(state.orbit.course[str(x)], state.orbit.course[y], color="black", linewidth=0.8)
        else:
            ax.plot(*place, "o", markersize=5, **look)
        ax.annotate(state.id, place, (5, 5), textcoords="offset points", fontsize=8.5)
    name = style.label(x, inputs) if x else "time until the basin's boundary is reached"
    return style.finish(ax, inputs, name, style.label(y, inputs), keys, columns=3)
