"""Branches, and the diagram that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base import Counts, End, Mask, Vector, require_known
from .places import Doubt, SpecialPoint
from .proofs import Proof, proof_tables
from .records import cycle_cells, cycle_header, records
from .result import Result, WithArrays
from .tables import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Branch(WithArrays):
    """A curve of states. The arrays have one entry, or row, for each point along it.

    Attributes:
        ends: Why it stops at its first and at its last point.
        parameter: The varied parameter.
        values: Each variable, by name.
        observables: Each observable, by name.
        stable: False at a special point.
        unstable: The number of eigenvalues with a positive real part, or of multipliers outside
            the unit circle.
        period, minimum, maximum: As in `Located`, if the kind is "cycle".
        trusted: For cycles, whether the multipliers are. Where not, stability is that of the last
            point at which they were.
        growth: As in `Located`, with NaN where the moment is finite. A moment that is finite all
            along the branch is left out.
    """

    id: str
    kind: str = "equilibrium"
    ends: tuple[End, End]
    parameter: Vector
    values: dict[str, Vector]
    observables: dict[str, Vector]
    stable: Mask
    unstable: Counts
    period: Vector | None = None
    minimum: dict[str, Vector] | None = None
    maximum: dict[str, Vector] | None = None
    trusted: Mask | None = None
    growth: dict[str, Vector] = field(default_factory=dict)

    @property
    def heavy(self) -> Mask:
        """At which points some moment is infinite."""
        rates = np.reshape([*self.growth.values()], (-1, self.parameter.size))
        return np.asarray(np.isfinite(rates).any(axis=0))

    @property
    def limits(self) -> tuple[float, float]:
        """The parameter at the two ends. Where the branch diverges, this is its limiting value."""
        return float(self.parameter[0]), float(self.parameter[-1])

    def quantity(self, name: str) -> Vector:
        """An observable or a variable along the branch, by name."""
        known = self.values | self.observables
        require_known(name, known, "observable")
        return known[name]


@dataclass(frozen=True, kw_only=True)
class Folds(Result):
    """The folds of a diagram, as `points`, without its branches."""

    KIND = "folds"

    points: tuple[SpecialPoint, ...]

    def tables(self) -> dict[str, Table]:
        return {"folds": records(self.inputs, SpecialPoint, self.points)}


@dataclass(frozen=True, kw_only=True)
class Diagram(Result):
    """All `branches` within the range, and the special `points` on them by rising parameter.

    `doubts` lists what the audits could not settle. If they were asked for, `proofs` has the
    interval search's outcome at each of some values of the parameter.
    """

    KIND = "diagram"

    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    doubts: tuple[Doubt, ...] = ()
    proofs: tuple[Proof, ...] = ()

    def tables(self) -> dict[str, Table]:
        return {
            "branches": _branches(self),
            "points": records(self.inputs, SpecialPoint, self.points),
            **proof_tables(self.proofs),
        }

    @property
    def folds(self) -> tuple[SpecialPoint, ...]:
        return tuple(point for point in self.points if point.kind == "fold")


def _branches(diagram: Diagram) -> Table:
    moments = sorted({name for branch in diagram.branches for name in branch.growth})

    def rows() -> Iterator[Sequence[Any]]:
        for branch in diagram.branches:
            columns = [branch.stable, branch.unstable, branch.parameter]
            columns += [*branch.observables.values(), *branch.values.values()]
            finite = np.full(branch.parameter.size, np.nan)
            for rates in (branch.growth.get(name, finite) for name in moments):
                columns.append(np.where(np.isnan(rates), np.array(None), rates))
            columns += cycle_cells(branch.period, branch.minimum, branch.maximum)
            for row in zip(*(column.tolist() for column in columns), strict=True):
                yield (branch.id, branch.kind, *row)

    observables = list(diagram.branches[0].observables) if diagram.branches else []
    header = ["branch", "kind", "stable", "unstable", str(diagram.inputs.vary)]
    quantities = [*observables, *diagram.inputs.variables]
    cycles = any(branch.kind == "cycle" for branch in diagram.branches)
    header += [*quantities, *(f"growth_{name}" for name in moments)]
    return header + (cycle_header(quantities) if cycles else []), rows()
