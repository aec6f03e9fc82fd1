"""The steps of a trajectory, taken in batches and kept, so that its course can be examined."""

from dataclasses import replace

import numpy as np

from ..base import ROUNDING, TINY, Matrix, Vector
from ..engine import Effort, Family
from .recurrence import embedded

ARRIVED = 1e-4  # The scaled distance from a stable equilibrium at which a trajectory is done.
NEARBY = 0.01  # A scaled distance within which nothing much changes.
WEARY = 1000  # Steps that get nowhere.
QUIET, FALLEN = 200, 1e-4  # Steps in which only a trace changes, and what is then left of it.
UNWRAPPED, OF_A_TURN = 150, 1 / 12  # Steps between two wrappings of angles, and the longest.
MOST_BATCHES = 1000
LEAST_KEPT, MOST_KEPT = 500, 4_000_000  # Of a trajectory: steps, and numbers.


class Track:
    """`u` is the latest state and `h` the next step. `times` and `states` have the latest steps."""

    def __init__(self, family: Family, p: float, effort: Effort) -> None:
        self.family, self.space, self.p, self.effort = family, family.space, p, effort
        self.taken = self.guarded = 0  # Steps, and those of them in which the guard acted.
        self.longest = np.inf  # Of a step.
        self.last_chance = np.inf  # The step by which one that is very far out must have settled.

    def restart(self, u: Vector, h: float | None = None) -> None:
        self.u, self.h = u, h or self.family.first_step(u, self.p)
        self.times, self.states = np.zeros(1), u[None]
        self.since = 0  # Steps since the restart.

    def advance(self) -> tuple[Vector, Matrix]:
        family, kept = self.family, slice(-max(LEAST_KEPT, MOST_KEPT // self.u.size), None)
        steps = 20 + max(0, self.since - 300) // 8 if self.effort.eager else 80 + self.since // 2
        times, states = self._steps(steps) if self.space.turns is None else self._turning(steps)
        self.guarded += family.guard.count(states, self.p) if family.guard else 0
        self.times = np.append(self.times, times + self.times[-1])[kept]
        self.states = np.concatenate([self.states, self.space.wrap(states)])[kept]
        self.u, self.since = self.states[-1].copy(), self.since + len(states)
        self.taken += max(len(states), self.effort.budget // MOST_BATCHES)
        return times, states

    def _steps(self, steps: int, longest: float = np.inf) -> tuple[Vector, Matrix]:
        own = self.h, self.effort.tolerance, steps, np.inf, min(longest, self.longest)
        times, states, self.h = self.family.advance(self.u, self.p, *own)
        return times, states

    def _turning(self, steps: int) -> tuple[Vector, Matrix]:
        """An angle's error counts beside its size, so it is wrapped often. No step skips a turn."""
        times, states = [np.zeros(1)], [self.u[None]]
        for _ in range(1 + steps // UNWRAPPED):
            speed = np.abs(
                self.space.in_turns(self.family.equations.evaluate(self.u, self.p))
            ).max()
            later, more = self._steps(min(steps, UNWRAPPED), OF_A_TURN / (speed + TINY))
            if not len(more):
                break
            times, states = [*times, times[-1][-1] + later], [*states, more]
            self.u = self.space.wrap(more[-1])
        return np.concatenate(times)[1:], np.vstack(states)[1:]

    @property
    def embedded(self) -> Matrix:
        return embedded(self.space, self.states)

    def stays_within(self, extent: float, steps: int) -> bool:
        recent = self.states[-steps:]
        if self.space.distance(self.u, recent[0]) > extent:  # The usual case, at little cost.
            return False
        return bool((np.ptp(recent, axis=0) / self.space.scale(self.u)).max() <= extent)

    def give_up_on_traces(self) -> None:
        """Stop resolving tiny variables that hold the steps up while nothing else happens.

        One that goes nowhere may be rounding noise, as 1 − exp(−x) makes it. One that falls so fast
        would underflow before anything could turn it round, so it is set to 0 at once.
        """
        if (positive := self.space.positive) is None or self.since < QUIET:
            return
        if not self.stays_within(NEARBY, QUIET):
            return
        recent, tiny = self.states[-WEARY:], ROUNDING * self.space.floor
        given_up = (self.u < tiny) & (self.u < FALLEN * self.states[-QUIET]) & (self.u > 0)
        given_up &= np.isin(np.arange(tiny.size), positive)
        self.u = self.u * ~given_up
        if self.since >= WEARY and self.stays_within(NEARBY, WEARY):
            low, high = recent.min(axis=0), recent.max(axis=0)
            given_up |= (high < tiny) & (high > 0) & ((high < 3 * low) | (low <= 0))
        self.space = replace(self.space, positive=positive[~given_up[positive]])
        self.family = replace(self.family, space=self.space)
