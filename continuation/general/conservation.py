"""Linear conservation laws: find them, and keep their totals.

A law L·x = total makes the Jacobian singular. Each law's leading variable therefore gains a term
that pulls L·x back to the total. On the start's own totals nothing changes, and the zero
eigenvalue becomes a stable one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interfaces import Matrix, Vector
from .natural import LARGE, NaturalEquations

VANISHES = 1e-11  # A combination of rates this small beside its terms is zero.
CANDIDATES = 8  # The most laws that are looked for in a large system.


@dataclass(frozen=True, eq=False)
class Laws:
    matrix: Matrix  # One row for each law, with 1 at its own leader and 0 at the others'.
    leaders: NDArray[np.int64]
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
        from scipy import sparse

        laws, columns = np.nonzero(self.matrix)
        entries = self.rate * self.matrix[laws, columns]
        return jacobian - sparse.csc_array((entries, (self.leaders[laws], columns)), jacobian.shape)

    def project(self, u: Vector) -> Vector:
        """A point near u with the right totals. Variables change in proportion, to keep signs."""
        for _ in range(12):
            weighted = self.matrix * (np.abs(u) + 1e-300)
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


def find_laws(equations: NaturalEquations, start: Vector, values: Sequence[float]) -> Laws | None:
    """The laws that hold at all these parameter values, read off the field at random points."""
    rng, count = np.random.default_rng(0), min(start.size, LARGE) + 2 * CANDIDATES
    centre = np.where(start != 0, start, equations.floor)
    points = centre * np.exp(rng.uniform(-1, 1, (3 * count, start.size)))
    samples = np.array([equations.field(x, values[i % len(values)]) for i, x in enumerate(points)])
    finite = np.isfinite(samples).all(axis=1)
    if finite.sum() < count:
        return None
    jacobian = equations.jacobian(points[finite][0], values[0])
    matrix = _vanishing(samples[finite], None if start.size <= LARGE else _candidates(jacobian))
    if not len(matrix):
        return None
    matrix, leaders = _echelon(matrix, np.abs(centre))
    # In the wrong units one term can drown the others, so check at sizes far from the start's.
    sizes = centre * 10 ** rng.uniform(-12, 12, (24, start.size))
    wild = np.array([equations.field(x, values[-1]) for x in sizes]).T
    true = ~(np.abs(matrix @ wild) > 1e-7 * (np.abs(matrix) @ np.abs(wild))).any(axis=1)
    if not true.any():
        return None
    matrix, leaders = matrix[true], leaders[true]
    rates = np.abs(jacobian.diagonal())
    rates = rates[np.isfinite(rates) & (rates > 0)]
    return Laws(matrix, leaders, matrix @ start, float(np.median(rates)) if rates.size else 1.0)


def _vanishing(samples: Matrix, candidates: Matrix | None) -> Matrix:
    """The combinations of the rates, or of these combinations of them, that are always zero."""
    sizes = np.median(np.abs(samples), axis=0) if candidates is None else np.ones(samples.shape[1])
    sizes = np.where(sizes > 0, sizes, np.abs(samples).max(axis=0))
    sizes = np.where(sizes > 0, sizes, 1.0)
    scaled = samples / sizes
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True) + 1e-300
    _, singular, rows = np.linalg.svd(scaled if candidates is None else scaled @ candidates, False)
    found = rows[singular < VANISHES]
    found = found if candidates is None else found @ candidates.T
    return np.where(np.abs(found) > 1e-12, found, 0.0) / sizes


def _candidates(jacobian: Any) -> Matrix:
    """An orthonormal basis that holds the left null space, by inverse iteration."""
    from scipy import sparse

    from ..sparse_lu import SparseFactor

    matrix = sparse.csc_array(jacobian).T
    factor = SparseFactor(matrix - 1e-13 * abs(matrix).max() * sparse.eye_array(matrix.shape[0]))
    basis = np.random.default_rng(0).normal(size=(matrix.shape[0], CANDIDATES))
    for _ in range(4):
        solved = np.column_stack([factor.solve(column) for column in basis.T])
        basis = np.linalg.qr(solved if np.isfinite(solved).all() else basis)[0]
    return basis


def _echelon(matrix: Matrix, sizes: Vector) -> tuple[Matrix, NDArray[np.int64]]:
    """Lead each law with an early variable that matters in it; simple fractions become exact."""
    matrix, leaders = matrix.copy(), np.zeros(len(matrix), np.int64)
    for k in range(len(matrix)):
        weights = np.abs(matrix[k:] * sizes)
        weights /= weights.max(axis=1, keepdims=True)
        leaders[k] = np.flatnonzero(weights.max(axis=0) > 0.05)[0]
        best = k + int(weights[:, leaders[k]].argmax())
        matrix[[k, best]] = matrix[[best, k]]
        matrix[k] /= matrix[k, leaders[k]]
        others = np.arange(len(matrix)) != k
        terms = np.outer(matrix[others, leaders[k]], matrix[k])
        rest = matrix[others] - terms
        matrix[others] = np.where(np.abs(rest) > 1e-9 * np.abs(terms), rest, 0.0)
    return np.vectorize(_simplest)(matrix), leaders


def _simplest(value: float) -> float:
    near = float(Fraction(value).limit_denominator(100))
    return near if abs(near - value) < 1e-8 * abs(value) else value
