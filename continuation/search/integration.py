"""Integrate in time until it is clear where a trajectory goes.

After every few steps the trajectory is examined. It has left for infinity or left its domain; or
Newton's method finds a stable equilibrium right beside it; or it repeats itself, and collocation
finds a stable cycle there. Beside an unstable equilibrium it is pushed off, since long implicit
steps damp even growing modes. docs/methods.md lists the outcomes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..base import ROUNDING, Fate, Matrix, Vector, ahead, checkpoint
from ..cycles import from_trajectory
from ..engine import ESCAPED, Family
from .attractors import AttractorMapper, Destination
from .recurrence import find_period, is_irregular

TOLERANCE = 1e-4  # Of a step. Only the destination matters, and Newton's method makes it exact.
ARRIVED = 1e-4  # The scaled distance from a stable equilibrium at which a trajectory is done.
KICK = 1e-3  # The scaled size of a push along an unstable direction.
FIRST_STEP = 1e-3  # In time. The integrator soon finds its own.
OUTSIDE = 100 * TOLERANCE  # Further beyond a bound than the integrator's error explains.
GROWING = 1e-3  # In the logarithm, over twenty steps, while time stands still: a blow-up.
AT_REST = 1e-9  # The scaled motion over ten long steps.
RESOLVED, SLOWEST = 0.1, 1e-12  # A step that resolves a mode, beside its time; the least rate.
LEAST_KEPT, MOST_KEPT = 500, 4_000_000  # Of a trajectory: steps, and numbers.
FIRM = 0.05  # A push that saves the long wait near an equilibrium that is barely unstable.


class _History(NamedTuple):
    """The later part of a trajectory, for recognising a cycle."""

    times: Vector
    states: Matrix

    @classmethod
    def at(cls, u: Vector) -> "_History":
        return cls(np.zeros(1), u[None])

    def extended(self, times: Vector, states: Matrix) -> "_History":
        kept = slice(-max(LEAST_KEPT, MOST_KEPT // states.shape[1]), None)
        later = np.append(self.times, times + self.times[-1])
        return _History(later[kept], np.concatenate([self.states, states])[kept])


@dataclass(frozen=True)
class ByIntegration(AttractorMapper):
    """Integrates at one parameter value, on all cores if the equations are compiled."""

    family: Family
    p: float
    budget: int | None = None  # The steps of a trajectory, if not the family's.

    def destinations(
        self, starts: Iterable[Vector], first_steps: Iterable[float] = repeat(FIRST_STEP)
    ) -> Iterator[Destination]:
        pairs = zip(starts, first_steps, strict=False)
        tasks = [partial(_settle, self.family, u, self.p, h, self.budget) for u, h in pairs]
        with ahead(tasks, self.family.compiled) as results:
            yield from (result() for result in results)


def _settle(
    family: Family, u: Vector, p: float, first_step: float = FIRST_STEP, budget: int | None = None
) -> Destination:
    history, h, guarded, taken, retry = _History.at(u), first_step, 0, 0, 0
    tail = family.space.tail
    while taken < (budget or family.budget):
        checkpoint()
        times, states, h = family.advance(u, p, h, TOLERANCE, 20 + max(0, taken - 300) // 8)
        guarded += family.guard.count(states, p) if family.guard else 0
        history = history.extended(times, family.space.wrap(states))
        u, taken = history.states[-1].copy(), taken + len(states)
        if fate := _escape(family, history, times, h, p):
            return Destination(u, fate, guarded)
        if (rest := family.polish(u, p, ARRIVED)) is not None:
            stability = family.equations.linearize(rest, p).stability()
            if stability.stable:
                return Destination(rest, None if family.space.holds(rest) else Fate.LEAVES, guarded)
            if not stability.unstable:
                break
            # Long implicit steps damp even growing modes, so leave by a push and start afresh.
            sides, h = departures(family, rest, p, towards=u)
            u = min(sides, key=lambda side: not family.space.holds(side))
            history = _History.at(u)
        elif _at_rest(family, times, states, h):
            if family.guard is None:
                return Destination(u, _escape(family, history, times, 0.0, p), guarded)
            # At rest only because of the guard. If the equations have an equilibrium of their own
            # near, that is the same state.
            onward = _settle(replace(family, guard=None), u, p)
            held = u if family.polish(u, p) is None else None
            return replace(onward, guarded=guarded, held=held)
        elif (taken >= retry or (tail and tail.is_neutral(u))) and (
            period := _period(family, history)
        ):
            if not family.cycles or u.size == 1:
                return Destination(u, Fate.OSCILLATES, guarded)
            if tail and tail.is_neutral(u):
                if (later := tail.after_drift(*history, period)) is not None:
                    u, history, retry = later, _History.at(later), 0
                    continue
                if taken < retry:
                    continue
            cycle = from_trajectory(family, u, p, period)
            if cycle and cycle.stability.trusted and cycle.stability.stable:
                return Destination(u, None, guarded, cycle)
            retry = 2 * taken  # It may be passing an unstable cycle, or the ghost of one.
    if _period(family, history):
        return Destination(u, Fate.OSCILLATES, guarded)
    irregular = is_irregular(_scaled_track(family, history))
    return Destination(u, Fate.IRREGULAR if irregular else Fate.UNSETTLED, guarded)


def _escape(family: Family, history: _History, times: Vector, h: float, p: float) -> Fate | None:
    """Whether the trajectory has left for infinity or its domain, perhaps in a finite time."""
    space, u = family.space, history.states[-1]
    if space.remoteness(u) > ESCAPED:
        return Fate.DIVERGES
    if space.excess(u) > OUTSIDE:
        return Fate.LEAVES
    if h > 0 and times[-1] > ROUNDING * history.times[-1]:
        return None
    growth = space.remoteness(u) - space.remoteness(history.states[-20:][0])
    if space.remoteness(u) > 0 and growth > GROWING:
        return Fate.DIVERGES
    ahead = u + TOLERANCE * np.sign(family.equations.evaluate(u, p)) * space.scale(u)
    if not np.isfinite(family.equations.evaluate(ahead, p)).all():
        return Fate.DIVERGES if space.remoteness(u) > 0 else Fate.LEAVES
    return Fate.UNSETTLED if h == 0 else None


def _period(family: Family, history: _History) -> float | None:
    return find_period(history.times, _scaled_track(family, history))


def _scaled_track(family: Family, history: _History) -> Matrix:
    track, periods = history.states, family.space.periods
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
    return (u + push, u - push), RESOLVED / max(abs(value), SLOWEST)


def _at_rest(family: Family, times: Vector, states: Matrix, h: float) -> bool:
    """Whether the state has stopped moving although the steps are not shrinking."""
    moved = family.space.distance(states[-1], states[len(states) // 2])
    return len(states) > 4 and h > times[-1] / len(states) and moved < AT_REST
