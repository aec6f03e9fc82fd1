"""Integrate in time until it is clear where a trajectory goes."""

from dataclasses import dataclass, replace

import numpy as np

from .curve import Node
from .cycles.starts import from_trajectory
from .family import ESCAPED, Family
from .interfaces import Matrix, Vector
from .interrupts import checkpoint
from .outcomes import Fate
from .recurrence import find_period, is_irregular

TOLERANCE = 1e-4
ARRIVED = 1e-4  # The scaled distance from a stable equilibrium at which a trajectory is done.
KICK = 1e-3  # The scaled size of a push along an unstable direction.


@dataclass(frozen=True, eq=False)
class Arrival:
    """The stable equilibrium that a trajectory reached, or else its last state and its fate."""

    u: Vector
    fate: Fate | None = None
    guarded: int = 0  # Steps at which the system's guard acted.
    cycle: Node | None = None  # The stable cycle that it reached instead; u is then near it.
    held: Vector | None = None  # Where it came to rest before, only because the guard acted.


def settle(
    family: Family, u: Vector, p: float, first_step: float = 1e-3, budget: int | None = None
) -> Arrival:
    """Follow the trajectory from u to a stable equilibrium, a cycle or infinity."""
    history, h, guarded, taken, retry = np.append(0.0, u)[None], first_step, 0, 0, 0
    tail = family.space.tail
    while taken < (budget or family.budget):
        checkpoint()
        times, states, h = family.advance(u, p, h, TOLERANCE, 20 + max(0, taken - 300) // 8)
        guarded += family.guard.count(states, p) if family.guard else 0
        recent = np.column_stack([times + history[-1, 0], family.space.wrap(states)])
        history = np.concatenate([history, recent])[-_memory(u.size) :]
        u, taken = history[-1, 1:].copy(), taken + len(states)
        if fate := _escape(family, history, times, h, p):
            return Arrival(u, fate, guarded)
        if (rest := family.polish(u, p, ARRIVED)) is not None:
            stability = family.equations.linearize(rest, p).stability()
            if stability.stable:
                return Arrival(rest, None if family.space.holds(rest) else Fate.LEAVES, guarded)
            if not stability.unstable:
                break
            # Long implicit steps damp even growing modes, so leave by a push and start afresh.
            sides, h = departures(family, rest, p, towards=u)
            u = min(sides, key=lambda side: not family.space.holds(side))
            history = np.append(0.0, u)[None]
        elif _at_rest(family, times, states, h):
            if family.guard is None:
                return Arrival(u, _escape(family, history, times, 0.0, p), guarded)
            # At rest only because of the guard. If the equations have an equilibrium of their own
            # near, that is the same state.
            onward = settle(replace(family, guard=None), u, p)
            held = u if family.polish(u, p) is None else None
            return replace(onward, guarded=guarded, held=held)
        elif (taken >= retry or (tail and tail.is_neutral(u))) and (
            period := _period(family, history)
        ):
            if not family.cycles or u.size == 1:
                return Arrival(u, Fate.OSCILLATES, guarded)
            if tail and tail.is_neutral(u):
                if (later := tail.after_drift(history[:, 0], history[:, 1:], period)) is not None:
                    u, history, retry = later, np.append(0.0, later)[None], 0
                    continue
                if taken < retry:
                    continue
            cycle = from_trajectory(family, u, p, period)
            if cycle and cycle.stability.trusted and cycle.stability.stable:
                return Arrival(u, None, guarded, cycle)
            retry = 2 * taken  # It may be passing an unstable cycle, or the ghost of one.
    if _period(family, history):
        return Arrival(u, Fate.OSCILLATES, guarded)
    irregular = is_irregular(_scaled_track(family, history))
    return Arrival(u, Fate.IRREGULAR if irregular else Fate.UNSETTLED, guarded)


def _escape(family: Family, history: Matrix, times: Vector, h: float, p: float) -> Fate | None:
    """Whether the trajectory has left for infinity or its domain, perhaps in a finite time."""
    space, u = family.space, history[-1, 1:]
    if space.remoteness(u) > ESCAPED:
        return Fate.DIVERGES
    if space.excess(u) > 100 * TOLERANCE:
        return Fate.LEAVES
    if h > 0 and times[-1] > 1e-13 * history[-1, 0]:
        return None
    growth = space.remoteness(u) - space.remoteness(history[max(-len(history), -20), 1:])
    if space.remoteness(u) > 0 and growth > 1e-3:
        return Fate.DIVERGES
    ahead = u + 1e-4 * np.sign(family.equations.evaluate(u, p)) * space.scale(u)
    if not np.isfinite(family.equations.evaluate(ahead, p)).all():
        return Fate.DIVERGES if space.remoteness(u) > 0 else Fate.LEAVES
    return Fate.UNSETTLED if h == 0 else None


def _period(family: Family, history: Matrix) -> float | None:
    return find_period(history[:, 0], _scaled_track(family, history))


def _scaled_track(family: Family, history: Matrix) -> Matrix:
    track, periods = history[:, 1:], family.space.periods
    if tail := family.space.tail:  # An oscillation goes on while the moments grow.
        track = track * ~tail.idle
    if periods is not None:  # On the circle, a rotation closes.
        phases = 2 * np.pi * track[:, periods > 0] / periods[periods > 0]
        track = np.column_stack([track * (periods == 0), np.cos(phases), np.sin(phases)])
    floor = np.append(family.space.floor, np.ones(track.shape[1] - family.space.floor.size))
    return track / (floor + family.space.relative * np.abs(track).max(axis=0))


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
    return max(500, 4_000_000 // size)
