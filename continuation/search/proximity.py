"""Recognise a known attractor by the distance from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base import Counts, Fate, Matrix, Vector
from .attractors import AttractorMapper, Destination


@dataclass(frozen=True, eq=False)
class ByProximity(AttractorMapper):
    """Each attractor has a *core*: a ball in the space of *features*, or weighted variables."""

    columns: Counts
    weights: Vector
    anchors: Matrix  # The features of the attractors: one row for an equilibrium, many for a cycle.
    owners: Counts  # The index of each anchor's attractor.
    radii: Vector

    def features(self, rows: Matrix) -> Matrix:
        return np.ascontiguousarray(rows[:, self.columns] * self.weights)

    def destinations(self, starts: Iterable[Vector]) -> Iterator[Destination]:
        rows = np.asarray(starts)
        squares = ((self.features(rows)[:, None] - self.anchors) ** 2).sum(axis=2)
        nearest = self.owners[squares.argmin(axis=1)]
        inside = squares.min(axis=1) < self.radii[nearest] ** 2
        for row, index, found in zip(rows, nearest.tolist(), inside, strict=True):
            yield Destination(row, index=index) if found else Destination(row, Fate.UNSETTLED)
