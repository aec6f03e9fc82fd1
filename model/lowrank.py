"""The model's Jacobian, 4×4 blocks plus low rank, behind the engine's `Linearization`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..continuation.base import ComplexVector, Matrix, Vector, unit_vector
from ..continuation.engine import root_between
from ..continuation.linalg import (
    DenseLinearization,
    LowRankMatrix,
    Stability,
    assemble,
    factorise_assembled,
    identity,
)
from .build import compiler
from .solver import B, BlockFactor, factorise
from .winding import count_unstable

DENSE_IS_FASTER = 200  # Variables.
SHIFTS = np.array([1e-16, 1e8])  # Beside the blocks' largest entry, these bracket any eigenvalue.
NEAR = 1e-3  # A shift this near the eigenvalue makes inverse iteration converge in a few steps.


class LowRankLinearization(NamedTuple):
    """J = D + leftᵀ·right, with the blocks of D stacked in `blocks`."""

    value: Vector
    slope: Vector
    blocks: Matrix
    left: Matrix
    right: Matrix

    def bordered(self, row: Vector) -> BlockFactor:
        left, right = _with_line(self.left, self.slope), _with_line(self.right, row)
        return factorise(self.blocks, 0.0, left, right, row.size, row[-1])

    def shifted(self, shift: float) -> BlockFactor:
        return factorise(self.blocks, shift, self.left, self.right, self.value.size, 0.0)

    def verdict(self) -> tuple[int, bool, Vector]:
        return count_unstable(self.blocks, self.left, self.right), False, np.zeros(0)

    def stability(self) -> Stability:
        count = self.verdict()[0]
        return Stability(count) if count >= 0 else self.dense().stability()

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        if rank == 0 and self.stability().unstable == 1:
            return self._only_unstable_mode()
        return self.dense().mode(rank)

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        if self.value.size <= DENSE_IS_FASTER:
            return self.dense().resolvent(shift)
        matrix = self.matrix()
        shifted = replace(matrix, sparse=matrix.sparse - complex(shift) * identity(matrix))
        factor: Any = factorise_assembled(assemble([[shifted]]))
        return factor.solve

    def matrix(self) -> Any:
        """J for SciPy's solvers, which take the doubled and the complex systems of Hopf points."""
        if self.value.size <= DENSE_IS_FASTER:
            return assembled(self.blocks, self.left, self.right)
        from scipy import sparse

        levels = np.arange(self.value.size // B + 1)
        own = sparse.bsr_array((self.blocks.reshape(-1, B, B), levels[:-1], levels)).tocsr()
        return LowRankMatrix(own, self.left, self.right)

    def with_slope(self, slope: Vector) -> "LowRankLinearization":
        return self._replace(slope=slope)

    def transposed(self) -> "LowRankLinearization":
        blocks = self.blocks.reshape(-1, B, B).transpose(0, 2, 1).reshape(-1, B)
        return self._replace(blocks=blocks, left=self.right, right=self.left)

    def times(self, vector: Vector) -> Vector:
        own = self.blocks.reshape(-1, B, B) @ vector.reshape(-1, B, 1)
        return own.ravel() + (self.right @ vector) @ self.left

    def lowered(self, columns: Matrix, indices: list[int]) -> "LowRankLinearization":
        units = [unit_vector(self.value.size, index) for index in indices]
        left, right = np.vstack([self.left, -columns]), np.vstack([self.right, *units])
        return self._replace(left=left, right=right)

    def dense(self) -> DenseLinearization:
        return DenseLinearization(
            self.value, assembled(self.blocks, self.left, self.right), self.slope
        )

    def _only_unstable_mode(self) -> tuple[complex, ComplexVector]:
        """Bisect for the one positive shift at which the determinant changes sign, then iterate."""

        ends = np.log(SHIFTS * np.abs(self.blocks).max())
        if self.shifted(np.exp(ends[0])).sign > 0:
            return self.dense().mode(0)
        root = root_between(lambda s: self.shifted(np.exp(s)).sign, ends[0], ends[1], NEAR)
        high = np.exp(root + 2 * NEAR)
        factor, vector = self.shifted(high), np.cos(np.arange(self.value.size))
        for _ in range(5):
            vector = factor.solve(vector / np.linalg.norm(vector))
        if not np.isfinite(vector).all():
            return self.dense().mode(0)
        return complex(high - 1 / np.linalg.norm(vector)), vector.astype(complex)


def assembled(blocks: Matrix, left: Matrix, right: Matrix) -> Matrix:
    """The dense matrix, or a stack of them."""
    jacobian = np.swapaxes(left, -1, -2) @ right
    for first in range(0, left.shape[-1], B):
        own = slice(first, first + B)
        jacobian[..., own, own] += blocks[..., own, :]
    return jacobian


@compiler.entry
def _with_line(lines: Matrix, line: Vector) -> Matrix:
    rank, n = lines.shape
    longer = np.empty((rank + 1, n))
    for i in range(n):
        longer[rank, i] = line[i]
        for k in range(rank):
            longer[k, i] = lines[k, i]
    return longer
