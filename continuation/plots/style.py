"""What the figures share: colours that colour-blind readers can tell apart, and labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results import Branch, Inputs, Located, foremost

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # So that matplotlib is imported only when something is drawn.

# From the palette of Okabe and Ito.
STABLE, UNSTABLE, TIP, REVERSIBLE = "#0072B2", "#777777", "#D55E00", "#009E73"
CYCLE, IRREGULAR = "#CC79A7", "#E69F00"
DOUBT: dict[str, Any] = {
    "color": TIP,
    "marker": "$?$",
    "linestyle": "",
    "markersize": 9,
    "zorder": 5,
}
HALO: dict[str, Any] = {"color": "#F0E442", "alpha": 0.75, "zorder": 1.5}  # Behind a heavy tail.
PALETTE = (STABLE, TIP, REVERSIBLE, CYCLE, "#E69F00", "#56B4E9")
TEXT: dict[str, Any] = {"parse_math": False}  # Users' names are text, never markup.
OWN_FIGURE = "foldline"  # The label of a figure whose margins are ours to set.

_GREEK = dict(
    zip(
        ("alpha", "beta", "gamma", "delta", "epsilon", "kappa", "lambda", "mu", "sigma", "tau"),
        "αβγδεκλμστ",
        strict=True,
    )
)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.2, 5.0), layout="constrained")[1]
    return ax


def panels(ax: Axes | None, count: int, widen: float = 1.0) -> list[Axes]:
    """Axes side by side in the place of one. A figure that has no others is made wider."""
    ax = axes_or_new(ax)
    figure: Any = ax.figure
    place: Any = ax.get_subplotspec()
    if widen != 1 and len(figure.axes) == 1:
        figure.set_figwidth(widen * figure.get_figwidth())
    ax.remove()
    return [figure.add_subplot(part) for part in place.subgridspec(1, count, wspace=0.35 / widen)]


def colours(count: int) -> list[Any]:
    from matplotlib import colormaps

    few = count <= len(PALETTE)
    return [*PALETTE[:count]] if few else [*colormaps["turbo"](np.linspace(0.05, 0.95, count))]


def node_size(count: int) -> float:
    """In points, for a graph with this many rows."""
    return float(min(max(240 / max(count, 1), 3), 19))


def label(name: str | None, inputs: Inputs | None = None) -> str:
    """The file's label for the name; or else a Greek letter, or words if it is made of words."""
    if inputs and name in inputs.labels:
        return inputs.labels[str(name)]
    words = str(name).split("_")
    if all(word.isalpha() and word.islower() and len(word) > 1 for word in words):
        return " ".join(_GREEK.get(word, word) for word in words)
    return str(name)


def kind_name(kind: str, stable: bool = True) -> str:
    if kind in ("chaotic", "quasi_periodic"):
        return f"{kind.replace('_', '-')} attractor"
    return f"{'stable' if stable else 'unstable'} {kind}"


def mark_doubts(ax: Axes, places: Sequence[tuple[float, float]]) -> list[Any]:
    """Put a question mark above each place; return its entry for the legend."""
    from matplotlib.transforms import offset_copy

    if not places:
        return []
    figure: Any = ax.figure
    above = offset_copy(ax.transData, figure, y=9, units="points")
    ax.plot(*zip(*places, strict=True), **DOUBT, transform=above)
    return [key("in doubt", **DOUBT)]


def default_observable(inputs: Inputs, observables: Sequence[str]) -> str:
    return foremost(inputs, observables or inputs.variables)[0]


def drawable(places: Sequence[Located | Branch]) -> list[str]:
    """The observables and the variables, without those that only accumulate."""
    known: dict[str, Any] = {**places[0].observables, **places[0].values} if places else {}
    drift = getattr(places[0], "drift", ()) if places else ()
    return [name for name, x in known.items() if name not in drift and not np.isnan(x).all()]


def height(place: Located, name: str) -> float:
    """Where a state is drawn: a cycle at its maximum."""
    value = place.quantity(name)
    return place.maximum[name] if place.maximum else value


def finish(
    ax: Axes, inputs: Inputs, x: str, y: str, handles: Sequence[Any], columns: int = 5
) -> Axes:
    """Add the axes' labels, a title that names the system and its variant, and the legend."""
    ax.set_title(inputs.title, loc="left", fontsize=10, y=1.0, **TEXT)
    ax.set_xlabel(x, **TEXT)
    ax.set_ylabel(y, **TEXT)
    ax.spines[["top", "right"]].set_visible(False)
    figure: Any = ax.figure
    if figure.get_label() == OWN_FIGURE and (rows := -(-len(handles) // columns)) > 2:
        figure.subplots_adjust(bottom=0.11 + 0.037 * rows)
    if handles:
        where: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.115)}
        ax.legend(
            handles=handles,
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            columnspacing=1.2,
            **where,
        )
    return ax


def key(text: str, **style: Any) -> Any:
    """An entry for the legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], label=text, **style)


def mark_heavy(ax: Axes, places: Sequence[tuple[float, float]], size: float) -> list[Any]:
    """Put a halo behind the markers of heavy-tailed states; return its entry for the legend."""
    if not places:
        return []
    return ax.plot(*zip(*places, strict=True), "o", markersize=size, label="heavy tail", **HALO)


def tip_style(reversible: bool) -> dict[str, Any]:
    return {"color": REVERSIBLE if reversible else TIP, "linestyle": ":" if reversible else "-"}


def tip_keys(kinds: set[bool]) -> list[Any]:
    names = {False: "irreversible tip", True: "reversible tip"}
    return [key(names[kind], marker=">", markersize=4, **tip_style(kind)) for kind in sorted(kinds)]
