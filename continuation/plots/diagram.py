"""The bifurcation diagram."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import require_known
from ..graph import Tipping
from ..interfaces import Vector
from ..outcomes import End
from ..results import Branch, Diagram
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SCALES = ("auto", "linear", "log")
LINES: dict[bool, dict[str, Any]] = {
    True: {"color": style.STABLE, "linestyle": "-", "linewidth": 1.5, "zorder": 2.1},
    False: {"color": style.UNSTABLE, "linestyle": "--", "linewidth": 1.0, "zorder": 2.0},
}
MARKERS = {"fold": "o", "hopf": "s", "branch_point": "D", "diverges": "x"}
NAMES = {"hopf": "Hopf point", "branch_point": "branch point"}
LABEL_GAP = 0.031  # As a share of the axes' height.


def plot_diagram(
    result: Diagram | Tipping,
    observable: str | None = None,
    *,
    ax: "Axes | None" = None,
    scale: str = "auto",
) -> "Axes":
    """Draw stable branches solid and unstable ones dashed, with their special points.

    A `Tipping` adds its states' ids and an arrow for each tip.

    Args:
        observable: An observable or variable for the vertical axis. The default is the first.
        ax: Where to draw. The default is a new pyplot figure.
        scale: Of the parameter's axis: "linear", "log" (linear near 0), or "auto", which is "log"
            where special points would otherwise crowd at 0.
    """
    diagram = result.diagram if isinstance(result, Tipping) else result
    inputs, known = diagram.inputs, [*diagram.branches[0].observables] if diagram.branches else []
    name = observable or style.default_observable(inputs, known)
    require_known(scale, SCALES, "scale")
    ax = style.axes_or_new(ax)
    across = _scale_axis(ax, diagram, scale)
    handles = _draw_branches(ax, diagram, name) + _mark_points(ax, diagram, name)
    if isinstance(result, Tipping):
        handles += _draw_tips(ax, result, name)
        _label_states(ax, result, name)
    return style.finish(ax, inputs, across, style.label(name), handles)


def _scale_axis(ax: "Axes", diagram: Diagram, scale: str) -> str:
    """Set the parameter's axis up, and return its label."""
    from matplotlib import ticker

    low, high = diagram.inputs.range or (0.0, 1.0)
    places = [abs(point.parameters[str(diagram.inputs.vary)]) for point in diagram.points]
    least = min((p for p in places if p > 1e-7 * (high - low)), default=abs(high) + abs(low))
    text = style.label(diagram.inputs.vary)
    if scale == "log" or (scale == "auto" and 0 <= low < least < high / 40):
        threshold = 10 ** np.ceil(np.log10(min(least, (high - low) / 100)))
        ax.set_xscale("symlog", linthresh=threshold, linscale=0.6)
        subs = (1.0, 2.0, 5.0) if max(abs(low), abs(high)) < 2e3 * threshold else (1.0,)
        decades = threshold * 10.0 ** np.arange(16)
        ticks = np.outer(np.r_[-decades, 0, decades], subs).ravel()
        ax.xaxis.set_major_locator(
            ticker.FixedLocator(sorted({t for t in ticks if low <= t <= high}))
        )
        ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
        text += f" (logarithmic beyond {threshold:g})"
    ax.set_xlim(low, high)
    return text


def _draw_branches(ax: "Axes", diagram: Diagram, name: str) -> list[Any]:
    drawn = set()
    for branch in diagram.branches:
        for stable, piece in _pieces(branch):
            ax.plot(branch.parameter[piece], branch.quantity(name)[piece], **LINES[stable])
            drawn.add(stable)
    _frame(ax, diagram, name)
    names = {True: "stable", False: "unstable"}
    return [style.key(names[stable], **LINES[stable]) for stable in sorted(drawn, reverse=True)]


def _pieces(branch: Branch) -> Iterator[tuple[bool, slice]]:
    """Runs of segments of one stability. A segment with a stable end is stable."""
    first = 0
    for stable, segments in groupby((branch.stable[:-1] | branch.stable[1:]).tolist()):
        count = len(list(segments))
        yield stable, slice(first, first + count + 1)
        first += count


