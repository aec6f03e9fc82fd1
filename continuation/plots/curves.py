"""The map of two parameters."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ..base import Vector
from ..results import Curves, PlaneCurve
from . import style

PIXELS = (900, 600)
LINES: dict[str, dict[str, Any]] = {
    "fold": {"color": "black", "linestyle": "-"},
    "hopf": {"color": style.TIP, "linestyle": (0, (4, 1.5))},
    "heavy_tail": {"color": style.PALETTE[4], "linestyle": "-"},
    "cycle_fold": {"color": "#007a5a", "linestyle": "-"},
    "period_doubling": {"color": "#b07800", "linestyle": (0, (5, 1.2, 1, 1.2))},
    "torus": {"color": "#6a3d9a", "linestyle": (0, (1.2, 1.2))},
    "homoclinic": {"color": "#d0104c", "linestyle": "-"},
    "saddle_node": {"color": "#d0104c", "linestyle": (0, (2.5, 2.5))},
}
HATCHES, HATCH_COLOUR = ("///", "xxx"), "#c2619a"  # For one stable cycle, and for more.
WIDTHS = {True: 1.5, False: 0.6}  # By whether a stable state takes part.
CURVE_NAMES = {
    "fold": "fold",
    "hopf": "Hopf",
    "heavy_tail": "tail turns heavy",
    "cycle_fold": "fold of cycles",
    "period_doubling": "period doubling",
    "torus": "torus",
    "homoclinic": "homoclinic",
    "saddle_node": "homoclinic to a saddle-node",
}
MARKS = {
    "cusp": ("^", "CP", "cusp"),
    "bogdanov_takens": ("o", "BT", "Bogdanov–Takens"),
    "generalized_hopf": ("s", "GH", "generalised Hopf"),
    "zero_hopf": ("D", "ZH", "zero-Hopf"),
    "double_hopf": ("v", "HH", "double Hopf"),
    "tail_fold": ("*", "TF", "fold at a heavy tail"),
    "tail_hopf": ("P", "TH", "Hopf at a heavy tail"),
    "cycle_cusp": ("<", "CPC", "cusp of cycles"),
    "resonance_1_1": ("p", "R1", "1:1 resonance"),
    "resonance_1_2": ("p", "R2", "1:2 resonance"),
    "resonance_1_3": ("p", "R3", "1:3 resonance"),
    "resonance_1_4": ("p", "R4", "1:4 resonance"),
    "fold_flip": ("h", "LPPD", "fold-flip"),
    "fold_torus": ("h", "LPNS", "fold-torus"),
    "flip_torus": ("h", "PDNS", "flip-torus"),
    "double_torus": ("h", "NSNS", "double torus"),
    "saddle_node_loop": (">", "SNL", "saddle-node loop"),
    "neutral_saddle": ("X", "NSS", "neutral saddle"),
    "homoclinic_hopf": ("d", "HomH", "homoclinic to a Hopf point"),
}
MOST_LABELS = 12  # With more special points, only the legend names them.
LABEL = 0.055  # Its share of the axes.
CLEAR = 0.8  # The distance that it keeps, in units of that.
OFFSETS = np.array([[1, -1], [1, 1], [-1, 1], [-1, -1], [0, -1], [0, 1], [1, 0], [-1, 0]])


def plot_curves(curves: Curves, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the curves and their special points, shaded by the number of stable equilibria.

    Regions with stable cycles are hatched. Curves are thin where no stable state takes part.

    Args:
        ax: Where to draw. The default is a new pyplot figure.
    """
    ax = style.axes_or_new(ax)
    if any(any(each.counts) for each in curves.slices) or (
        curves.slices and not curves.cycle_slices
    ):
        _shade(ax, curves)
    handles = _hatch(ax, curves) + _draw_curves(ax, curves) + _mark_points(ax, curves)
    ax.set(xlim=curves.inputs.range, ylim=curves.second_range)
    names = (
        style.label(curves.inputs.vary, curves.inputs),
        style.label(curves.second, curves.inputs),
    )
    return style.finish(ax, curves.inputs, *names, handles, columns=3)


def pixels(curves: Curves, counts: tuple[int, int] = PIXELS) -> list[Vector]:
    """The two parameters at their centres."""
    spans = curves.inputs.range or (0.0, 1.0), curves.second_range
    pairs = zip(spans, counts, strict=True)
    return [low + (high - low) * (np.arange(n) + 0.5) / n for (low, high), n in pairs]


def strokes(curves: Curves) -> Iterator[tuple[str, bool, PlaneCurve, slice]]:
    """The parts that are drawn alike: their key in `LINES`, and if a stable state takes part."""
    for curve in curves.curves:
        first, stable = 0, (bool(x.side or x.cycle_side or x.crossed) for x in curve.points[:-1])
        look = "saddle_node" if curve.points[0].equilibrium == "saddle_node" else curve.kind
        for each, pieces in groupby(stable):
            last = first + len(list(pieces))
            yield look, each, curve, slice(first, last + 1)
            first = last


