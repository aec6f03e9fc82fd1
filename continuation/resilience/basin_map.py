"""Tell very many starts apart by the attractor that they reach.

A compiled loop integrates each until it is within the region of a known attractor. The few that it
cannot decide go to the search for states, which may so learn of a new attractor.
"""

import threading
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base import Counts, Fate, Matrix, Vector, ahead, checkpoint, computing
from ..engine import Family
from ..search import Equilibrium, Found, StateSearch, search_states
from ..systems import System, numerics_of
from .labels import IMPOSSIBLE, RESTS, RUNNING, UNDECIDED, label_of
from .targets import Region, Targets, region_of, targets_of

COMPILING = "Compiling the search for basins. This happens once and takes a few seconds."
BUDGET = 20_000  # Steps of one trajectory.
CHUNK, DEAR_CHUNK = 256, 4  # Starts in a piece of work.
JOB = 16  # Pieces that go to an executor together.
BESIDE = 1e-3  # The scaled distance within which a trajectory rests at an isolated equilibrium.
LONG = 600  # Steps. If trajectories take more on average, they are dear.


class BasinMap:
    """The attractors of a system at its own parameters. Labels are explained in `labels`."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.family = replace(numerics_of(system).family(), cycles=True)
        self.space, self.search = self.family.space, StateSearch(self.family, 0.0)
        self.cheap = not self.family.effort.eager  # Whether very many trajectories can be had.
        self.attractors: list[Found] = []
        self.examined = 0  # Starts that needed the search, and showed it nothing new.
        self._lock, self._regions, self._steps = threading.Lock(), dict[Found, Region](), 0
        search_states(system, self.search)
        self._learn()

    def labels(
        self, starts: Matrix, tolerance: float | None = None, executor: Executor | None = None
    ) -> Counts:
        """One for each row. The default tolerance suits starts that are far from any boundary."""
        states, tolerance = np.array(starts, float), tolerance or self.family.effort.tolerance
        labels = np.where(np.isfinite(states).all(axis=1), UNDECIDED, IMPOSSIBLE)
        while (rows := np.flatnonzero(labels <= UNDECIDED)).size:
            known = len(self.attractors)
            labels[rows], states[rows] = self._settle(states[rows], tolerance, executor)
            for row in np.flatnonzero(labels <= UNDECIDED):
                if len(self.attractors) > known:
                    break
                labels[row] = self._examine(states[row], labels[row] == RESTS)
        return labels

    def first_labels(self, starts: Matrix) -> Counts:
        """As `labels`, and learn from the steps that they take whether trajectories are cheap."""
        before, labels = self._steps, self.labels(starts)
        self.cheap &= (
            self._steps - before < LONG * len(starts) and not self.examined > len(starts) / 4
        )
        return labels

    def saddles_of(self, label: int) -> list[Equilibrium]:
        """The known ones on the boundary of this basin."""
        own, search = self.attractors[label], self.search
        return [x for x in search.found if own in map(search.reached, x.destinations or ())]

    def _settle(self, states: Matrix, tolerance: float, executor: Executor | None) -> Any:
        size = CHUNK if self.cheap else DEAR_CHUNK
        if executor is None:
            work = partial(settle, self.family, self._targets, tolerance)
            tasks = [partial(work, states[i : i + size]) for i in range(0, len(states), size)]
            with ahead(tasks, self.family.parallel) as results:
                pieces = [result() for result in results]
        else:
            work = partial(_settle_elsewhere, self.system, self._targets, tolerance)
            parts = np.array_split(states, 1 + len(states) // (JOB * size))
            pieces = [*executor.map(work, parts)]
        labels, ends, steps = zip(*pieces, strict=True)
        self._steps += sum(steps)
        return np.concatenate(labels), np.vstack(ends)

    def _examine(self, u: Vector, rests: bool) -> int:
        lines = [k for k, x in enumerate(self.attractors) if getattr(x, "dimension", 0)]
        if rests and len(lines) == 1:
            isolated = (each for each in self.search.found if not each.dimension)
            if all(self.space.distance(each.u, u) > BESIDE for each in isolated):
                return lines[0]
        with self._lock:
            (end,) = self.search.relax([self.space.wrap(u)])
            found, known = self.search.reached(end), len(self.attractors)
            if found is not None and found not in self.attractors:
                self._learn()
            self.examined += len(self.attractors) == known
            if found in self.attractors:
                return self.attractors.index(found)
            return label_of(end.fate or Fate.UNSETTLED)

    def _learn(self) -> None:
        search = self.search
        search.decide_marginal()
        rests = (each for each in (*search.found, *search.held) if each.stable)
        every: list[Found] = [*rests, *search.cycles, *search.motions]
        new = [each for each in every if each not in self.attractors]
        self._regions |= {each: region_of(search, each, every) for each in new}
        self._targets = targets_of(search, [*self._regions.values()])
        self.attractors += new


def settle(
    family: Family, targets: Targets, tolerance: float, starts: Matrix
) -> tuple[Counts, Matrix, int]:
    """Each start's label and its last state, and the steps of all."""
    from ..base.compiler import announcing
    from . import kernels

    states, budget = np.array(starts, order="C"), min(BUDGET, family.effort.budget)
    with announcing(COMPILING):
        if family.native is None:
            each = [_settle_one(family, targets, tolerance, u, budget) for u in states]
            labels, steps = np.transpose(each)
        else:
            control = family.control(tolerance, family.longest_step(states[0], 0.0))
            labels, steps = kernels.settle(family.native, states, control, targets, budget)
    checkpoint()
    return labels, states, int(np.sum(steps))


def _settle_one(
    family: Family, targets: Targets, tolerance: float, u: Vector, budget: int
) -> tuple[int, int]:
    """`kernels.settle`, for equations that have loops of their own."""
    from .kernels import examine

    h, memory, taken = family.first_step(u, 0.0), np.array([RUNNING, 0.0]), 0
    while taken < budget:
        times, track, h = family.advance(u.copy(), 0.0, h, tolerance, 30 + taken // 3)
        taken += times.size
        if (label := examine(u, times, track, float(h), targets, memory)) != RUNNING:
            return label, taken
    return UNDECIDED, taken


def _settle_elsewhere(system: System, targets: Targets, tolerance: float, starts: Matrix) -> Any:
    with computing():
        return settle(numerics_of(system).family(), targets, tolerance, starts)
