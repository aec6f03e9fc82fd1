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
    """A point of a curve. A homoclinic orbit has the values of its equilibrium.

    Attributes:
        frequency: Of a Hopf point; 0 at the others.
        side: Where the piece from here to the next point has one stable equilibrium more: 1 on
            its left, -1 on its right, 0 if neither side has.
        cycle_side: The same for stable cycles. It is 2 or -2 for a symmetric pair of them.
        crossed: Whether a stable state goes on across that piece: its tail turns heavy, or its
            period doubles.
        angle: Of a torus point's multipliers, from 0 to π.
        equilibrium: Of a homoclinic orbit: "saddle", "saddle_focus" or "saddle_node".
        saddle_quantity: Of a saddle, the sum of the real parts of the leading stable and unstable
            eigenvalues. If it is negative, and one direction is unstable, the cycles are stable.
    """

    frequency: float
    side: int
    crossed: bool = False
    cycle_side: int = 0
    angle: float | None = None
    equilibrium: str | None = None
    saddle_quantity: float | None = None


@dataclass(frozen=True, kw_only=True)
class PlaneCurve:
    """A curve of bifurcations.

    Attributes:
        kind: "fold", "hopf", "heavy_tail", "cycle_fold", "period_doubling", "torus" or
            "homoclinic".
        ends: Why it stops at its first and last point: a special point's kind, or an `End`.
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
        cycle_slices, cycle_borders: The same for stable cycles; empty if they were left out.
    """

    KIND = "curves"

    second: str
    second_range: tuple[float, float]
    curves: tuple[PlaneCurve, ...]
    points: tuple[SpecialPoint, ...]
    slices: tuple[Slice, ...] = ()
    borders: tuple[Border, ...] = ()
    cycle_slices: tuple[Slice, ...] = ()
    cycle_borders: tuple[Border, ...] = ()

    def tables(self) -> dict[str, Table]:
        owners = [(curve.id, curve.kind) for curve in self.curves for _ in curve.points]
        header, rows = records(self.inputs, CurvePoint, [p for c in self.curves for p in c.points])
        own = ([*owner, *row] for owner, row in zip(owners, rows, strict=True))
        points = records(self.inputs, SpecialPoint, self.points)
        return {"curves": (["curve", "kind", *header], own), "points": points}

    def stable_count(self, first: ArrayLike, second: ArrayLike) -> Counts:
        """The number of stable equilibria at these values of the two parameters; -1 if unknown."""
        return self._count(first, second, self.slices, [*self.borders, *self._on_curves("side")])

    def cycle_count(self, first: ArrayLike, second: ArrayLike) -> Counts:
        """The same for stable cycles."""
        borders = [*self.cycle_borders, *self._on_curves("cycle_side")]
        return self._count(first, second, self.cycle_slices, borders)

    def _count(
        self, first: ArrayLike, second: ArrayLike, slices: tuple[Slice, ...], borders: list[Border]
    ) -> Counts:
        a, b = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
        (left, right), (low, high) = self.inputs.range or (0.0, 0.0), self.second_range
        counts = count_stable(slices, borders, a, b)
        return np.where((left <= a) & (a <= right) & (low <= b) & (b <= high), counts, -1)

    def _on_curves(self, side: str) -> list[Border]:
        vary = str(self.inputs.vary)
        return [
            Border(
                start=(one.parameters[vary], one.parameters[self.second]),
                end=(other.parameters[vary], other.parameters[self.second]),
                gain=getattr(one, side),
            )
            for curve in self.curves
            for one, other in pairwise(curve.points)
            if getattr(one, side)
        ]
