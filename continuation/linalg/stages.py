"""The stages of an implicit Runge–Kutta rule, with one LU factorisation for each interval."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base import Counts, Matrix, Vector

FILLED = 0.1  # With a larger share of nonzero entries, a Jacobian is factorised as a dense one.


class StagesByLU:
    """A `StageSolver` for Jacobians that are arrays, dense or compressed by columns."""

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
        own = [(k * n, *_entries(each)) for k, each in enumerate(jacobians)]
        stage, other, variable = np.indices((*self.weights.shape, n)).reshape(3, -1)
        rows = np.concatenate([stage * n + variable, *(at + i for at, i, _, _ in own)])
        columns = np.concatenate([other * n + variable, *(at + j for at, _, j, _ in own)])
        values = np.concatenate([self.weights[stage, other], *(-step * x for *_, x in own)])
        try:
            factor = sparse.linalg.splu(sparse.csc_array((values, (rows, columns))))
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


def _entries(matrix: Any) -> tuple[Counts, Counts, Vector]:
    """Rows, columns and values. SciPy's conversions would cost as much as the factorisation."""
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    return matrix.indices, columns, matrix.data
