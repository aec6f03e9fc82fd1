"""Dense linear algebra behind the engine's interfaces."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..base import ROUNDING, TINY, ComplexVector, Matrix, Vector
from .interfaces import Stability

CENTRE = 1e-10  # A real part this small beside its own eigenvalue is a rounding error.
REAL = 1e-7  # A double real eigenvalue splits by this share, the root of the rounding error.
APART = 1e-11  # An eigenvalue this small beside the largest may have lost its sign.
SAFETY = 10.0  # On an error that is estimated from one sample.


class DenseFactor:
    """An LU factorisation, with the rows equilibrated so that their units do not matter."""

    def __init__(self, matrix: Matrix) -> None:
        from scipy.linalg import lapack

        self._weights = 1.0 / (np.abs(matrix).max(axis=1) + TINY)
        self._lu, self._pivots, _ = lapack.dgetrf(matrix * self._weights[:, None])
        self._substitute = lapack.dgetrs

    def solve(self, rhs: Vector) -> Vector:
        return self._substitute(self._lu, self._pivots, rhs * self._weights)[0]

    def inverse(self) -> Matrix:
        return self._substitute(self._lu, self._pivots, np.diag(self._weights))[0]


@dataclass(frozen=True, eq=False)
class MatrixLinearization:
    """What a Jacobian that is stored entry by entry can do, be it dense or sparse."""

    value: Vector
    jacobian: Any
    by_parameter: Vector | Callable[[], Vector]  # A function if dear: integration does not need it.

    @cached_property
    def slope(self) -> Vector:
        return self.by_parameter() if callable(self.by_parameter) else self.by_parameter

    def with_slope(self, slope: Vector) -> Self:
        return replace(self, by_parameter=slope)

    def transposed(self) -> Self:
        return replace(self, jacobian=self.jacobian.T)

    def times(self, vector: Vector) -> Vector:
        return self.jacobian @ vector

    def matrix(self) -> Any:
        return self.jacobian


class DenseLinearization(MatrixLinearization):
    def lowered(self, columns: Matrix, indices: list[int]) -> Self:
        return replace(self, jacobian=self.jacobian - columns.T @ np.eye(self.value.size)[indices])

    def bordered(self, row: Vector) -> DenseFactor:
        matrix = np.empty((row.size, row.size))
        matrix[:-1, :-1], matrix[:-1, -1], matrix[-1] = self.jacobian, self.slope, row
        return DenseFactor(matrix)

    def shifted(self, shift: float) -> DenseFactor:
        return DenseFactor(self.jacobian - shift * np.eye(self.value.size))

    def stability(self) -> Stability:
        if not np.isfinite(self.jacobian).all():
            return Stability(0, True)
        values = np.linalg.eigvals(self.jacobian)
        if np.abs(values).min() > APART * np.abs(values).max():
            return stability_of(values)
        return Stability(*verdict_of(*_graded_eigenvalues(self.jacobian, values)))

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        if not np.isfinite(self.jacobian).all():
            return complex(np.nan), np.full(self.value.size, np.nan, complex)
        values, vectors = np.linalg.eig(self.jacobian)
        index = np.argsort(-values.real, kind="stable")[rank]
        return complex(values[index]), vectors[:, index].astype(complex)

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        matrix = self.jacobian - complex(shift) * np.eye(self.value.size)
        return lambda rhs: np.linalg.solve(matrix, rhs).astype(complex)


def _graded_eigenvalues(matrix: Matrix, values: Any) -> tuple[ComplexVector, Vector]:
    """Eigenvalues of very different sizes, and their errors.

    The small ones are taken from the inverse, in which they are large. They count if they survive
    a change of each entry by its rounding error, as those of slow equations do, and zeros do not.
    """
    values = values[np.argsort(np.abs(values), kind="stable")].astype(complex)
    errors = np.full(values.size, ROUNDING * np.abs(values[-1]))
    shaken = matrix * (1 + ROUNDING * np.cos(np.arange(matrix.size) ** 1.5).reshape(matrix.shape))
    inverses = [DenseFactor(each).inverse() for each in (matrix, shaken)]
    if np.isfinite(inverses).all():
        with np.errstate(all="ignore"):
            ours, theirs = (1 / np.linalg.eigvals(each).astype(complex) for each in inverses)
            ours = ours[np.argsort(np.abs(ours), kind="stable")]
            moved = np.abs(ours[:, None] - theirs).min(axis=1) + ROUNDING * np.abs(
                ours**2 / ours[0]
            )
        better = SAFETY * moved < errors
        values[better], errors[better] = ours[better], SAFETY * moved[better]
    return values, errors


def stability_of(eigenvalues: NDArray[np.inexact]) -> Stability:
    errors = np.full(eigenvalues.size, ROUNDING * np.abs(eigenvalues).max())
    return Stability(*verdict_of(eigenvalues, errors))


def verdict_of(eigenvalues: NDArray[np.inexact], errors: Vector) -> tuple[int, bool, Vector]:
    """The margins are ordered by frequency, and then by real part."""
    real, sizes = eigenvalues.real, np.abs(eigenvalues)
    frequencies = np.abs(eigenvalues.imag).astype(np.float32)  # So that equal ones tie.
    order = np.argsort(real)
    order = order[np.argsort((frequencies * (frequencies > REAL * sizes))[order], kind="mergesort")]
    clear = np.abs(real) > np.maximum(errors, CENTRE * sizes)
    return int((clear & (real > 0)).sum()), not clear.all(), (np.abs(real) * clear)[order]
