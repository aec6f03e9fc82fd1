"""The least action of a push that takes a system out of a basin (Freidlin and Wentzell 2012).

It is found as the least shock is: a push is scaled until it just reaches the basin's boundary, and
then turned until that size is least. So every action that is met belongs to a path that does
escape, and the noise need not reach every variable. Nor need the boundary hold a saddle. The mesh
is refined and made longer until it holds the adjoint's answer, to which the best push is
proportional.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...continuation.base import TINY, Counts, Matrix, Vector
from ...continuation.cycles import period_of, points_of
from ...continuation.engine import Node, Space
from ...continuation.resilience import UNSETTLED, Rays, Track, Trial, descend, offsets, points_on
from .pushed import Pushed
from .pushes import Push, Samples, interpolated

APART = 0.1  # Of the path's extent: two trajectories have then left the boundary.
LONGER = 0.5  # The share by which a mesh grows at an end,
EDGE = 0.15  # if this share of it at the start still matters.
ROUNDS, STEPS, MOST_PIECES, MOST_WAITS = 10, 100, 1500, 5
OVER = 1e-4  # The share of the action that is left out at the end of a reported path.
FIRST = 0.03  # The precision of a first push's size.
IN_PHASE = 1e-5  # The least for a cycle, so that its two trajectories do not part by their phases.
FURTHEST = 3.0  # The factor from its guess within which a push's size is looked for.


@dataclass(frozen=True, eq=False)
class Source:
    """An attractor of a pushed system."""

    pushed: Pushed
    label: int

    @property
    def cycle(self) -> Node | None:
        found = self.pushed.basins.attractors[self.label]
        return found if isinstance(found, Node) else None

    def start(self, angle: float) -> Vector:
        if self.cycle:
            return points_of(self.cycle, np.array([angle / (2 * np.pi) % 1.0]))[0]
        return points_on(self.pushed.basins.attractors[self.label])[0]

    def run(self, push: Push, tolerance: float) -> Track:
        return self.pushed.run(self.start(push.angle), push, tolerance)

    def ray(self, push: Push, tolerance: float) -> Rays:
        basins = self.pushed.basins

        def probe(_: Counts, sizes: Vector) -> Counts:
            if (track := self.run(push.sized(sizes[0]), tolerance)).full:
                return np.array([UNSETTLED])
            last = track.states[-1]
            return basins.labels(basins.space.clip(basins.space.wrap(last))[None], tolerance)

        return Rays(probe, 1, self.label)


class Approach(NamedTuple):
    """The trajectory up to where it leaves the boundary, and the adjoint of that boundary."""

    track: Track
    answer: Samples
    first: Vector

    @property
    def arrival(self) -> int:
        """The step by which the push is over."""
        spent = self.answer.squares.cumsum()
        time = self.answer.times[spent.searchsorted((1 - OVER) * spent[-1])]
        return int(self.track.times.searchsorted(time))


@dataclass(frozen=True, eq=False)
class Escape:
    """A push that just reaches the basin `beyond`; a push of the size `inside` does not."""

    source: Source
    push: Push
    inside: float
    beyond: int
    tolerance: float  # Of the integrator that found this.
    error: float = np.inf  # The share of the action that could probably still be saved.

    @property
    def action(self) -> float:
        return self.push.size**2 / 2

    def improved(self, share: float) -> Self:
        """Until its action is within this share of the least nearby."""
        best = self
        trial = self._bracketed(FIRST) if self.source.cycle else self._as_trial()
        for _ in range(ROUNDS):
            if trial is None:
                break
            before, (trial, gain) = trial, descend(trial.details._trial, trial, share / 10, STEPS)
            push, missing = trial.details._refitted(share / 2)
            best = replace(trial.details, error=min(2 * gain + missing, 1.0))
            if push is None or (gain > share and trial.value > before.value - share):
                break
            trial = replace(best, push=push)._bracketed(share)
        return best

    @cached_property
    def approach(self) -> Approach:
        """The two trajectories beside the boundary are followed until they part for good."""
        source, push = self.source, self.push
        for _ in range(MOST_WAITS):
            near, far = (
                source.run(push.sized(x), self.tolerance) for x in (self.inside, push.size)
            )
            gaps, extent = _gaps(source.pushed.basins.space, near, far)
            if (sizes := np.abs(gaps).max(axis=1))[-1] > APART:
                break
            push = push.longer(0.0, LONGER * push.mesh[-1])
        last = int(np.flatnonzero(sizes < APART)[-1] + 1 if sizes[-1] > APART else sizes.argmax())
        track = Track(near.times[: last + 1], near.states[: last + 1], near.pieces)
        answer = source.pushed.answer(track, push.sized(self.inside), gaps[last] / extent)
        return Approach(track, *answer)

    def _bracketed(self, share: float) -> Trial | None:
        """With its size found anew."""
        x, value = self._as_trial()[:2]
        return self._trial(x, value, share, share / 10)

    def _as_trial(self) -> Trial:
        x = np.append(self.push.coefficients / self.push.size, self.push.angle)
        return Trial(x, float(np.log(self.push.size)), lambda: self._gradient(x), self)

    def _trial(self, x: Vector, guess: float, error: float, precision: float) -> Trial | None:
        push = Push(self.push.mesh, x[:-1].reshape(self.push.coefficients.shape), x[-1])
        finest, roughest = self.source.pushed.TOLERANCE
        precision = max(min(precision, IN_PHASE if self.source.cycle else 1.0), 10 * finest)
        ray = self.source.ray(push, tolerance := min(max(precision / 100, finest), roughest))
        exits = ray.around(np.exp([guess]), max(error, precision), FURTHEST)
        if not exits.inside[0]:
            return None
        (inside,), (outside,), (beyond,) = ray.narrowed(exits, precision)
        if outside == np.inf or beyond != self.beyond:
            return None
        found = replace(self, push=push.sized(outside), inside=inside, tolerance=tolerance)
        return Trial(x, float(np.log(outside)), lambda: found._gradient(x), found)

    def _gradient(self, x: Vector) -> Vector:
        """Of the size's logarithm, by the push's direction x and by its angle."""
        (_, answer, first), way, source = self.approach, x[:-1], self.source
        normal = self.push.nearest(answer).coefficients.ravel()
        turning = 0.0
        if cycle := source.cycle:
            field = source.pushed.basins.family.equations.evaluate(source.start(x[-1]), 0.0)
            turning = float(first @ field) * period_of(cycle) / (2 * np.pi)
        by_angle = -turning / (normal @ self.push.coefficients.ravel())
        return np.append(way / (way @ way) - normal / (normal @ way), by_angle)

    def _refitted(self, share: float) -> tuple[Push | None, float]:
        """The push on a better mesh, if it needs one, and the share that its own mesh misses."""
        push, answer = self.push, self.approach.answer
        shares, length = answer.squares / answer.squares.sum(), push.mesh[-1]
        early, late = (
            shares[answer.times < EDGE * length].sum(),
            shares[answer.times > length].sum(),
        )
        errors = push.errors(answer)
        missing = float(early + late + errors.sum())
        if not missing > share or push.widths.size > MOST_PIECES:
            return None, missing
        # A piece's error falls with the fourth power of its number of parts.
        weights = errors**0.2
        parts = np.ceil(
            weights * (weights.sum() / (share / 4)) ** 0.25 * (errors.sum() > share / 3)
        )
        push = push.split(np.clip(parts, 1, 4).astype(int))
        needed = answer.times[np.flatnonzero(shares[::-1].cumsum()[::-1] > share / 100)[-1]]
        before, after = (
            LONGER * length * (early > share / 3),
            (needed - length) * (late > share / 3),
        )
        if cycle := self.source.cycle:
            push = replace(push, angle=push.angle - 2 * np.pi * before / period_of(cycle))
        return push.longer(before, after), missing


def _gaps(space: Space, near: Track, far: Track) -> tuple[Matrix, Vector]:
    """From one track to the other at each step, in units of the first's extent; and that extent."""
    extent, scale = np.ptp(space.wrap(near.states), axis=0), space.scale(near.states[0])
    extent += APART * scale * min((extent / scale).max(), 1.0) + TINY
    return offsets(
        space, interpolated(far.times, far.states, near.times), near.states
    ) / extent, extent