def _hatch(ax: style.Axes, curves: Curves) -> list[Any]:
    from matplotlib import patches, rc_context

    a, b = pixels(curves)
    counts, handles = np.minimum(curves.cycle_count(a, b[:, None]), len(HATCHES)), []
    with rc_context({"hatch.color": HATCH_COLOUR, "hatch.linewidth": 0.5}):
        for count, label in enumerate(("a stable cycle", "several stable cycles"), 1):
            if (counts == count).any():
                hatch = HATCHES[count - 1]
                ax.contourf(a, b, counts == count, [0.5, 1.5], colors="none", hatches=[hatch])
                look: dict[str, Any] = {"facecolor": "none", "edgecolor": HATCH_COLOUR}
                handles.append(patches.Patch(hatch=hatch, label=label, linewidth=0, **look))
    return handles


def _shade(ax: style.Axes, curves: Curves) -> None:
    """One hue that darkens with the count, so that lightness alone tells the counts apart."""
    from matplotlib import colormaps, colors

    extent = (*(curves.inputs.range or (0.0, 1.0)), *curves.second_range)
    a, b = pixels(curves)
    counts = curves.stable_count(a, b[:, None])
    levels = np.arange(counts.min(), counts.max() + 1)
    darkest = min(0.8, 0.22 * max(levels[-1], 1))
    shades = colors.ListedColormap(colormaps["Blues"](darkest * levels / max(levels[-1], 1)))
    limits = colors.Normalize(levels[0] - 0.5, levels[-1] + 0.5)
    look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(counts, shades, limits, extent=extent, **look)
    ticks = levels[:: 1 + levels.size // 20]
    ax.figure.colorbar(image, ax=ax, ticks=ticks, label="number of stable equilibria", pad=0.03)


def _draw_curves(ax: style.Axes, curves: Curves) -> list[Any]:
    drawn = set()
    for look, stable, curve, piece in strokes(curves):
        a, b = curve.parameter(str(curves.inputs.vary)), curve.parameter(curves.second)
        ax.plot(a[piece], b[piece], linewidth=WIDTHS[stable], **LINES[look])
        drawn.add((look, not stable))
    return [
        style.key(
            CURVE_NAMES[kind] + (" (unstable states)" if thin else ""),
            linewidth=WIDTHS[not thin],
            **LINES[kind],
        )
        for kind, thin in sorted(drawn, key=lambda each: ([*LINES].index(each[0]), each[1]))
    ]


def _mark_points(ax: style.Axes, curves: Curves) -> list[Any]:
    look: dict[str, Any] = {"linestyle": "", "color": "black", "markerfacecolor": "white"}
    box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.7, "linewidth": 0}
    handles = []
    for kind, (marker, short, name) in MARKS.items():
        if places := _places(curves, kind):
            label = f"{name} ({short})"
            handles += ax.plot(*np.transpose(places), marker=marker, label=label, zorder=4, **look)
    marks = [_share(curves, *point) for kind in MARKS for point in _places(curves, kind)]
    taken = [*marks]
    for kind in MARKS if len(curves.points) <= MOST_LABELS else ():
        for place in _places(curves, kind):
            taken.append(spot := _spot_beside(_share(curves, *place), marks, taken))
            middle: dict[str, Any] = {"ha": "center", "va": "center", "textcoords": "axes fraction"}
            ax.annotate(MARKS[kind][1], place, tuple(spot), fontsize=8.5, bbox=box, **middle)
    return handles


def _spot_beside(mark: Vector, marks: list[Vector], taken: list[Vector]) -> Vector:
    """For a label: inside the axes, clearly nearest to its own mark, and uncovered."""
    spots = mark + CLEAR * OFFSETS * LABEL
    inside = (np.abs(spots - 0.5) < 0.5 - LABEL / 2).all(axis=1)
    distances = np.linalg.norm(spots[:, None] - marks, axis=2).T
    own = (distances < np.linalg.norm(spots - mark, axis=1) + LABEL / 4).sum(axis=0) == 1
    room = np.abs((spots[:, None] - taken) / LABEL).max(axis=2).min(axis=1)
    return spots[(inside * (own + np.minimum(room, CLEAR).round(2))).argmax()]


def _places(curves: Curves, kind: str) -> list[tuple[float, float]]:
    own = (point.parameters for point in curves.points if point.kind == kind)
    return [(each[str(curves.inputs.vary)], each[curves.second]) for each in own]


def _share(curves: Curves, a: float, b: float) -> Vector:
    """Of the axes."""
    low, high = np.transpose([curves.inputs.range or (0.0, 1.0), curves.second_range])
    return (np.array([a, b]) - low) / (high - low)