def _frame(ax: "Axes", diagram: Diagram, name: str) -> None:
    """Keep a branch that leaves for infinity from flattening all others."""
    if not any(End.DIVERGES in branch.ends for branch in diagram.branches):
        return
    low, high = diagram.inputs.range or (0.0, 1.0)
    near = [np.array([point.quantity(name) for point in diagram.points])]
    for branch in diagram.branches:
        values, keep = branch.quantity(name), np.ones(branch.parameter.size, bool)
        for end, limit, tail in zip(
            branch.ends, branch.limits, (values[:8], values[:-9:-1]), strict=True
        ):
            if end is End.DIVERGES and abs(tail[0]) > 2 * abs(tail[-1]):
                keep &= abs(branch.parameter - limit) > (high - low) / 50
        near.append(values[keep])
    values = np.concatenate(near)
    values = values[np.isfinite(values)]
    if values.size and 0 < 10 * np.ptp(values) < np.ptp(ax.get_ylim()):
        ax.set_ylim(values.min() - 0.1 * np.ptp(values), values.max() + 0.1 * np.ptp(values))


def _mark_points(ax: "Axes", diagram: Diagram, name: str) -> list[Any]:
    marks: dict[str, list[tuple[float, float]]] = {}
    for point in diagram.points:
        place = point.parameters[str(diagram.inputs.vary)], point.quantity(name)
        marks.setdefault(point.kind, []).append(place)
    for branch in diagram.branches:
        for end, index in zip(branch.ends, (0, -1), strict=True):
            if end is End.DIVERGES:
                place = branch.parameter[index], branch.quantity(name)[index]
                marks.setdefault(end.value, []).append(place)
    look: dict[str, Any] = {"linestyle": "", "color": "black", "markersize": 4, "zorder": 4}
    return [
        ax.plot(*np.transpose(places), marker=MARKERS[kind], label=NAMES.get(kind, kind), **look)[0]
        for kind, places in marks.items()
    ]


def _draw_tips(ax: "Axes", tipping: Tipping, name: str) -> list[Any]:
    kinds = set()
    for tip in tipping.edges:
        if tip.landing is not None:
            p = tip.parameters[str(tipping.inputs.vary)]
            arrow = {"arrowstyle": "-|>", "linewidth": 1.0, "shrinkA": 2, "shrinkB": 0.5}
            arrow |= style.tip_style(tip.reversible)
            ends = (p, tip.landing.quantity(name)), (p, tip.quantity(name))
            ax.annotate("", *ends, arrowprops=arrow, zorder=3)
            kinds.add(tip.reversible)
    return style.tip_keys(kinds)


def _label_states(ax: "Axes", tipping: Tipping, name: str) -> None:
    """Ids in the right margin, moved apart; a stretch that ends sooner has its id above it."""
    vary, (bottom, top) = str(tipping.inputs.vary), ax.get_ylim()
    look: dict[str, Any] = {"color": style.STABLE, "fontsize": 8.5, **style.TEXT}
    branches, margin = {branch.id: branch for branch in tipping.diagram.branches}, []
    for state in tipping.states:
        branch = branches[state.branch]
        at_edge = np.flatnonzero(branch.stable & (branch.parameter == state.range[1]))
        if state.ends[1] == End.RANGE and at_edge.size == 1:
            margin.append(((branch.quantity(name)[at_edge[0]] - bottom) / (top - bottom), state.id))
        else:
            place = state.parameters[vary], state.quantity(name)
            ax.annotate(state.id, place, (4, 4), textcoords="offset points", **look)
    margin = sorted(margin)[:: 1 + int(len(margin) * LABEL_GAP)]
    heights = _spread(np.array([height for height, _ in margin]))
    for (height, text), moved in zip(margin, heights, strict=True):
        line = {"arrowstyle": "-", "color": style.STABLE, "linewidth": 0.4, "relpos": (0, 0.5)}
        line |= {"shrinkA": 0, "shrinkB": 1, "patchA": None}
        place, at = (1.0, height), (1.025, moved)
        ax.annotate(text, place, at, xycoords="axes fraction", va="center", arrowprops=line, **look)


def _spread(heights: Vector) -> Vector:
    """Rising heights near the given ones, within the axes and at least a label apart."""
    room = LABEL_GAP * np.arange(heights.size)
    pushed_up = np.maximum.accumulate(heights - room)
    pushed_down = np.minimum.accumulate((heights - room)[::-1])[::-1]
    return np.clip((pushed_up + pushed_down) / 2, 0, 1 - LABEL_GAP * (heights.size - 1)) + room
