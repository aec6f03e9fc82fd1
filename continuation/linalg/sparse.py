"""Sparse linear algebra behind the engine's interfaces."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..base import ComplexVector, Matrix, Vector
from .dense import MatrixLinearization, stability_of
from .interfaces import Stability
from .sparse_lu import SparseFactor

NEAREST = 12  # Eigenvalues around 0 that are computed, at least
MOST = 96  # and at most.
SHARP, ROUGH = 1e-10, 1e-2  # Their relative errors. A dense cluster allows only the second.


class SparseLinearization(MatrixLinearization):
    def lowered(self, columns: Matrix, indices: list[int]) -> Self:
        units = sparse.eye_array(self.value.size, format="csr")[indices]
        return replace(self, jacobian=self.jacobian - sparse.csc_array(columns.T) @ units)

    def bordered(self, row: Vector) -> SparseFactor:
        top = sparse.hstack([self.jacobian, sparse.csc_array(self.slope[:, None])], "csc").tocsr()
        return SparseFactor(sparse.vstack([top, sparse.csr_array(row[None])], "csr"))

    def shifted(self, shift: complex) -> SparseFactor:
        return SparseFactor(self.jacobian - shift * sparse.eye_array(self.value.size))

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        return self.shifted(complex(shift)).solve

    def stability(self) -> Stability:
        return stability_of(self._leading)

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        values = self._leading
        value = complex(values[np.argsort(-values.real, kind="stable")[min(rank, values.size - 1)]])
        solve = self.resolvent(value + 1e-9 * np.abs(values).max())
        vector = np.random.default_rng(0).normal(size=self.value.size).astype(complex)
        for _ in range(3):
            vector = solve(vector / np.linalg.norm(vector))
        return value, vector

    @cached_property
    def _leading(self) -> ComplexVector:
        """The eigenvalues nearest to 0, and the unstable ones beyond them near the real axis."""
        values = self._around_zero()
        reach = float(np.abs(values).max()) * (1 + 1e-6)
        while 0 < reach < self._rightmost_bound():
            far = self._right_of(3 * reach)
            values = np.append(values, far[(reach < np.abs(far)) & (np.abs(far) <= 9 * reach)])
            reach *= 9
        return values

    def _around_zero(self) -> ComplexVector:
        # Not 0 itself, where a bifurcation would leave the other eigenvalues no digits.
        shift, count = 1e-12 * float(np.abs(self.jacobian.data).max(initial=1e-290)), NEAREST
        factor = self.shifted(shift)
        surely_stable = self._rightmost_bound() < -shift / ROUGH
        for error in (ROUGH,) if surely_stable else (SHARP, ROUGH):
            while (inverses := self._largest(factor.solve, count, 40, error)).size:
                values = shift + 1 / inverses
                if (values.real > 0).sum() <= count // 2 or count >= MOST:
                    return values
                count *= 2
        return np.zeros(1, complex)

    def _right_of(self, shift: float) -> ComplexVector:
        """The Cayley transform takes just the unstable eigenvalues outside the unit circle."""
        factor = self.shifted(shift)
        images = self._largest(lambda x: x + 2 * shift * factor.solve(x), NEAREST, restarts=1)
        images = images[np.abs(images) > 1 + 1e-6]
        return shift * (images + 1) / (images - 1)

    def _largest(
        self, apply: Callable[[Vector], Vector], count: int, restarts: int, error: float = SHARP
    ) -> ComplexVector:
        """Those of an operator's largest eigenvalues that converge, with pairs completed."""
        size = self.value.size
        start = np.random.default_rng(0).normal(size=size)
        if not np.isfinite(apply(start)).all():
            return np.zeros(0, complex)
        operator = linalg.LinearOperator((size, size), apply, dtype=float)
        limits = {"ncv": min(size, 2 * count + 12), "maxiter": restarts, "tol": error}
        try:
            values = linalg.eigs(operator, count, v0=start, return_eigenvectors=False, **limits)
        except linalg.ArpackNoConvergence as partial:
            values = partial.eigenvalues
        return np.append(values, [v.conjugate() for v in values if v.conjugate() not in values])

    def _rightmost_bound(self) -> float:
        """Gershgorin's bound on the real parts."""
        diagonal, sizes = self.jacobian.diagonal(), abs(self.jacobian)
        sums = (np.asarray(sizes.sum(axis=axis)).ravel() for axis in (0, 1))
        return min(float((total - np.abs(diagonal) + diagonal).max()) for total in sums)
