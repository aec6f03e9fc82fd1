"""Phase portraits."""

from typing import Any

import numpy as np

from ..base import InputError, computing, require_known
from ..results import States, foremost
from ..search import FIRM, departures
from ..systems import System, numerics_of
from . import style

FLOW = "#BBBBBB"
STEPS = 1500  # Of each trajectory drawn.
TOLERANCE = 1e-6  # Of their steps, which are then short enough to be drawn as straight lines.


def plot_phase(
    states: States,
    x: str | None = None,
    y: str | None = None,
    *,
    system: System | None = None,
    ax: style.Axes | None = None,
) -> style.Axes:
    """Draw the equilibria and cycles in the plane of two variables or observables.

    Args:
        x, y: The default is the first two variables, or the first observables if there are many.
        system: The system that the states are of. It adds the flow: streamlines if the plane is
            its whole space, else a trajectory from each unstable equilibrium.
    """
    x, y = _plane(states, x, y)
    ax, handles = style.axes_or_new(ax), {}
    for state in states.states:
        name = style.kind_name(state.kind, state.stable)
        place = state.quantity(x), state.quantity(y)
        if state.orbit:
            course = state.orbit.course
            line: dict[str, Any] = (
                {"color": style.IRREGULAR, "linewidth": 0.5}
                if state.exponents
                else {"color": style.CYCLE}
            )
            (handles[name],) = ax.plot(course[x], course[y], label=name, zorder=3, **line)
        else:
            look: dict[str, Any] = {"color": style.STABLE if state.stable else "black", "zorder": 4}
            face = None if state.stable else "white"
            (handles[name],) = ax.plot(*place, "o", markerfacecolor=face, label=name, **look)
        for halo in style.mark_heavy(ax, [place] if state.growth else [], 12):
            handles["heavy tail"] = halo
        if (state.stable or len(states.states) < 12) and np.isfinite(place).all():
            ax.annotate(state.id, place, (5, 5), textcoords="offset points", fontsize=8.5, zorder=5)
    if system is not None:
        with computing():
            draw = _streamlines if (x, y) == system.variables else _trajectories
            if draw(ax, system, states, x, y):
                handles["flow"] = style.key("flow", color=FLOW)
    return style.finish(
        ax,
        states.inputs,
        style.label(x, states.inputs),
        style.label(y, states.inputs),
        [*handles.values()],
    )


def _plane(states: States, x: str | None, y: str | None) -> tuple[str, str]:
    variables = states.inputs.variables
    observables = states.states[0].observables if states.states else {}
    smooth = [name for name, value in observables.items() if isinstance(value, float)]
    names = [*smooth, *variables] if len(variables) > 3 else [*variables, *smooth]
    names = foremost(states.inputs, names)
    for name in filter(None, (x, y)):
        require_known(name, [*observables, *variables], "observable")
    if len(names) < 2:
        raise InputError("a phase portrait needs two variables or observables")
    x = x or next(name for name in names if name != y)
    return x, y or next(name for name in names if name != x)


def _streamlines(ax: style.Axes, system: System, states: States, x: str, y: str) -> bool:
    family = numerics_of(system).family()
    limits = np.array([ax.get_xlim(), ax.get_ylim()] if states.states else np.zeros((2, 2))).T
    margin = np.maximum(0.15 * np.ptp(limits, axis=0), 0.3 * family.space.floor)
    low, high = family.space.clip(limits[0] - margin), family.space.clip(limits[1] + margin)
    across, up = np.linspace(low, high, 60).T
    rates = [[family.equations.evaluate(np.array([a, b]), 0.0) for a in across] for b in up]
    u, v = np.moveaxis(np.ma.masked_invalid(rates), 2, 0)
    ax.streamplot(across, up, u, v, color=FLOW, linewidth=0.6, arrowsize=0.7, zorder=1)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return True


def _trajectories(ax: style.Axes, system: System, states: States, x: str, y: str) -> bool:
    family, drawn = numerics_of(system).family(), False
    for state in [
        each for each in states.states if each.unstable and not (each.orbit or each.drift)
    ][:4]:
        u = numerics_of(system).working(state)
        sides, h = departures(family, u, 0.0, size=FIRM)
        for start in sides:
            track = family.advance(
                start,
                0.0,
                h or family.first_step(start, 0.0),
                TOLERANCE,
                STEPS if u.size < 200 else 60,
            )[1]
            if len(track) and family.space.remoteness(track[-1]) < 4:
                track = family.space.natural(track)
                course = numerics_of(system).observe_rows(track, {})
                course |= dict(zip(system.variables, track.T, strict=True))
                drawn = bool(ax.plot(course[x], course[y], color=FLOW, linewidth=0.6, zorder=1))
    return drawn
