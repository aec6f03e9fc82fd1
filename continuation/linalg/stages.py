"""The stages of an implicit Runge–Kutta rule, with one LU factorisation for each interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base import Matrix, Vector

FILLED = 0.1  # With a larger share of nonzero entries, a Jacobian is factorised as a dense one.


class StagesByLU:
    """A `StageSolver` for Jacobians that are arrays, be they dense or sparse."""

    def __init__(self, weights: Matrix) -> None:
        self.weights, self.solvers = weights, list[Any]()

    def append(self, jacobians: Sequence[Any], step: float) -> None:
        """Factorise the next interval."""
        from scipy import linalg, sparse

        n, first = jacobians[0].shape[0], jacobians[0]
        if isinstance(first, np.ndarray) and np.count_nonzero(first) > FILLED * n * n:
            matrix = np.kron(self.weights, np.eye(n)) - step * linalg.block_diag(*jacobians)
            lu, pivots, _ = linalg.lapack.dgetrf(matrix)
            self.solvers.append(lambda r, back: linalg.lapack.dgetrs(lu, pivots, r, int(back))[0])
            return
        own = sparse.block_diag([*map(sparse.coo_array, jacobians)], "csc")
        try:
            factor = sparse.linalg.splu(
                sparse.kron(self.weights, sparse.eye_array(n), "csc") - step * own
            )
            self.solvers.append(lambda r, back: factor.solve(r, "T" if back else "N"))
        except RuntimeError:  # Singular, or not finite.
            self.solvers.append(lambda r, back: r * np.nan)

    def solve(self, rhs: Matrix, transposed: bool = False) -> Matrix:
        pairs = zip(self.solvers, rhs, strict=True)
        return np.reshape([solve(r.ravel(), transposed) for solve, r in pairs], rhs.shape)

    def sweep(self, start: Vector, gains: Matrix) -> Matrix:
        points, sums = np.vstack([start, gains]), self.weights.sum(axis=1)[:, None]
        for j, solve in enumerate(self.solvers):
            points[j + 1] += solve((sums * points[j]).ravel(), False)[-start.size :]
        return points
