"""The result of `trace_curves`, as plain, frozen data."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..base import Counts
from .counting import Border, Slice, count_stable
from .places import Located, SpecialPoint
from .records import records
from .result import Result
from .tables import Table


@dataclass(frozen=True, kw_only=True)
class CurvePoint(Located):
    """A fold, a Hopf point, or a point at which a tail turns heavy.

    Attributes:
        frequency: Of a Hopf point; 0 at the others.
        side: Where the piece from here to the next point has one stable equilibrium more: 1 on
            its left, -1 on its right, 0 if neither side has.
        crossed: Whether a stable state goes on across that piece, as its tail turns heavy.
    """

    frequency: float
    side: int
    crossed: bool = False


@dataclass(frozen=True, kw_only=True)
class PlaneCurve:
    """A curve of bifurcations.

    Attributes:
        kind: "fold", "hopf" or "heavy_tail".
        ends: Why it stops at its first and last point: "bogdanov_takens" or an `End`'s value.
    """

    id: str
    kind: str
    ends: tuple[str, str]
    points: tuple[CurvePoint, ...]

    def parameter(self, name: str) -> tuple[float, ...]:
        """A parameter's value at each point."""
        return tuple(point.parameters[name] for point in self.points)


@dataclass(frozen=True, kw_only=True)
class Curves(Result):
    """The `curves` in the plane of `inputs.vary` and `second`, and the special `points` on them.

    Attributes:
        points: `SpecialPoint` lists their kinds.
        slices: The number of stable equilibria along lines on which `second` is fixed.
        borders: Where that number changes on no curve, as at a branch point or by divergence.
    """

    KIND = "curves"

    second: str
    second_range: tuple[float, float]
    curves: tuple[PlaneCurve, ...]
    points: tuple[SpecialPoint, ...]
    slices: tuple[Slice, ...] = ()
    borders: tuple[Border, ...] = ()

    def tables(self) -> dict[str, Table]:
        owners = [(curve.id, curve.kind) for curve in self.curves for _ in curve.points]
        header, rows = records(self.inputs, CurvePoint, [p for c in self.curves for p in c.points])
        own = ([*owner, *row] for owner, row in zip(owners, rows, strict=True))
        points = records(self.inputs, SpecialPoint, self.points)
        return {"curves": (["curve", "kind", *header], own), "points": points}

    def stable_count(self, first: ArrayLike, second: ArrayLike) -> Counts:
        """The number of stable equilibria at these values of the two parameters; -1 if unknown."""
        a, b = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
        (left, right), (low, high) = self.inputs.range or (0.0, 0.0), self.second_range
        counts = count_stable(self.slices, [*self.borders, *self._curve_borders()], a, b)
        return np.where((left <= a) & (a <= right) & (low <= b) & (b <= high), counts, -1)

    def _curve_borders(self) -> list[Border]:
        vary = str(self.inputs.vary)
        return [
            Border(
                start=(one.parameters[vary], one.parameters[self.second]),
                end=(other.parameters[vary], other.parameters[self.second]),
                gain=one.side,
            )
            for curve in self.curves
            for one, other in pairwise(curve.points)
            if one.side
        ]
