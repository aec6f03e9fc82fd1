"""The bifurcation diagram."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ..base import SAME, End, Vector, require_known
from ..results import Branch, Diagram, Tipping
from . import style

SCALES = ("auto", "linear", "log")
LINES: dict[bool, dict[str, Any]] = {
    True: {"color": style.STABLE, "linestyle": "-", "linewidth": 1.5, "zorder": 2.1},
    False: {"color": style.UNSTABLE, "linestyle": "--", "linewidth": 1.0, "zorder": 2.0},
}
MARKS = {  # The marker, and the name in the legend.
    "fold": ("o", "fold"),
    "hopf": ("s", "Hopf point"),
    "branch_point": ("D", "branch point"),
    "cycle_fold": ("^", "fold of cycles"),
    "period_doubling": ("v", "period doubling"),
    "torus": ("p", "torus point"),
    "heavy_tail": ("*", "tail turns heavy"),
    End.DIVERGES: ("x", "diverges"),
    End.PERIOD_DIVERGES: ("+", "period diverges"),
}
LABEL_GAP = 0.031  # As a share of the axes' height.


def plot_diagram(
    result: Diagram | Tipping,
    observable: str | None = None,
    *,
    ax: style.Axes | None = None,
    scale: str = "auto",
) -> style.Axes:
    """Draw stable branches solid and unstable ones dashed, with their special points.

    Cycles are drawn by their minimum and maximum, and heavy-tailed stretches on yellow. A `Tipping`
    adds its states' ids and an arrow for each tip.

    Args:
        observable: An observable or variable for the vertical axis. The default is the first.
        ax: Where to draw. The default is a new pyplot figure.
        scale: Of the parameter's axis: "linear", "log" (linear near 0), or "auto", which is "log"
            where special points would otherwise crowd at 0.
    """
    diagram = result.diagram if isinstance(result, Tipping) else result
    inputs, known = diagram.inputs, style.drawable(diagram.branches)
    name = observable or style.default_observable(inputs, known)
    require_known(scale, SCALES, "scale")
    ax = style.axes_or_new(ax)
    across = _scale_axis(ax, diagram, scale)
    handles = _draw_branches(ax, diagram, name) + _mark_points(ax, diagram, name)
    handles += _mark_doubts(ax, diagram, name)
    if isinstance(result, Tipping):
        handles += _draw_irregular(ax, result, name) + _draw_tips(ax, result, name)
        _label_states(ax, result, name)
    return style.finish(ax, inputs, across, style.label(name, inputs), handles)


def plot_periods(
    result: Diagram | Tipping, *, ax: style.Axes | None = None, scale: str = "auto"
) -> style.Axes:
    """Draw the period along each branch of cycles. The arguments are those of `plot_diagram`."""
    from matplotlib import ticker

    whole = result.diagram if isinstance(result, Tipping) else result
    branches = [
        replace(branch, observables={"period": branch.period}, minimum=None, maximum=None)
        for branch in whole.branches
        if branch.period is not None
    ]
    points = [
        replace(point, observables={"period": point.period}, maximum=None)
        for point in whole.points
        if point.period
    ]
    require_known(scale, SCALES, "scale")
    ax, diagram = style.axes_or_new(ax), replace(whole, branches=(*branches,), points=(*points,))
    across = _scale_axis(ax, whole, scale)
    handles = _draw_branches(ax, diagram, "period") + _mark_points(ax, diagram, "period")
    if branches and np.ptp(np.log10([p for b in branches for p in b.quantity("period")])) > 1:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    return style.finish(
        ax, whole.inputs, across, whole.inputs.labels.get("<period>", "period"), handles
    )


def _scale_axis(ax: style.Axes, diagram: Diagram, scale: str) -> str:
    """Set the parameter's axis up, and return its label."""
    from matplotlib import ticker

    low, high = diagram.inputs.range or (0.0, 1.0)
    places = [abs(point.parameters[str(diagram.inputs.vary)]) for point in diagram.points]
    least = min((p for p in places if p > SAME / 10 * (high - low)), default=abs(high) + abs(low))
    text = style.label(diagram.inputs.vary, diagram.inputs)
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


def _draw_branches(ax: style.Axes, diagram: Diagram, name: str) -> list[Any]:
    keys = {}
    halo: dict[str, Any] = style.HALO | {"linewidth": 5.0, "solid_capstyle": "butt"}
    for branch in diagram.branches:
        for stable, heavy, piece in pieces(branch):
            look, text = LINES[stable], "stable" if stable else "unstable"
            if branch.kind == "cycle":
                look, text = look | {"color": style.CYCLE}, f"{text} cycle"
            for line in lines(branch, name):
                ax.plot(branch.parameter[piece], line[piece], **look)
                if heavy:
                    ax.plot(branch.parameter[piece], line[piece], **halo)
                    keys[2, 0] = style.key("heavy tail", **halo)
            keys[int(branch.kind == "cycle"), int(not stable)] = style.key(text, **look)
    _frame(ax, diagram, name)
    return [keys[order] for order in sorted(keys)]


def lines(branch: Branch, name: str) -> list[Vector]:
    values = branch.quantity(name)
    return (
        [branch.minimum[name], branch.maximum[name]]
        if branch.minimum and branch.maximum
        else [values]
    )


