"""Linear conservation laws and variables that only accumulate, and how both are kept in place.

A law L·x = total makes the Jacobian singular. Each law's leading variable therefore gains a term
that pulls L·x back to the total. On the start's own totals nothing changes, and the zero
eigenvalue becomes a stable one. An *idle* variable, which acts on nothing, loses its own equation
and is pulled to its start in the same way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import TINY, Counts, Matrix, Vector
from ..formulas import Gradient

PROJECTIONS, EXACT = 12, 1e-15


@dataclass(frozen=True, eq=False)
class Laws:
    """Each row has 1 at its own leader and 0 at the others'. Those of idle variables come last."""

    rows: Callable[[Mapping[str, float]], Matrix]  # At any values of the parameters.
    leaders: Counts
    idle: Counts
    rates: Vector  # Of the pulls.
    formulas: Sequence[Gradient] | None = None  # The rows once more, if they have formulas.

    def restore(self, value: Vector, offset: Vector, parameters: Mapping[str, float]) -> Vector:
        """Add the pulls to the field at this offset from the start."""
        value[self.idle] = 0.0
        value[self.leaders] -= self.rates * (self.rows(parameters) @ offset)
        return value

    def restore_jacobian(self, jacobian: Any, parameters: Mapping[str, float]) -> Any:
        pulls, kept = self.rates[:, None] * self.rows(parameters), np.ones(jacobian.shape[0])
        kept[self.idle] = 0.0
        if isinstance(jacobian, np.ndarray):
            changed = jacobian * kept[:, None]
            changed[self.leaders] -= pulls
            return changed
        from scipy import sparse

        laws, columns = np.nonzero(pulls)
        entries = pulls[laws, columns], (self.leaders[laws], columns)
        return sparse.diags_array(kept) @ jacobian - sparse.csc_array(entries, jacobian.shape)

    def project(self, u: Vector, start: Vector, parameters: Mapping[str, float]) -> Vector:
        """A point near u with the right totals. Variables change in proportion, to keep signs."""
        matrix, u = np.nan_to_num(self.rows(parameters)), u.copy()
        for _ in range(PROJECTIONS):
            u[self.idle], sizes = start[self.idle], np.abs(matrix) @ (np.abs(u) + np.abs(start))
            excess = matrix @ (u - start) / (sizes + TINY)
            if not np.abs(excess).max() > EXACT:
                return u
            shares = matrix / (sizes[:, None] + TINY)
            moves = np.linalg.lstsq((shares * np.abs(u)) @ shares.T, excess)[0] @ shares
            u = u * np.clip(1 - np.sign(u) * moves, 0.1, 10)
        u[self.leaders] -= matrix @ (u - start)
        return u

    def drift(self, states: Matrix, start: Vector, parameters: Mapping[str, float]) -> Vector:
        """For each row, the largest error of a total beside that total's terms."""
        matrix = np.nan_to_num(self.rows(parameters))[: self.leaders.size - self.idle.size].T
        terms = (np.abs(states) + np.abs(start)) @ np.abs(matrix) + TINY
        return (np.abs((states - start) @ matrix) / terms).max(axis=1, initial=0.0)

    def unpulled(self) -> "Laws":
        return replace(self, rates=self.rates * np.isin(self.leaders, self.idle))

    def describe(
        self, names: Sequence[str], ends: Sequence[tuple[Vector, Mapping[str, float]]]
    ) -> list[str]:
        """`ends` has the start and the parameters: first the system's own, then some others."""
        lines, rows = [], [self.rows(parameters) for _, parameters in ends]
        for k in range(self.leaders.size - self.idle.size):
            law = rows[0][k] / rows[0][k][(rows[0][k] != 0).argmax()]
            terms = [
                f"{law[i]:+.6g} {names[i]}".replace("+1 ", "+").replace("-1 ", "-")
                for i in np.flatnonzero(law).tolist()
            ]
            text = " ".join(f"{term[0]} {term[1:]}" for term in terms[:8]).removeprefix("+ ")
            text += " + …" * (len(terms) > 8) + " is conserved, and kept at its starting value"
            if not np.allclose([each[k] for each in rows], rows[0][k], 1e-9, 0.0):
                lines.append(f"{text}; its coefficients change with the parameter.")
            elif len({float(law @ start) for start, _ in ends}) > 1:
                lines.append(f"{text}, which is varied.")
            else:
                lines.append(f"{text} {law @ ends[0][0]:.10g}.")
        return lines + [
            f"{names[i]} only accumulates and acts on nothing, so it is set aside."
            for i in self.idle.tolist()
        ]
