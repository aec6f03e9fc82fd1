"""The least action of a push that takes a system out of a basin (Freidlin and Wentzell).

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

from ...continuation.base import TINY, Counts, Vector
from ...continuation.cycles import period_of, points_of
from ...continuation.engine import Node
from ...continuation.resilience import Rays, Track, Trial, descend, offsets, points_on
from .pushed import Pushed
from .pushes import Push, Samples, interpolated

APART = 0.1  # Of the path's extent: two trajectories have then left the boundary.
LONGER = 0.5  # The share by which a mesh grows at an end,
EDGE = 0.15  # if this share of it at the start still matters.
ROUNDS, STEPS, MOST_PIECES, MOST_WAITS = 10, 150, 1500, 8
OVER = 1e-4  # The share of the action that is left out at the end of a reported path.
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
            last = self.run(push.sized(sizes[0]), tolerance).states[-1]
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
    error: float = np.inf  # The share of the action that could probably still be saved.

    @property
    def action(self) -> float:
        return self.push.size**2 / 2

    def improved(self, share: float) -> Self:
        """Until its action is within this share of the least nearby."""
        best = self
        for _ in range(ROUNDS):
            trial, gain = descend(best._trial, best._as_trial(), share / 10, STEPS)
            best = trial.details
            push, missing = best._refitted(share / 2)
            best = replace(best, error=2 * gain + missing)
            if push is None:
                break
            best = replace(best, push=push)
        return best

    @cached_property
    def approach(self) -> Approach:
        source, push, space = self.source, self.push, self.source.pushed.basins.space
        tolerance = self._tolerance(1 - self.inside / push.size)
        for _ in range(MOST_WAITS):
            near, far = (source.run(push.sized(x), tolerance) for x in (self.inside, push.size))
            extent = np.ptp(near.states, axis=0)
            extent += (
                APART * space.scale(near.states[0]) * (extent / space.scale(near.states[0])).max()
            )
            gaps = offsets(space, interpolated(far.times, far.states, near.times), near.states) / (
                extent + TINY
            )
            if (last := int(np.flatnonzero(np.abs(gaps).max(axis=1) < APART)[-1])) < len(gaps) - 1:
                break
            push = push.longer(0.0, LONGER * push.mesh[-1])
        last = min(last + 1, len(gaps) - 1)
        track = Track(near.times[: last + 1], near.states[: last + 1], near.pieces)
        return Approach(
            track,
            *source.pushed.answer(track, push.sized(self.inside), gaps[last] / (extent + TINY)),
        )

    def _tolerance(self, precision: float) -> float:
        return float(np.clip(precision / 100, *self.source.pushed.TOLERANCE))

    def _as_trial(self) -> Trial:
        x = np.append(self.push.coefficients / self.push.size, self.push.angle)
        return Trial(x, float(np.log(self.push.size)), lambda: self._gradient(x), self)

    def _trial(self, x: Vector, guess: float, error: float, precision: float) -> Trial | None:
        push = Push(self.push.mesh, x[:-1].reshape(self.push.coefficients.shape), x[-1])
        precision = max(precision, 10 * self.source.pushed.TOLERANCE[0])
        ray = self.source.ray(push, self._tolerance(precision))
        exits = ray.around(np.exp([guess]), max(error, precision), FURTHEST)
        if not exits.inside[0]:
            return None
        (inside,), (outside,), (beyond,) = ray.narrowed(exits, precision)
        if outside == np.inf or beyond != self.beyond:
            return None
        found = replace(self, push=push.sized(outside), inside=inside)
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
