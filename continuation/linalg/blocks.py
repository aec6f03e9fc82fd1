"""A sparse matrix plus one of low rank, and block matrices made of any kind of matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Matrix, Vector
from .dense import DenseFactor
from .interfaces import Factor


@dataclass(frozen=True, eq=False)
class LowRankMatrix:
    """sparse + leftᵀ·right."""

    __array_ufunc__ = None  # So that NumPy leaves `array @ self` to this class.

    sparse: Any
    left: Matrix
    right: Matrix

    def __matmul__(self, other: Matrix) -> Matrix:
        return self.sparse @ other + self.left.T @ (self.right @ other)

    def __rmatmul__(self, other: Matrix) -> Matrix:
        return other @ self.sparse + (other @ self.left.T) @ self.right


def scaled(matrix: Any, rows: Vector, columns: Vector) -> Any:
    if isinstance(matrix, LowRankMatrix):
        own = scaled(matrix.sparse, rows, columns)
        return LowRankMatrix(own, matrix.left * rows, matrix.right * columns)
    return matrix * columns * rows[:, None]


def largest(matrix: Any) -> float:
    """The size of the largest entry, or of the sparse part's."""
    return float(abs(getattr(matrix, "sparse", matrix)).max())


def identity(like: Any) -> Any:
    if isinstance(like, np.ndarray):
        return np.eye(len(like))
    from scipy import sparse

    return sparse.eye_array(getattr(like, "sparse", like).shape[0])


def assemble(blocks: list[list[Any]]) -> Any:
    """A block matrix, dense if its first block is. The diagonal blocks are square; None is 0.

    A low-rank part stays sparse by means of further unknowns, which `factorise` hides again.
    """
    if isinstance(blocks[0][0], np.ndarray):
        starts = np.cumsum([0, *(len(row[index]) for index, row in enumerate(blocks))])
        matrix = np.zeros((starts[-1], starts[-1]))
        for i, row in enumerate(blocks):
            for j, block in enumerate(row):
                if block is not None:
                    matrix[starts[i] : starts[i + 1], starts[j] : starts[j + 1]] = block
        return matrix
    from scipy import sparse

    table = {(i, j): block for i, row in enumerate(blocks) for j, block in enumerate(row)}
    size = len(blocks)
    for (i, j), block in list(table.items()):
        if isinstance(block, LowRankMatrix):
            table |= {(i, j): block.sparse, (i, size): block.left.T, (size, j): block.right}
            table[size, size], size = -sparse.eye_array(len(block.left)), size + 1
    return sparse.block_array([[table.get((i, j)) for j in range(size)] for i in range(size)])


class _Padded:
    def __init__(self, matrix: Any) -> None:
        from .sparse_lu import SparseFactor

        self._factor, self._size = SparseFactor(matrix), matrix.shape[0]

    def solve(self, rhs: Any) -> Any:
        return self._factor.solve(np.append(rhs, np.zeros(self._size - rhs.size)))[: rhs.size]


def factorise_assembled(assembled: Any) -> Factor:
    return DenseFactor(assembled) if isinstance(assembled, np.ndarray) else _Padded(assembled)
