"""Integrate in time until it is clear where a trajectory goes.

After each batch of steps the trajectory is examined. What it seems to do is only a proposal, and
something else must confirm it: Newton's method an equilibrium, collocation a cycle, and the
Lyapunov exponents an irregular attractor. docs/methods.md lists the outcomes.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base import ROUNDING, TINY, Fate, Matrix, Vector
from ..cycles import from_trajectory, passes, period_of
from ..engine import ESCAPED, Effort, Family, Node, is_simple
from ..linalg import LARGE, Stability
from ..systems import NaturalEquations
from .attractors import Destination, Known
from .continua import is_at_rest
from .drift import drift_from, focus_within
from .irregular import motion_of
from .recurrence import embedded, find_period, is_irregular, swings

ARRIVED = 1e-4  # The scaled distance from a stable equilibrium at which a trajectory is done.
KICK = 1e-3  # The scaled size of a push along an unstable direction.
FIRM = 0.05  # A push that saves the long wait near an equilibrium that is barely unstable.
OUTSIDE = 100  # Times the tolerance: further beyond a bound than the integrator's error explains.
GROWING = 1e-3  # In the logarithm, over twenty steps, while time stands still: a blow-up.
STILL_GROWS = 1.1  # While the time doubles. That is as its seventh root.
AT_REST, STILL_BATCHES = 1e-9, 3  # The scaled motion in half a batch; batches of that in a row.
RESOLVED = 0.1  # A step that resolves a mode, beside its time.
PATIENCE = 50.0  # E-folds that a saddle is given to repel a trajectory.
ROUGHLY = 0.06  # A return this near, beside the orbit's size, may belong to a slow spiral.
ON_IT = 3e-3  # The same for a track on a known cycle.
POLE, NEARBY = 30.0, 0.01  # A field this many times larger than nearby is at a pole.
MOST_LEAPS = 60  # Enough for any spiral. The spikes of a burst drift too, but come again.
FAR = 4.0  # In the logarithm, beyond the plausible sizes.
WEARY = 1000  # Steps that get nowhere.
QUIET, FALLEN = 200, 1e-4  # Steps in which only a trace changes, and what is then left of it.
SPIRAL = 2  # Swings. The early ones of a growing spiral are too small to count.
SEED, MOST_SEEDS = 1e-25, 12  # Of its typical size: what stands for a variable that underflowed.
UNWRAPPED, OF_A_TURN = 150, 1 / 12  # Steps between two wrappings of angles, and the longest.
MOST_BATCHES = 1000
GLIMPSE, LONG = 60, 400  # Swings that show a known irregular attractor, and a new one.
LEAST_KEPT, MOST_KEPT = 500, 4_000_000  # Of a trajectory: steps, and numbers.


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
    return (u + push, u - push), RESOLVED / abs(
        value
    ) if family.space.logarithmic and value else None


class Trajectory:
    def __init__(
        self, family: Family, p: float, effort: Effort, faithful: bool, known: Known
    ) -> None:
        self.family, self.space, self.p = family, family.space, p
        self.effort, self.faithful, self.known = effort, faithful, known
        self.taken = self.guarded = self.still = self.leaps = 0
        self.positive = family.space.positive  # Before any is given up.
        self.last_chance, self.seeds = np.inf, MOST_SEEDS
        self.repeats = False  # Whether it seemed to repeat itself closely at the last look too.
        self.budget, self.wanted = effort.budget, LONG
        self.longest, self.deadline = np.inf, np.inf  # While a saddle's growth is being resolved.
        self.resolved: Vector | None = None  # That saddle.

    def follow(self, u: Vector, h: float | None = None) -> Destination:
        self.origin = u
        self._restart(self.space.wrap(u), h)
        while self.taken < self.budget:
            times, states = self._advance()
            if fate := self._escape(times):
                return self._ends(fate, growing=self._growing() if fate is Fate.DIVERGES else ())
            if (rest := self.family.polish(self.u, self.p, ARRIVED)) is not None:
                destination = self._beside(rest, times, states)
            elif self._stands_still(times, states):
                destination = self._at_rest()
            else:
                destination = self._recurs() or self._wanders()
            if destination:
                return destination
            self._give_up_on_traces()
        if self.space.remoteness(self.u) > ESCAPED or self._keeps_growing():
            return self._ends(Fate.DIVERGES, growing=self._growing())
        irregular = is_irregular(self._track)
        if irregular and self.u.size <= LARGE and not self.space.tail:
            return self._wanders(last=True) or self._ends(Fate.UNSETTLED)
        return self._ends(Fate.IRREGULAR if irregular else Fate.UNSETTLED)

    def _restart(self, u: Vector, h: float | None = None) -> None:
        self.u, self.h = u, h or self.family.first_step(u, self.p)
        self.times, self.states = np.zeros(1), u[None]
        self.since = self.retry = self.review = 0  # In steps: the restart, and the next attempts.

    def _advance(self) -> tuple[Vector, Matrix]:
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
    def _track(self) -> Matrix:
        return embedded(self.space, self.states)

    def _ends(self, fate: Fate | None, **more: Any) -> Destination:
        return Destination(self.u, fate, self.guarded, **more)

    def _escape(self, times: Vector) -> Fate | None:
        """Whether it has left for infinity or its domain, perhaps in a finite time."""
        space, u, tolerance = self.space, self.u, self.effort.tolerance
        if space.bounds is not None:
            recent = self.states[-1 - len(times) :]
            if (
                max(space.excess(recent.min(axis=0)), space.excess(recent.max(axis=0)))
                > OUTSIDE * tolerance
            ):
                return Fate.LEAVES
        if self._has_escaped() or (self._keeps_growing() and swings(self._track) > SPIRAL):
            return Fate.DIVERGES
        if self.since > LEAST_KEPT and self._at_a_pole():
            return Fate.LEAVES
        if self.since > 2 * WEARY and self._chatters():
            return Fate.UNSETTLED
        if self.h > 0 and np.ptp(np.append(0.0, times)[-21:]) > ROUNDING * self.times[-1]:
            return None
        growth = space.remoteness(u) - space.remoteness(self.states[-20:][0])
        if space.remoteness(u) > 0 and growth > GROWING:
            return Fate.DIVERGES
        rates = self.family.equations.evaluate(u, self.p)
        ahead = u + ARRIVED * np.sign(rates) * space.scale(u)
        if space.positive is not None:
            ahead[space.positive] *= (ahead > 0)[space.positive] | (u < 0)[space.positive]
        if not np.isfinite(self.family.equations.evaluate(ahead, self.p)).all():
            return Fate.DIVERGES if space.remoteness(u) > 0 else Fate.LEAVES
        return None if self.h > 0 or not rates.any() else Fate.UNSETTLED

    def _growing(self) -> tuple[int, ...]:
        """The variables that still grew in the later half of the time, and idle ones that gain."""
        space, sizes, times = self.space, np.abs(self.states), self.times
        early = times <= (times[0] + times[-1]) / 2
        before, since = sizes[early].max(axis=0), sizes[early.sum() - 1 :].max(axis=0)
        grows = (since > STILL_GROWS * before) & (since > NEARBY * space.floor)
        if (
            isinstance(equations := self.family.equations, NaturalEquations)
            and space.idle is not None
        ):
            gains = np.abs(equations.field(self.u, equations.at(self.p))) * times[-1]
            grows[space.idle] = (gains > space.far)[space.idle]
        return tuple(np.flatnonzero(grows).tolist())

    def _chatters(self) -> bool:
        """Whether it is caught where the field jumps: its speed is far more than its progress."""
        if not self._stays_within(ARRIVED, WEARY):
            return False
        scale, time = self.space.scale(self.u), np.ptp(self.times[-WEARY:])
        extent = (np.ptp(self.states[-WEARY:], axis=0) / scale).max()
        rates = self.family.equations.evaluate(self.u, self.p)
        # Fast reactions that balance leave a speed that is only their rounding.
        nudged = self.u * (1 + 100 * ROUNDING * np.cos(np.arange(self.u.size)))
        noise = np.abs(self.family.equations.evaluate(nudged, self.p) - rates)
        speed = ((np.abs(rates) - noise) / scale).max()
        return bool(speed * time > WEARY / 10 * max(extent, self.effort.tolerance))

    def _stays_within(self, extent: float, steps: int) -> bool:
        recent = self.states[-steps:]
        if self.space.distance(self.u, recent[0]) > extent:  # The usual case, at little cost.
            return False
        return bool((np.ptp(recent, axis=0) / self.space.scale(self.u)).max() <= extent)

    def _has_escaped(self) -> bool:
        """A seed of 1e-16 can grow by more than `ESCAPED` and settle, so it is given some time."""
        if self.space.remoteness(self.u) <= ESCAPED:
            return False
        self.last_chance = min(self.last_chance, 3 * self.taken + 2 * WEARY)
        beyond_all = np.abs(self.u).max() > np.exp(ESCAPED) * self.space.far.max()
        return bool(self.space.logarithmic or beyond_all or self.taken > self.last_chance)

    def _keeps_growing(self) -> bool:
        """Ever faster swings can use up any budget, far out, long before they reach infinity."""
        if self.since < 8 * WEARY or self.space.logarithmic or self.space.remoteness(self.u) < FAR:
            return False
        parts = np.array_split(self.states[len(self.states) // 4 :], 4)
        reach = [self.space.remoteness(np.abs(part).max(axis=0)) for part in parts]
        return bool((np.diff(reach) > 100 * GROWING).all())

    def _give_up_on_traces(self) -> None:
        """Stop resolving tiny variables that hold the steps up while nothing else happens.

        One that goes nowhere may be rounding noise, as 1 − exp(−x) makes it. One that falls so fast
        would underflow before anything could turn it round, so it is set to 0 at once.
        """
        if (positive := self.space.positive) is None or self.since < QUIET:
            return
        if not self._stays_within(NEARBY, QUIET):
            return
        recent, tiny = self.states[-WEARY:], ROUNDING * self.space.floor
        given_up = (self.u < tiny) & (self.u < FALLEN * self.states[-QUIET]) & (self.u > 0)
        given_up &= np.isin(np.arange(tiny.size), positive)
        self.u = self.u * ~given_up
        if self.since >= WEARY and self._stays_within(NEARBY, WEARY):
            low, high = recent.min(axis=0), recent.max(axis=0)
            given_up |= (high < tiny) & (high > 0) & ((high < 3 * low) | (low <= 0))
        self.space = replace(self.space, positive=positive[~given_up[positive]])
        self.family = replace(self.family, space=self.space)

    def _at_a_pole(self) -> bool:
        """Whether it is caught where the field is infinite, and steps only to and fro across it."""
        scale, evaluate = self.space.scale(self.u), self.family.equations.evaluate
        if (
            self.since > 2 * WEARY
            and np.ptp(self.times[-WEARY:]) < ROUNDING * WEARY * self.times[-1]
        ):
            return True
        if not self._stays_within(NEARBY, 50):
            return False
        speed = np.abs((rates := evaluate(self.u, self.p)) / scale).max()
        around = [evaluate(self.u + s * NEARBY * rates / speed, self.p) for s in (1, -1)]
        return bool(speed > POLE * np.abs(around / scale).max())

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
            self._restart(min(sides, key=lambda side: not space.holds(side)), h)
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
        self._restart(seeded)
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
        self._restart(self.states[np.flatnonzero(away)[-1] if away.any() else 0].copy())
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
        period = exact = find_period(self.times, track := self._track)
        if period is None and not self.effort.eager:
            period = find_period(self.times, track, ROUGHLY)
        if period is None:
            return None
        if tail and not family.cycles:
            return self._ends(Fate.OSCILLATES)
        if tail and neutral:
            if (later := tail.after_drift(self.times, self.states, period)) is not None:
                self._restart(later, self.h)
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
                self._restart(drift.u)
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
        self._restart(self.space.clip(u + push))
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
