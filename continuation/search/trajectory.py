"""Integrate in time until it is clear where a trajectory goes.

After each batch of steps the trajectory is examined. What it seems to do is only a proposal, and
something else must confirm it: Newton's method an equilibrium, collocation a cycle, and the
Lyapunov exponents an irregular attractor. docs/methods.md lists the outcomes.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base import Fate, Matrix, Vector
from ..cycles import from_trajectory, passes, period_of
from ..engine import ESCAPED, Effort, Family, Node, is_simple
from ..linalg import LARGE, Stability
from .attractors import Destination, Known
from .continua import is_at_rest
from .drift import drift_from, focus_within
from .escapes import escape, growing, keeps_growing
from .irregular import motion_of
from .recurrence import embedded, find_period, is_irregular, swings
from .track import ARRIVED, Track

KICK = 1e-3  # The scaled size of a push along an unstable direction.
FIRM = 0.05  # A push that saves the long wait near an equilibrium that is barely unstable.
AT_REST, STILL_BATCHES = 1e-9, 3  # The scaled motion in half a batch; batches of that in a row.
RESOLVED = 0.1  # A step that resolves a mode, beside its time.
PATIENCE = 50.0  # E-folds that a saddle is given to repel a trajectory.
ROUGHLY = 0.06  # A return this near, beside the orbit's size, may belong to a slow spiral.
ON_IT = 3e-3  # The same for a track on a known cycle.
MOST_LEAPS = 60  # Enough for any spiral. The spikes of a burst drift too, but come again.
SEED, MOST_SEEDS = 1e-25, 12  # Of its typical size: what stands for a variable that underflowed.
GLIMPSE, LONG = 60, 400  # Swings that show a known irregular attractor, and a new one.


def departures(
    family: Family, u: Vector, p: float, towards: Vector | None = None, size: float = KICK
) -> tuple[tuple[Vector, Vector], float | None]:
    """Points on both sides of u along its leading mode, and a time step that resolves the mode."""
    value, vector = family.equations.linearize(u, p).mode(0)
    scale = family.space.scale(u)
    largest = np.argmax(np.abs(vector) / scale)
    push = size * (vector * scale[largest] / vector[largest]).real
    if towards is not None and (push / scale) @ ((towards - u) / scale) < 0:
        push = -push
    step = RESOLVED / abs(value) if family.space.logarithmic and value else None
    return (u + push, u - push), step


class Trajectory(Track):
    def __init__(
        self, family: Family, p: float, effort: Effort, faithful: bool, known: Known
    ) -> None:
        super().__init__(family, p, effort)
        self.faithful, self.known = faithful, known
        self.still = self.leaps = 0
        self.positive = family.space.positive  # Before any is given up.
        self.seeds = MOST_SEEDS
        self.repeats = False  # Whether it seemed to repeat itself closely at the last look too.
        self.budget, self.wanted = effort.budget, LONG
        self.deadline = np.inf  # While a saddle's growth is being resolved.
        self.resolved: Vector | None = None  # That saddle.

    def follow(self, u: Vector, h: float | None = None) -> Destination:
        self.origin = u
        self.restart(self.space.wrap(u), h)
        while self.taken < self.budget:
            times, states = self.advance()
            if fate := escape(self, times):
                return self._ends(fate, growing=growing(self) if fate is Fate.DIVERGES else ())
            if (rest := self.family.polish(self.u, self.p, ARRIVED)) is not None:
                destination = self._beside(rest, times, states)
            elif self._stands_still(times, states):
                destination = self._at_rest()
            else:
                destination = self._recurs() or self._wanders()
            if destination:
                return destination
            self.give_up_on_traces()
        if self.space.remoteness(self.u) > ESCAPED or keeps_growing(self):
            return self._ends(Fate.DIVERGES, growing=growing(self))
        irregular = is_irregular(self.embedded)
        if irregular and self.u.size <= LARGE and not self.space.tail:
            return self._wanders(last=True) or self._ends(Fate.UNSETTLED)
        return self._ends(Fate.IRREGULAR if irregular else Fate.UNSETTLED)

    def restart(self, u: Vector, h: float | None = None) -> None:
        super().restart(u, h)
        self.retry = self.review = 0  # The steps at which a cycle, or chaos, is next looked for.

    def _ends(self, fate: Fate | None, **more: Any) -> Destination:
        return Destination(self.u, fate, self.guarded, **more)

    def _beside(self, rest: Vector, times: Vector, states: Matrix) -> Destination | None:
        """Near an equilibrium. Long implicit steps damp even modes that should grow."""
        linear, space = self.family.running.linearize(rest, self.p), self.space
        stability = linear.stability()
        if not (
            space.logarithmic or is_simple(self.family.running, rest, self.p, space.scale(rest))
        ):
            stability = Stability(0, marginal=True)
        if stability.stable:
            return Destination(rest, None if space.holds(rest) else Fate.LEAVES, self.guarded)
        if not stability.unstable:
            still = self._stands_still(times, states)
            return self._at_rest() if still else self._recurs()
        if self._revived(rest):
            return None
        value = linear.mode(0)[0]
        if self._invaded(rest) or not (space.logarithmic or value.imag or self.h * abs(value) > 1):
            return self._recurs() or self._stays(rest)
        if self.resolved is not None and space.distance(self.resolved, rest) < ARRIVED:
            return self._stays(rest)
        if self.faithful and self.longest == np.inf and value.real > abs(value) / 100:
            self._resolve(value, rest)
        elif self.faithful and (self.longest < np.inf or (self.states == self.u).all()):
            return self._stays(rest, at_once=self.longest == np.inf)
        else:
            sides, h = departures(self.family, rest, self.p, towards=self.u)
            self.restart(min(sides, key=lambda side: not space.holds(side)), h)
        return None

    def _revived(self, rest: Vector) -> bool:
        """A variable that fell below the range of doubles is not extinct, if it can grow here."""
        if not self.faithful or self.positive is None or not self.seeds:
            return False
        lost = self.positive[(self.origin > 0)[self.positive] & (self.u <= 0)[self.positive]]
        seeded = rest * (self.u != 0)
        seeded[lost] = SEED * self.space.floor[lost]
        rates = self.family.equations.evaluate(seeded, self.p)
        if not (rates[lost] > 0).any():
            return False
        self.space = replace(self.space, positive=self.positive)
        self.family, self.seeds = replace(self.family, space=self.space), self.seeds - 1
        self.restart(seeded)
        return True

    def _invaded(self, rest: Vector) -> bool:
        """Whether a tiny positive variable is growing, which the steps resolve."""
        if (positive := self.space.positive) is None:
            return False
        u, rates = self.u[positive], self.family.equations.evaluate(self.u, self.p)[positive]
        return bool(
            ((u > 2 * np.abs(rest[positive])) & (rates * self.h > RESOLVED / 100 * u)).any()
        )

    def _resolve(self, value: complex, rest: Vector) -> None:
        """Come by the saddle once more, in steps that let its unstable mode grow."""
        away = np.abs((self.states - rest) / self.space.scale(rest)).max(axis=1) > FIRM
        self.restart(self.states[np.flatnonzero(away)[-1] if away.any() else 0].copy())
        self.resolved = rest
        self.longest, self.deadline = 5 * RESOLVED / abs(value), 4 * PATIENCE / value.real

    def _stays(self, rest: Vector, at_once: bool = False) -> Destination | None:
        near = self.times[np.abs((self.states - rest) / self.space.scale(rest)).max(axis=1) > FIRM]
        waited = self.times[-1] - near.max(initial=0.0) > self.deadline and not self._invaded(rest)
        return Destination(rest, None, self.guarded) if at_once or waited else None

    def _stands_still(self, times: Vector, states: Matrix) -> bool:
        """Whether the state has stopped moving although the steps are not shrinking."""
        self.longest = self.longest if self.times[-1] < self.deadline else np.inf
        if not len(states):
            return True
        moved = self.space.distance(states[-1], states[len(states) // 2])
        still = len(states) > 4 and self.h > times[-1] / len(states) and moved < AT_REST
        self.still = self.still + 1 if still else 0
        if still and not self.space.logarithmic and self.still < STILL_BATCHES:
            return is_at_rest(self.family, self.u, self.p)  # It may only be very slow.
        return still

    def _at_rest(self) -> Destination:
        if self.family.guard is None:
            fate = Fate.UNSETTLED if self.space.logarithmic else None
            return self._ends(fate, singular=True)
        # At rest only because of the guard. If the equations have an equilibrium of their own near,
        # that is the same state.
        unguarded = Trajectory(
            replace(self.family, guard=None), self.p, self.effort, False, Known()
        )
        held = self.u if self.family.polish(self.u, self.p) is None else None
        return replace(unguarded.follow(self.u), guarded=self.guarded, held=held)

    def _recurs(self) -> Destination | None:
        """A cycle, if collocation finds a stable one on the track. A slow spiral is sped up."""
        family, tail = self.family, self.space.tail
        neutral = tail is not None and tail.is_neutral(self.u)
        if self.since < self.retry and not neutral:
            return None
        period = exact = find_period(self.times, track := self.embedded)
        if period is None and not self.effort.eager:
            period = find_period(self.times, track, ROUGHLY)
        if period is None:
            return None
        if tail and not family.cycles:
            return self._ends(Fate.OSCILLATES)
        if tail and neutral:
            if (later := tail.after_drift(self.times, self.states, period)) is not None:
                self.restart(later, self.h)
            if later is not None or self.since < self.retry:
                return None
        self.retry = 2 * self.since  # It may be passing an unstable cycle, or the ghost of one.
        cycle = self._cycle(self.u, period, sure := bool(exact and self.repeats))
        attracts = cycle and (cycle.stability.stable or (sure and self._shown(cycle)))
        if cycle and attracts and (exact or passes(cycle, self.u, ROUGHLY)):
            return self._ends(None, cycle=cycle)
        self.repeats = bool(exact)
        turn = self.states[self.times >= self.times[-1] - period]
        if not tail and (drift := drift_from(family, turn, self.p, period)):
            if drift.closed:
                return self._closes(drift.u, drift.period, turn)
            if self.leaps < MOST_LEAPS:
                self.leaps += 1
                self.restart(drift.u)
        return None

    def _shown(self, cycle: Node) -> bool:
        """Whether the start has shown that it attracts, though its multipliers are inexact."""
        inexact = not (cycle.stability.trusted or cycle.stability.unstable)
        return inexact and (self.faithful or cycle in self.known.cycles)

    def _cycle(self, u: Vector, period: float, sure: bool) -> Node | None:
        for cycle in self.known.cycles:
            if abs(period / period_of(cycle) - 1) < ON_IT and passes(cycle, u, ON_IT):
                return cycle
        return from_trajectory(self.family, u, self.p, period, sure) if self.family.cycles else None

    def _closes(self, u: Vector, period: float, turn: Matrix) -> Destination | None:
        """The orbit repeats exactly. A cycle in an invariant subspace may repel across it."""
        cycle = self._cycle(u, period, True)
        if cycle and (cycle.stability.stable or self._shown(cycle)):
            return self._ends(None, cycle=cycle)
        if not cycle and (centre := focus_within(self.family, turn, self.p, period)) is not None:
            return Destination(centre, None, self.guarded)
        if not cycle or cycle.stability.marginal or self.faithful:
            return self._ends(Fate.OSCILLATES, period=period)
        push = KICK * self.space.scale(u) * (1.5 + np.cos(np.arange(u.size)))
        self.restart(self.space.clip(u + push))
        return None

    def _wanders(self, last: bool = False) -> Destination | None:
        """An irregular attractor, once the later half of the track has swung often enough."""
        if (
            (self.since < self.review and not last)
            or not 1 < self.u.size <= LARGE
            or self.space.tail
        ):
            return None
        self.review, half = self.since * 3 // 2, len(self.times) // 2
        times, states = self.times[half:], self.states[half:]
        count = swings(embedded(self.space, states))
        known = (
            each
            for each in self.known.motions
            if count > GLIMPSE and each.holds(self.space, states)
        )
        motion = next(known, None)
        if motion is None and (count > self.wanted or last):
            motion = motion_of(self.family, times, states, self.p)
            if (
                motion
                and motion.kind == "chaotic"
                and self.known.rivals
                and count < 4 * LONG
                and not last
            ):
                self.wanted, self.budget = 4 * LONG, max(self.budget, 6 * self.taken)
                return None  # It may be a transient on the way to another attractor.
        return self._ends(Fate.IRREGULAR, motion=motion) if motion else None
