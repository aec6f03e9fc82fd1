"""The coordinates of a cycle. A positive variable that spans decades on it becomes a logarithm.

So a population keeps its relative accuracy while it falls to 1e-30 and grows again.
"""

from dataclasses import dataclass

import numpy as np

from ..base import NONE, Counts, Matrix, Vector
from ..engine import Flow, Space

ENTER, LEAVE = 1e-3, 1e-2  # The ratio of least to largest value at which a logarithm is taken.
ABSENT = 1e-10  # Of its typical size: a variable that stays smaller is 0 on the cycle.
DEEPEST = -300.0  # Further down, a growth rate is taken to be what it is here.
FOLDS = 8.0  # A logarithm counts absolutely, or by this share of its range if that is more.


@dataclass(frozen=True, eq=False)
class Chart:
    logged: Counts

    @classmethod
    def for_points(cls, space: Space, points: Matrix, before: "Chart | None" = None) -> "Chart":
        """For a cycle through these points, which are in the chart that it had `before`."""
        if space.positive is None or not space.positive.size:
            return PLAIN
        before = before or PLAIN
        low, high = before.values(np.array([points.min(axis=0), points.max(axis=0)]))
        wide = (low > 0) & (low < ENTER * high) & (high > ABSENT * space.floor)
        wide[before.logged] = (low < LEAVE * high)[before.logged]
        logged = space.positive[wide[space.positive]]
        return before if np.array_equal(logged, before.logged) else cls(logged)

    def values(self, points: Matrix) -> Matrix:
        """In the coordinates of the system's space."""
        if self.logged.size:
            points = points.copy()
            points[..., self.logged] = np.exp(np.maximum(points[..., self.logged], 2 * DEEPEST))
        return points

    def carried(self, points: Matrix, change: Matrix, to: "Chart") -> tuple[Matrix, Matrix]:
        """Points of this chart, and a small change of them, in another."""
        if to is self:
            return points, change
        points, change = points.copy(), change.copy()
        out, into = np.setdiff1d(self.logged, to.logged), np.setdiff1d(to.logged, self.logged)
        points[:, out] = np.exp(points[:, out])
        change[:, out] *= points[:, out]
        change[:, into] /= points[:, into]
        points[:, into] = np.log(points[:, into])
        return points, change

    def sizes(self, space: Space, points: Matrix) -> Vector:
        """The unit of each coordinate."""
        sizes = space.scale(np.abs(points).max(axis=0)).copy()
        if space.turns is not None:
            half = np.abs(space.turns).max(axis=0) / 2
            sizes = np.where(half > 0, half, sizes)
        if self.logged.size:
            sizes[self.logged] = 2 + np.ptp(points[:, self.logged], axis=0) / FOLDS
        return sizes

    def table(self, equations: Flow, points: Matrix, p: float) -> Matrix:
        """At each point: the Jacobian, then the derivative by the parameter, then the field."""
        logged, n = self.logged, points.shape[1]
        if logged.size:
            points = points.copy()
            points[:, logged] = np.exp(np.maximum(points[:, logged], DEEPEST))
        table = np.empty((len(points), n, n + 2))
        table[:, :, n + 1], table[:, :, :n], table[:, :, n] = equations.linearize_many(points, p)
        for index in logged.tolist():
            table[:, :, index] *= points[:, index, None]
            table[:, index] /= points[:, index, None]
            table[:, index, index] -= table[:, index, n + 1]
        return table


PLAIN = Chart(NONE)
