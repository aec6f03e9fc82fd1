"""Integrate in time until it is clear where a trajectory goes."""

from dataclasses import dataclass, replace

import numpy as np

from .family import ESCAPED, Family
from .interfaces import Matrix, Vector
from .interrupts import checkpoint
from .outcomes import Fate
from .recurrence import period

TOLERANCE = 1e-4
BUDGET = 20_000  # Steps.
ARRIVED = 1e-4  # The scaled distance from a stable equilibrium at which a trajectory is done.
KICK = 1e-3  # The scaled size of a push along an unstable direction.


@dataclass(frozen=True, eq=False)
class Arrival:
    """The stable equilibrium that a trajectory reached, or else its last state and its fate."""

    u: Vector
    fate: Fate | None = None
    guarded: int = 0  # Steps at which the system's guard acted.


def settle(family: Family, u: Vector, p: float, first_step: float = 1e-3) -> Arrival:
    """Follow the trajectory from u to a stable equilibrium, a cycle or infinity."""
    history, h, guarded, taken = np.zeros((0, 1 + u.size)), first_step, 0, 0
    while taken < BUDGET:
        checkpoint()
        times, states, h = family.advance(u, p, h, TOLERANCE, 20 + max(0, taken - 300) // 8)
        if not len(states):
            break
        u, taken = states[-1].copy(), taken + len(states)
        guarded += family.guard.count(states, p) if family.guard else 0
        if family.space.remoteness(u) > ESCAPED:
            return Arrival(u, Fate.DIVERGES, guarded)
        rest = family.polish(u, p, ARRIVED)
        if rest is not None:
            stability = family.equations.linearize(rest, p).stability()
            if stability.stable:
                return Arrival(rest, None, guarded)
            if not stability.unstable:
                break
            # Long implicit steps damp even growing modes, so leave by a push and start afresh.
            (u, _), h = departures(family, rest, p, towards=u)
            history = history[:0]
            continue
        if _at_rest(family, times, states, h):
            if family.guard is None:
                break
            # At rest only because of the guard: the equations' own equilibrium may be near.
            return replace(settle(replace(family, guard=None), u, p), guarded=guarded)
        recent = np.column_stack([times + (history[-1, 0] if len(history) else 0.0), states])
        history = np.concatenate([history, recent])[-_memory(u.size) :]
        track = history[:, 1:]
        if period(history[:, 0], track / family.space.scale(np.abs(track).max(axis=0))):
            return Arrival(u, Fate.OSCILLATES, guarded)
        if h == 0:
            break
    return Arrival(u, Fate.UNSETTLED, guarded)


def departures(
    family: Family, u: Vector, p: float, towards: Vector | None = None, size: float = KICK
) -> tuple[tuple[Vector, Vector], float]:
    """Points on both sides of u along its leading mode, and a time step that resolves the mode."""
    value, vector = family.equations.linearize(u, p).mode(0)
    scale = family.space.scale(u)
    largest = np.argmax(np.abs(vector) / scale)
    push = size * (vector * scale[largest] / vector[largest]).real
    if towards is not None and (push / scale) @ ((towards - u) / scale) < 0:
        push = -push
    return (u + push, u - push), 0.1 / max(abs(value), 1e-12)


def _at_rest(family: Family, times: Vector, states: Matrix, h: float) -> bool:
    """Whether the state has stopped moving although the steps are not shrinking."""
    moved = family.space.distance(states[-1], states[len(states) // 2])
    return len(states) > 4 and h > times[-1] / len(states) and moved < 1e-9


def _memory(size: int) -> int:
    """How many steps to keep for recognising a cycle."""
    return max(500, min(BUDGET, 4_000_000 // size))
