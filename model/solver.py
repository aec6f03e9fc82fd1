"""O(M) solves with a block-diagonal matrix plus one of low rank, with or without a border.

The blocks are eliminated, which leaves a small dense core. A block can be singular where the
whole is not, so tiny pivots are replaced, and each solve is refined against the true matrix
until its residual is at rounding level.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..continuation.compiled import inner, inner_reordered
from ..continuation.interfaces import Matrix, Vector
from .build import compiler

B = 4  # The size of a block.
TINY_PIVOT = 1e-9  # Beside the largest entry of its row in the whole matrix.
REFINED = 1e-13  # Backward errors: at this one refinement stops, above the next the solve fails.
ACCEPTED = 1e-9


class BlockFactor(NamedTuple):
    """The matrix [[D − shift·I + leftᵀ·right, column], [row]], factorised.

    `left` and `right` have one line for each rank. With a border, `column` and `row` are their
    last lines and `corner` completes the row.
    """

    blocks: Matrix
    shift: float
    left: Matrix
    right: Matrix
    border: bool
    corner: float
    inverses: Matrix  # Of the shifted blocks.
    eliminated: Matrix  # The inverses applied to each line of `left`.
    core: Matrix  # The inverse of the core.
    sign: float  # Of the determinant, if there is no border.

    def solve(self, rhs: Vector) -> Vector:
        return solve(self, rhs)


@inner
def _invert(matrix: Matrix, inverse: Matrix, floors: Vector, order: NDArray[np.int64]) -> float:
    """Gauss–Jordan elimination with scaled pivoting; returns the determinant's sign.

    A pivot below its row's entry in `floors` is raised to it. `matrix` is overwritten.
    """
    size, sign = matrix.shape[0], 1.0
    for i in range(size):
        order[i] = i
        for j in range(size):
            inverse[i, j] = 1.0 if i == j else 0.0
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) * floors[order[best]] > abs(matrix[best, k]) * floors[order[i]]:
                best = i
        if best != k:
            sign, order[k], order[best] = -sign, order[best], order[k]
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
                inverse[k, j], inverse[best, j] = inverse[best, j], inverse[k, j]
        pivot = floors[order[k]] if abs(matrix[k, k]) < floors[order[k]] else matrix[k, k]
        sign, reciprocal = (sign if pivot > 0 else -sign), 1.0 / pivot
        for j in range(size):
            matrix[k, j] *= reciprocal
            inverse[k, j] *= reciprocal
        for i in range(size):
            multiple = matrix[i, k]
            if i != k and multiple != 0.0:
                for j in range(size):
                    matrix[i, j] -= multiple * matrix[k, j]
                    inverse[i, j] -= multiple * inverse[k, j]
    return sign


@inner
def _apply(blocks: Matrix, x: Vector, out: Vector) -> None:
    """Multiply by a block-diagonal matrix, stored as one line of four for each row."""
    for first in range(0, blocks.shape[0], B):
        x0, x1, x2, x3 = x[first], x[first + 1], x[first + 2], x[first + 3]
        for i in range(first, first + B):
            out[i] = blocks[i, 0] * x0 + blocks[i, 1] * x1 + blocks[i, 2] * x2 + blocks[i, 3] * x3


@inner_reordered
def _dot(line: Vector, x: Vector) -> tuple[float, float]:
    """The product over the line's length, and the sum of its terms' sizes."""
    total, size = 0.0, 0.0
    for i in range(line.size):
        total += line[i] * x[i]
        size += abs(line[i] * x[i])
    return total, size


@compiler.entry
def factorise(
    blocks: Matrix, shift: float, left: Matrix, right: Matrix, size: int, corner: float
) -> BlockFactor:
    """Factorise a matrix of this size, which has a border if that exceeds the blocks'."""
    rank, n = left.shape
    border = size > n
    inverses, eliminated = np.empty((n, B)), np.empty((rank, n))
    block, floors, order = np.empty((B, B)), np.empty(rank + B), np.empty(rank + B, np.int64)
    sign = 1.0
    for first in range(0, n, B):
        for i in range(B):
            largest = 1e-290
            for j in range(B):
                block[i, j] = blocks[first + i, j] - (shift if i == j else 0.0)
                largest = max(largest, abs(block[i, j]))
            for k in range(rank - border):
                largest = max(largest, abs(left[k, first + i]))
            floors[i] = TINY_PIVOT * largest
        sign *= _invert(block, inverses[first : first + B], floors, order)
    matrix, core = np.empty((rank, rank)), np.empty((rank, rank))
    for k in range(rank):
        _apply(inverses, left[k], eliminated[k])
    for k in range(rank):
        floors[k] = 1e-290
        for j in range(rank):
            diagonal = -corner if border and k == rank - 1 else 1.0
            matrix[k, j] = _dot(right[k], eliminated[j])[0] + (diagonal if j == k else 0.0)
            floors[k] = max(floors[k], 1e-30 * abs(matrix[k, j]))
    sign *= _invert(matrix, core, floors, order)
    return BlockFactor(blocks, shift, left, right, border, corner, inverses, eliminated, core, sign)


@inner
def _add_solution(factor: BlockFactor, rhs: Vector, x: Vector, work: Vector, sums: Vector) -> None:
    """Add the solution for `rhs`, as the factors give it, to x."""
    rank, n = factor.left.shape
    _apply(factor.inverses, rhs, work)
    for k in range(rank):
        sums[k] = _dot(factor.right[k], work)[0]
    if factor.border:
        sums[rank - 1] -= rhs[n]
    for k in range(rank):
        weight = _dot(factor.core[k], sums)[0]
        for i in range(n):
            work[i] -= weight * factor.eliminated[k, i]
        if factor.border and k == rank - 1:
            x[n] += weight
    for i in range(n):
        x[i] += work[i]


@inner
def _residual(factor: BlockFactor, rhs: Vector, x: Vector, out: Vector, sizes: Vector) -> float:
    """Write rhs − matrix·x to `out`; return its size beside that of the terms that formed it."""
    rank, n = factor.left.shape
    _apply(factor.blocks, x, out)
    for i in range(n):
        sizes[i] = abs(rhs[i]) + abs(out[i]) + abs(factor.shift * x[i])
        out[i] = rhs[i] - out[i] + factor.shift * x[i]
    error, largest = 0.0, 1e-290
    for k in range(rank):
        weight, size = _dot(factor.right[k], x)
        if factor.border and k == rank - 1:
            out[n] = rhs[n] - weight - factor.corner * x[n]
            weight, size = x[n], abs(x[n])
        for i in range(n):
            out[i] -= factor.left[k, i] * weight
            sizes[i] += abs(factor.left[k, i]) * size
    for i in range(n):
        error += abs(out[i])
        largest += sizes[i]
    return error / largest


@compiler.entry
def solve(factor: BlockFactor, rhs: Vector) -> Vector:
    x, residual = np.zeros(rhs.size), rhs.copy()
    work, sums = np.empty(rhs.size), np.empty(factor.left.shape[0])
    error = np.inf
    for _ in range(8):
        _add_solution(factor, residual, x, work, sums)
        previous, error = error, _residual(factor, rhs, x, residual, work)
        if error < REFINED or not error < 0.5 * previous:
            break
    if not error < ACCEPTED:
        x.fill(np.nan)
    return x
