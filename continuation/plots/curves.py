"""The map of two parameters."""

from itertools import groupby
from typing import Any

import numpy as np

from ..results import Curves
from . import style

PIXELS = (900, 600)
LINES: dict[str, dict[str, Any]] = {
    "fold": {"color": "black", "linestyle": "-"},
    "hopf": {"color": style.TIP, "linestyle": (0, (4, 1.5))},
    "heavy_tail": {"color": style.PALETTE[4], "linestyle": "-"},
}
WIDTHS = {True: 1.5, False: 0.6}  # By whether a stable equilibrium takes part.
CURVE_NAMES = {"fold": "fold", "hopf": "Hopf", "heavy_tail": "tail turns heavy"}
MARKS = {
    "cusp": ("^", "CP", "cusp"),
    "bogdanov_takens": ("o", "BT", "Bogdanov–Takens"),
    "generalized_hopf": ("s", "GH", "generalised Hopf"),
    "zero_hopf": ("D", "ZH", "zero-Hopf"),
    "double_hopf": ("v", "HH", "double Hopf"),
    "tail_fold": ("*", "TF", "fold at a heavy tail"),
    "tail_hopf": ("P", "TH", "Hopf at a heavy tail"),
}
MOST_LABELS = 12  # With more special points, only the legend names them.


def plot_curves(curves: Curves, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the curves and their special points, shaded by the number of stable equilibria.

    Fold curves are solid and Hopf curves dashed. Curves are thin where no stable state takes part.

    Args:
        ax: Where to draw. The default is a new pyplot figure.
    """
    ax = style.axes_or_new(ax)
    if curves.slices:
        _shade(ax, curves)
    handles = _draw_curves(ax, curves) + _mark_points(ax, curves)
    ax.set(xlim=curves.inputs.range, ylim=curves.second_range)
    names = (
        style.label(curves.inputs.vary, curves.inputs),
        style.label(curves.second, curves.inputs),
    )
    return style.finish(ax, curves.inputs, *names, handles, columns=3)


def _shade(ax: style.Axes, curves: Curves) -> None:
    """One hue that darkens with the count, so that lightness alone tells the counts apart."""
    from matplotlib import colormaps, colors

    extent = (*(curves.inputs.range or (0.0, 1.0)), *curves.second_range)
    a, b = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for (low, high), count in zip((extent[:2], extent[2:]), PIXELS, strict=True)
    )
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
    for curve in curves.curves:
        a, b, first = curve.parameter(str(curves.inputs.vary)), curve.parameter(curves.second), 0
        for stable, pieces in groupby(
            bool(each.side or each.crossed) for each in curve.points[:-1]
        ):
            last = first + len(list(pieces))
            piece, first = slice(first, last + 1), last
            ax.plot(a[piece], b[piece], linewidth=WIDTHS[stable], **LINES[curve.kind])
            drawn.add((curve.kind, not stable))
    return [
        style.key(
            CURVE_NAMES[kind] + (" (unstable states)" if thin else ""),
            linewidth=WIDTHS[not thin],
            **LINES[kind],
        )
        for kind, thin in sorted(drawn)
    ]


def _mark_points(ax: style.Axes, curves: Curves) -> list[Any]:
    look: dict[str, Any] = {"linestyle": "", "color": "black", "markerfacecolor": "white"}
    box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.7, "linewidth": 0}
    handles = []
    for kind, (marker, short, name) in MARKS.items():
        places = [
            (point.parameters[str(curves.inputs.vary)], point.parameters[curves.second])
            for point in curves.points
            if point.kind == kind
        ]
        if places:
            label = f"{name} ({short})"
            handles += ax.plot(*np.transpose(places), marker=marker, label=label, zorder=4, **look)
        for place in places if len(curves.points) <= MOST_LABELS else ():
            offset = (
                (-18, 5) if kind.startswith("tail") else (7, -11)
            )  # A BT point is often beside.
            ax.annotate(short, place, offset, textcoords="offset points", fontsize=8.5, bbox=box)
    return handles