def pieces(branch: Branch) -> Iterator[tuple[bool, bool, slice]]:
    """Runs of segments of one stability and one kind of tail: stable, heavy, and their points.

    A segment with a stable end is stable. One with an end whose moments are finite is not heavy.
    """
    stable, heavy = branch.stable[:-1] | branch.stable[1:], branch.heavy[:-1] & branch.heavy[1:]
    first = 0
    for look, segments in groupby(zip(stable.tolist(), heavy.tolist(), strict=True)):
        count = len(list(segments))
        yield *look, slice(first, first + count + 1)
        first += count


def _frame(ax: style.Axes, diagram: Diagram, name: str) -> None:
    """Keep a branch that leaves for infinity from flattening all others."""
    if not any(End.DIVERGES in branch.ends for branch in diagram.branches):
        return
    low, high = diagram.inputs.range or (0.0, 1.0)
    near = [np.array([point.quantity(name) for point in diagram.points])]
    for branch in diagram.branches:
        values, keep = lines(branch, name)[-1], np.ones(branch.parameter.size, bool)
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


def _mark_points(ax: style.Axes, diagram: Diagram, name: str) -> list[Any]:
    marks: dict[str, list[tuple[float, float]]] = {}
    for point in diagram.points:
        place = point.parameters[str(diagram.inputs.vary)], style.height(point, name)
        marks.setdefault(point.kind, []).append(place)
    for branch in diagram.branches:
        for end, index in zip(branch.ends, (0, -1), strict=True):
            if end in (End.DIVERGES, End.PERIOD_DIVERGES):
                place = branch.parameter[index], lines(branch, name)[-1][index]
                marks.setdefault(end, []).append(place)
    look: dict[str, Any] = {"linestyle": "", "color": "black", "zorder": 4}
    handles = []
    for kind, places in marks.items():
        marker, text = MARKS[kind]
        size = 7.0 if marker == "*" else 4.5
        handles += ax.plot(
            *np.transpose(places), marker=marker, markersize=size, label=text, **look
        )
    return handles


def _mark_doubts(ax: style.Axes, diagram: Diagram, name: str) -> list[Any]:
    """At a special point, on the branch concerned, or else at the bottom."""
    vary, branches = str(diagram.inputs.vary), {branch.id: branch for branch in diagram.branches}
    places = [(p.parameters[vary], style.height(p, name)) for p in diagram.points if p.doubt]
    for doubt in diagram.doubts:
        p, height = float(np.mean(doubt.range or 0.0)), ax.get_ylim()[0]
        if branch := branches.get(str(doubt.branch)):
            height = lines(branch, name)[-1][np.abs(branch.parameter - p).argmin()]
        places.append((p, height))
    return style.mark_doubts(ax, places)


def _draw_irregular(ax: style.Axes, tipping: Tipping, name: str) -> list[Any]:
    """The extent of each irregular attractor, where it is shown and where a tip lands on it."""
    vary, states = str(tipping.inputs.vary), {s.id: s for s in tipping.states if s.exponents}
    look: dict[str, Any] = {
        "color": style.IRREGULAR,
        "linewidth": 3.0,
        "zorder": 1.8,
        "clip_on": False,
    }
    for each in (
        *states.values(),
        *(tip.landing for tip in tipping.by("bifurcation") if tip.target in states),
    ):
        if each and each.minimum and each.maximum:
            ax.plot([each.parameters[vary]] * 2, [each.minimum[name], each.maximum[name]], **look)
    return [
        style.key(style.kind_name(kind), **look)
        for kind in sorted({s.kind for s in states.values()})
    ]


def _draw_tips(ax: style.Axes, tipping: Tipping, name: str) -> list[Any]:
    kinds = set()
    for tip in tipping.by("bifurcation"):
        if tip.landing is not None:
            p = tip.parameters[str(tipping.inputs.vary)]
            jump = abs(style.height(tip.landing, name) - style.height(tip, name))
            if not np.isfinite(jump):
                continue
            if tip.kind != "fold" and jump < 0.04 * np.ptp(ax.get_ylim()):
                continue  # The states take over from each other smoothly.
            arrow = {"arrowstyle": "-|>", "linewidth": 1.0, "shrinkA": 2, "shrinkB": 0.5}
            arrow |= style.tip_style(tip.reversible)
            ends = (p, style.height(tip.landing, name)), (p, style.height(tip, name))
            ax.annotate("", *ends, arrowprops=arrow, zorder=3)
            kinds.add(tip.reversible)
    return style.tip_keys(kinds)


def _label_states(ax: style.Axes, tipping: Tipping, name: str) -> None:
    """Ids in the right margin, moved apart; a stretch that ends sooner has its id above it."""
    vary, (bottom, top) = str(tipping.inputs.vary), ax.get_ylim()
    look: dict[str, Any] = {"color": style.STABLE, "fontsize": 8.5, **style.TEXT}
    branches, margin = {branch.id: branch for branch in tipping.diagram.branches}, []
    for state in tipping.states:
        branch = branches.get(state.branch)
        at_edge = np.flatnonzero(
            branch.stable & (branch.parameter == state.range[1]) if branch else []
        )
        if branch and state.ends[1] == End.RANGE and at_edge.size == 1:
            height = (lines(branch, name)[-1][at_edge[0]] - bottom) / (top - bottom)
            margin += [(height, state.id)] if np.isfinite(height) else []
        elif np.isfinite(height := style.height(state, name)):
            place = state.parameters[vary], height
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
