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


class DenseFactor:
    """An LU factorisation, with the rows equilibrated so that their units do not matter."""

    def __init__(self, matrix: Matrix) -> None:
        from scipy.linalg import lapack

        self._weights = 1.0 / (np.abs(matrix).max(axis=1) + TINY)
        self._lu, self._pivots, _ = lapack.dgetrf(matrix * self._weights[:, None])
        self._substitute = lapack.dgetrs

    def solve(self, rhs: Vector) -> Vector:
        return self._substitute(self._lu, self._pivots, rhs * self._weights)[0]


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
        return stability_of(np.linalg.eigvals(self.jacobian))

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        return mode_of(self.jacobian, rank)

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        matrix = self.jacobian - complex(shift) * np.eye(self.value.size)
        return lambda rhs: np.linalg.solve(matrix, rhs).astype(complex)


def mode_of(matrix: NDArray[np.inexact], rank: int) -> tuple[complex, ComplexVector]:
    """Compiles under numba, for a complex matrix."""
    values, vectors = np.linalg.eig(matrix)
    index = np.argsort(-values.real, kind="mergesort")[rank]
    return complex(values[index]), vectors[:, index].astype(np.complex128)


def stability_of(eigenvalues: NDArray[np.inexact]) -> Stability:
    return Stability(*verdict_of(eigenvalues))


def verdict_of(eigenvalues: NDArray[np.inexact]) -> tuple[int, bool, Vector]:
    """Compiles under numba. The margins are ordered by frequency, and then by real part."""
    real, sizes = eigenvalues.real, np.abs(eigenvalues)
    frequencies = np.abs(eigenvalues.imag)
    order = np.argsort(real)
    order = order[np.argsort((frequencies * (frequencies > REAL * sizes))[order], kind="mergesort")]
    clear = np.abs(real) > np.maximum(ROUNDING * sizes.max(), CENTRE * sizes)
    return int((clear & (real > 0)).sum()), not clear.all(), (np.abs(real) * clear)[order]
