"""Adaptive multilevel splitting: the rate of an escape that a direct run would never see.

A run at rest is cut into *cycles*. Each goes from a low value of a reaction coordinate up to a
threshold, and from there back down, or on into another state. Many attempts from the threshold are
kept. In each round the half that got least far is replaced by branches of the others, and all
weights are cut accordingly. The rate is the chance of an escape over the mean time of a cycle.
(Cérou and Guyader 2007; ties are treated as by Bréhier and others 2016.)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...continuation.base import Matrix, Vector
from ..execution import Arrays, heartbeat
from ..kernels import RESTS
from ..processes import Process, Realisation, stream_key
from .labels import Labeller, Landscape

Coordinate = Callable[[Matrix], Vector]  # Of each row: larger is closer to an escape.

PILOT = 4000  # Samples that place the low value and the threshold,
LOW, THRESHOLD = 0.5, 0.9  # as these quantiles of the coordinate.
PATIENCE = 200_000  # Samples after which one attempt is given up.
LEAST_WEIGHT = 1e-100
BACK, LOST = -1, -2  # Outcomes that are no state's index.
FORGETTING = 0.02  # The weight of the latest attempt in the running mean of their lengths.


class _Stop(Exception):
    """The estimate cannot be finished, for the reason given."""


@dataclass(frozen=True, eq=False)
class Attempt:
    """A trajectory, known by the points at which its coordinate set a record."""

    heights: Vector
    rows: Matrix
    ages: Vector  # Samples since the threshold.
    age: float  # At its end.
    outcome: int


@dataclass
class _Splitter:
    realisation: Realisation
    land: Landscape
    source: int
    home: Vector
    coordinate: Coordinate
    stride: int
    low: float = -math.inf
    threshold: float = math.inf
    length: float = 8.0  # Of recent attempts, in samples. Most should need one call of the kernel.

    def calibrate(self) -> None:
        """From stretches at rest. Where escapes are not rare, each ends with one."""
        heights: list[float] = []
        for _ in range(PILOT):
            self.realisation.restart(self.home)
            rows = self.realisation.advance(PILOT // 4, self.stride)
            entered = self._first_entry(Labeller(self.land, self.source), rows, 0)
            heights += self.coordinate(rows[:entered]).tolist()
            if len(heights) >= PILOT:
                break
        self.low, self.threshold = np.quantile(heights or [0.0], [LOW, THRESHOLD])
        if not self.low < self.threshold:
            raise _Stop("the reaction coordinate does not vary at rest")

    def seeds(self, count: int) -> tuple[list[Attempt], float]:
        """An attempt for each of this many cycles of a run; their mean time to the threshold."""
        self.realisation.restart(self.home)
        attempts, waits = list[Attempt](), []
        while len(attempts) < count + count // 10:
            row, height, wait = self._climb()
            attempts.append(self.run(row, height, 0.0))
            waits.append(wait)
            if attempts[-1].outcome != BACK:
                self.realisation.restart(self.home)
        return attempts[-count:], float(np.mean(waits[-count:]))

    def _climb(self) -> tuple[Vector, float, int]:
        for age in range(0, PATIENCE, 32):
            heights = self.coordinate(rows := self.realisation.advance(32, self.stride))
            if (above := np.flatnonzero(heights > self.threshold)).size:
                return rows[above[0]], heights[above[0]], age + int(above[0]) + 1
        raise _Stop("a run at rest stopped reaching the threshold")

    def run(self, row: Vector, height: float, age: float) -> Attempt:
        """Go on until back at rest or resting elsewhere. Entering another core is the top."""
        self.realisation.restart(row)
        labeller, records = (
            Labeller(self.land, self.source),
            list[Any]([([height], row[None], [age])]),
        )
        outcome, first, count = LOST, age, round(2 * self.length) + 8
        while outcome == LOST and age < first + PATIENCE:
            if not len(rows := self.realisation.advance(count, self.stride)):
                break
            heights, last, outcome = self._judge(labeller, rows, age)
            best = np.maximum.accumulate(np.concatenate([[height], heights[:last]]))
            new = (best[1:] > best[:-1]).nonzero()[0]
            records.append((heights[new], rows[new], age + 1 + new))
            height, age, count = best[-1], age + last, min(2 * count, 1024)
        self.length += FORGETTING * (min(age - first, 512) - self.length)
        if outcome == BACK:
            self.realisation.restart(rows[last - 1])
        elif outcome != LOST:  # Its time here ended when it entered the core.
            age -= self.land.dwells[outcome] / (self.stride * self.realisation.process.dt)
        marks, states, ages = map(np.concatenate, zip(*records, strict=True))
        return Attempt(marks, states, ages, age, outcome)

    def _judge(self, labeller: Labeller, rows: Matrix, age: float) -> tuple[Any, int, int]:
        """The rows' heights, how many of them belong to the attempt, and its outcome so far."""
        heights, last, outcome = self.coordinate(rows), len(rows), LOST
        for kind, state, _, at in labeller.events(self._times(age, rows), rows):
            heights[at] = np.inf
            if kind == RESTS and outcome == LOST:
                last, outcome = at + 1, state
        low = (heights[:last] <= self.low).nonzero()[0]
        for at, destination in zip(low.tolist(), self.land.destinations(rows[low]), strict=False):
            if destination.index == self.source:
                return heights, at + 1, BACK
        return heights, last, outcome

    def _times(self, age: float, rows: Matrix) -> Vector:
        return self.realisation.process.times(age * self.stride, self.stride, len(rows))

    def _first_entry(self, labeller: Labeller, rows: Matrix, age: float) -> int:
        return next((at for *_, at in labeller.events(self._times(age, rows), rows)), len(rows))

    def split(self, attempts: list[Attempt]) -> tuple[Vector, float]:
        """The chance of ending in each state, and the mean age at the end."""
        weight, age = 1 / len(attempts), 0.0
        while True:
            tops = np.array([attempt.heights[-1] for attempt in attempts])
            level = np.sort(tops)[min(len(tops) // 2, np.isfinite(tops).sum()) - 1]
            kept = [attempt for attempt, top in zip(attempts, tops, strict=True) if top > level]
            if not kept or not heartbeat(1 / 2):
                break
            age += weight * sum(
                a.age for a, top in zip(attempts, tops, strict=True) if top <= level
            )
            weight *= len(kept) / len(attempts)
            if weight < LEAST_WEIGHT:
                raise _Stop(f"the chance of an escape in a cycle is below {LEAST_WEIGHT:g}")
            parents = self.realisation.rng.integers(len(kept), size=len(attempts) - len(kept))
            attempts = kept + [self._branch(kept[parent], level) for parent in parents]
        outcomes = np.array([attempt.outcome for attempt in attempts])
        if (outcomes == LOST).any():
            raise _Stop("some trajectories neither came back nor reached another state")
        chances = np.zeros(self.land.radii.size)
        np.add.at(chances, outcomes[outcomes >= 0], weight)
        return chances, age + weight * sum(attempt.age for attempt in attempts)

    def _branch(self, parent: Attempt, level: float) -> Attempt:
        at = int(np.searchsorted(parent.heights, level, side="right"))
        return self.run(parent.rows[at], parent.heights[at], parent.ages[at])


def estimate(
    process: Process,
    index: int,
    value: float,
    land: Landscape,
    source: int,
    home: Vector,
    coordinate: Coordinate,
    replicas: int,
) -> Arrays:
    """One independent estimate: the `chances` of a cycle to end in each state, and its `time`."""
    realisation, stride = (
        process.realisation(process.rng(index, stream_key(value), source)),
        process.stride,
    )
    splitter = _Splitter(realisation, land, source, home, coordinate, stride)
    try:
        with np.errstate(all="ignore"):
            splitter.calibrate()
            attempts, wait = splitter.seeds(replicas)
            chances, age = splitter.split(attempts)
    except _Stop as stop:
        return {"tally": realisation.tally, "problem": str(stop)}
    return {
        "tally": realisation.tally,
        "chances": chances,
        "time": (wait + age) * stride * process.dt,
    }
