"""Basins: their picture, or their shares and least shocks."""

from typing import Any

import numpy as np

from ..results import BasinPicture, Basins
from . import style

NOWHERE = ("#DDDDDD", "#BBBBBB", "#999999", "#EEEEEE", "#777777")  # For the fates.
PALE = 0.45  # The strength of a basin's colour.


def plot_basins(basins: Basins, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw the basins in their plane, with each attractor and an arrow for its least shock.

    A result without a picture is drawn as by `plot_resilience`.
    """
    from matplotlib import colors, patches

    if (picture := basins.picture) is None:
        return plot_resilience(basins, ax=ax)
    ax, own, inputs = style.axes_or_new(ax), _colours(basins), basins.inputs
    fates = iter(NOWHERE)
    fills = [
        colors.to_rgba(own[x], PALE) if x in own else colors.to_rgba(next(fates))
        for x in picture.outcomes
    ]
    spans = [*(basins.box[name] for name in picture.axes), (-1.0, 1.0)][:2]
    image = np.array([*fills, (1.0, 1.0, 1.0, 1.0)])[np.array(picture.cells)]
    extent: Any = (*spans[0], *spans[1])
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
    names = [f"basin of {x}" if x in own else x for x in picture.outcomes]
    keys = [patches.Patch(color=fill, label=x) for fill, x in zip(fills, names, strict=True)]
    keys += _draw_states(ax, basins, picture)
    ax.set(xlim=spans[0], ylim=spans[1], **({"yticks": []} if len(picture.axes) < 2 else {}))
    across, up = [*(style.label(name, inputs) for name in picture.axes), ""][:2]
    return style.finish(ax, inputs, across, up, keys)


def _draw_states(ax: style.Axes, basins: Basins, picture: BasinPicture) -> list[Any]:
    """In a slice they are projected, and a shock is drawn only where the plane is all."""

    def place(values: Any) -> Any:
        return np.array(
            [*(values[name] for name in picture.axes), 0 * np.array(values[picture.axes[0]])][:2]
        )

    dot: dict[str, Any] = {"color": "black", "marker": "o", "linestyle": "", "markersize": 5}
    keys = {}
    for state in basins.states:
        if state.orbit:
            (keys["orbit"],) = ax.plot(
                *place(state.orbit.course), color="black", linewidth=0.9, label="attractor"
            )
        else:
            (keys["rest"],) = ax.plot(*place(state.values), label="stable equilibrium", **dot)
        ax.annotate(
            state.id, place(state.values), (5, -11), textcoords="offset points", fontsize=8.5
        )
        if state.least_shock and not picture.through:
            origin = place(state.shock_origin or state.values)
            end = origin + state.least_shock * place(state.shock_direction)
            arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", end, origin, arrowprops=arrow)
            keys["shock"] = style.key("least shock", color="black", marker=">", markersize=4)
    for saddle in basins.saddles if not picture.through else ():
        (keys["saddle"],) = ax.plot(
            *place(saddle.values), markerfacecolor="white", label="unstable equilibrium", **dot
        )
    return [*keys.values()]


def plot_resilience(basins: Basins, *, ax: style.Axes | None = None) -> style.Axes:
    """Draw each attractor's share of the box beside its least shock, along any varied parameter.

    Returns the left axes.
    """
    (left, right), own, inputs = style.panels(ax, 2, widen=1.3), _colours(basins), basins.inputs
    vary, keys = inputs.vary, []
    for name, colour in own.items():
        states = [state for state in basins.states if state.id == name]
        shares, errors = [x.fraction for x in states], [x.fraction_error for x in states]
        shocks = [x.least_shock or np.nan for x in states]
        if vary is None:
            left.bar([name], shares, yerr=errors, color=colour)
            right.bar([name], np.nan_to_num(shocks), color=colour)
            continue
        values, look = [x.parameters[vary] for x in states], {"color": colour, "marker": "."}
        left.errorbar(values, shares, errors, **look)
        keys += right.plot(values, shocks, label=f"state {name}", **look)
    across = style.label(vary, inputs) if vary else "state"
    for each in left, right:
        each.set_ylim(bottom=0)
    style.finish(right, inputs, across, "least shock", []).set_title("", loc="left")
    return style.finish(left, inputs, across, "share of the box", keys, columns=6)


def _colours(basins: Basins) -> dict[str, Any]:
    names = sorted({state.id for state in basins.states}, key=lambda name: (len(name), name))
    return dict(zip(names, style.colours(len(names)), strict=True))
