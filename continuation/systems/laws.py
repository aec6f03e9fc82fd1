"""Linear conservation laws, and how their totals are kept.

A law L·x = total makes the Jacobian singular. Each law's leading variable therefore gains a term
that pulls L·x back to the total. On the start's own totals nothing changes, and the zero
eigenvalue becomes a stable one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..base import TINY, Counts, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Laws:
    matrix: Matrix  # One row for each law, with 1 at its own leader and 0 at the others'.
    leaders: Counts
    totals: Vector
    rate: float

    def restore(self, value: Vector, u: Vector) -> Vector:
        value[..., self.leaders] -= self.rate * (u @ self.matrix.T - self.totals)
        return value

    def restore_jacobian(self, jacobian: Any) -> Any:
        if isinstance(jacobian, np.ndarray):
            changed = jacobian.copy()
            changed[..., self.leaders, :] -= self.rate * self.matrix
            return changed
        laws, columns = np.nonzero(self.matrix)
        entries = self.rate * self.matrix[laws, columns]
        return jacobian - sparse.csc_array((entries, (self.leaders[laws], columns)), jacobian.shape)

    def project(self, u: Vector) -> Vector:
        """A point near u with the right totals. Variables change in proportion, to keep signs."""
        for _ in range(12):
            weighted = self.matrix * (np.abs(u) + TINY)
            excess = np.linalg.lstsq(weighted @ self.matrix.T, self.matrix @ u - self.totals)[0]
            u = u * np.clip(1 - np.sign(u) * (excess @ self.matrix), 0.1, 10)
        u[self.leaders] -= self.matrix @ u - self.totals
        return u

    def describe(self, names: Sequence[str]) -> list[str]:
        lines = []
        for law, total in zip(self.matrix, self.totals, strict=True):
            terms = [
                f"{law[i]:+.6g} {names[i]}".replace("+1 ", "+").replace("-1 ", "-")
                for i in np.flatnonzero(law).tolist()
            ]
            text = " ".join(f"{term[0]} {term[1:]}" for term in terms[:8]).removeprefix("+ ")
            more = " + …" if len(terms) > 8 else ""
            lines.append(f"{text}{more} is conserved, and kept at its starting value {total:.10g}.")
        return lines
