"""The tipping graph as nodes and arrows."""

from dataclasses import replace
from typing import Any

from ..results import Tip, Tipping
from . import style

LABELLED = 30  # With more states than this, the labels would run into each other.
OTHERS = {
    "shock": ("least shock", "#E69F00", 0.45),
    "noise": ("lowest barrier", "#56B4E9", -0.12),
    "rate": ("critical rate", "#000000", 0.7),
}


def plot_graph(
    tipping: Tipping, observable: str | None = None, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw the states as nodes and the tips as arrows, each with its parameter value.

    States are stacked in order of the observable. Irreversible tips point to the left.
    """
    inputs, known = tipping.inputs, style.drawable(tipping.states)
    name, ax = observable or style.default_observable(inputs, known), style.axes_or_new(ax)
    states = sorted(tipping.states, key=lambda state: style.height(state, name))
    layer_of, size = depths(tipping), style.node_size(len(states))
    places = {state.id: (float(layer_of[state.id]), float(row)) for row, state in enumerate(states)}
    node: dict[str, Any] = {"marker": "o", "color": style.STABLE, "linestyle": ""}
    looks = {"equilibrium": node, "cycle": node | {"marker": "s", "color": style.CYCLE}}
    looks |= {
        kind: node | {"marker": marker, "color": style.IRREGULAR}
        for kind, marker in (("quasi_periodic", "8"), ("chaotic", "h"))
    }
    for state in states:
        ax.plot(*places[state.id], markersize=size, zorder=3, **looks[state.kind])
    present = {state.kind for state in states}
    keys = [
        style.key(style.kind_name(kind), **look) for kind, look in looks.items() if kind in present
    ]
    keys += style.mark_heavy(ax, [places[each.id] for each in states if each.growth], 1.45 * size)
    step = 1 + len(states) // LABELLED
    for text, (x, y) in places.items() if step == 1 else ():
        ax.text(x, y, text, color="white", fontsize=size / 1.9, ha="center", va="center_baseline")
    for tip in tipping.by("bifurcation"):
        _draw_tip(ax, tip, places, size, str(inputs.vary) if step == 1 else None)
    keys += _draw_others(ax, tipping, places, size)
    rows = range(0, len(states), step)
    names = [f"{style.height(states[row], name):.4g}" for row in rows]
    ax.set_yticks(
        rows,
        [f"{states[r].id}: {n}" if step > 1 else n for r, n in zip(rows, names, strict=True)],
        fontsize=8.5,
    )
    deepest = max(layer_of.values(), default=0)
    ax.set_xticks(range(deepest + 1))
    margin = 0.5 + 0.2 * deepest * any(tip.target is None for tip in tipping.by("bifurcation"))
    ax.set(xlim=(-margin, deepest + 0.55), ylim=(-0.7, max(len(states), 1) - 0.3))
    handles = [
        *keys,
        *style.tip_keys({t.reversible for t in tipping.by("bifurcation")}),
    ]
    across, up = "one-way tips ahead", f"{style.label(name, inputs)} (evenly spaced by rank)"
    return style.finish(ax, inputs, across, up, handles)


def depths(tipping: Tipping) -> dict[str, int]:
    """For each state, the most tips in a row from which no path leads back."""
    import networkx as nx

    slow = replace(tipping, edges=tipping.by("bifurcation")).graph
    groups = nx.condensation(nx.DiGraph(slow.subgraph(state.id for state in tipping.states)))
    layers = enumerate(nx.topological_generations(groups.reverse()))
    return {
        name: depth for depth, layer in layers for g in layer for name in groups.nodes[g]["members"]
    }


def _draw_others(
    ax: style.Axes, tipping: Tipping, places: dict[str, tuple[float, float]], size: float
) -> list[Any]:
    """For each state and mechanism, the tip to another state that needs least."""
    keys = []
    for mechanism, (name, colour, bend) in OTHERS.items():
        tips = sorted(tipping.by(mechanism), key=lambda tip: -(tip.threshold or 0.0))
        least = {tip.source: tip for tip in tips if tip.target}
        arrow: dict[str, Any] = {"arrowstyle": "-|>", "shrinkA": size / 2, "shrinkB": size / 2 + 1}
        arrow |= {"color": colour, "linewidth": 0.7, "connectionstyle": f"arc3,rad={bend}"}
        for tip in least.values():
            ax.annotate("", places[str(tip.target)], places[tip.source], arrowprops=arrow)
        keys += [style.key(name, color=colour, linewidth=0.7)] * bool(least)
    return keys


def _draw_tip(
    ax: style.Axes, tip: Tip, places: dict[str, tuple[float, float]], size: float, vary: str | None
) -> None:
    x, y = start = places[tip.source]
    end = places[tip.target] if tip.target else (x - 0.2, y)
    mutual = end[0] == x
    arrow: dict[str, Any] = {
        "arrowstyle": "-|>",
        "shrinkA": size / 2,
        **style.tip_style(tip.reversible),
    }
    arrow |= {"shrinkB": size / 2 + 1 if tip.target else 1, "linewidth": 1.0}
    arrow |= {"connectionstyle": f"arc3,rad={0.25 if mutual else 0}"}
    ax.annotate("", end, start, arrowprops=arrow)
    if vary is None:
        return
    look: dict[str, Any] = {"fontsize": 8, "textcoords": "offset points", **style.TEXT}
    sign, rise = ("<", -1) if tip.direction == "down" else (">", 1)
    text = f"{style.label(vary)} {sign} {tip.parameters[vary]:.4g}"
    if tip.target is None:
        ax.annotate(f"{text}:\n{tip.reason}", end, (-1, 0), ha="right", va="center", **look)
    else:
        ax.annotate(text, start, (size / 2 + 3, 4.5 * rise), ha="left", va="center", **look)
