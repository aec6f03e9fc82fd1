"""The states at one set of parameters."""

from typing import Any

from ..results import States
from . import style


def plot_states(
    states: States, observable: str | None = None, *, ax: style.Axes | None = None
) -> style.Axes:
    """Draw each state's observable against its id: stable states filled, unstable ones open."""
    known = style.drawable(states.states)
    name, ax = observable or style.default_observable(states.inputs, known), style.axes_or_new(ax)
    handles = []
    for stable, text, colour in (
        (True, "stable", style.STABLE),
        (False, "unstable", style.UNSTABLE),
    ):
        rows = [row for row, state in enumerate(states.states) if state.stable == stable]
        look: dict[str, Any] = {"color": colour, "fillstyle": "full" if stable else "none"}
        values = [states.states[row].quantity(name) for row in rows]
        handles += ax.plot(rows, values, "o", label=text, **look) if rows else []
    heavy = [(row, each.quantity(name)) for row, each in enumerate(states.states) if each.growth]
    handles += style.mark_heavy(ax, heavy, 12)
    for row, state in enumerate(states.states):
        if state.minimum and state.maximum:
            extremes = state.minimum[name], state.maximum[name]
            line = ax.plot(
                [row, row], extremes, "_-", color=style.CYCLE, label="range of the motion"
            )
            handles += [] if any(each.minimum for each in states.states[:row]) else line
    doubts = [(row, each.quantity(name)) for row, each in enumerate(states.states) if each.doubt]
    handles += style.mark_doubts(ax, doubts)
    rows = list(range(0, len(states.states), 1 + len(states.states) // 28))
    ax.set_xticks(
        rows,
        [states.states[row].id + "\n(start)" * states.states[row].from_start for row in rows],
        fontsize=7.5,
    )
    return style.finish(ax, states.inputs, "state", style.label(name, states.inputs), handles)
