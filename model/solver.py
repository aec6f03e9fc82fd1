"""O(M) solves with a block-diagonal matrix plus one of low rank, with or without a border.

The blocks are eliminated, which leaves a small dense core. A block can be singular where the
whole is not: a small pivot is enlarged, and one more rank takes the difference back. Each solve
is refined until its residual is at rounding level.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..continuation.base import TINY, Matrix, Vector
from ..continuation.base.compiler import inner, inner_reordered
from .build import compiler

Indices = NDArray[np.int64]

B = 4  # The size of a block.
SMALL_PIVOT = 1e-5  # Beside the largest entry of its row.
WEAK_PIVOT = 3e-4  # For a second try, since two pivots above that can be too small together.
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
def _invert(matrix: Matrix, inverse: Matrix, sizes: Vector, order: Indices, small: float) -> float:
    """Gauss–Jordan elimination with pivoting scaled by the rows' sizes; overwrites `matrix`.

    Returns the determinant's sign. A pivot below `small` times its row's size has that size added;
    `order[k]` is then the row that was changed in column k, as the negative number ~row.
    """
    size, sign = matrix.shape[0], 1.0
    for i in range(size):
        order[i] = i
        for j in range(size):
            inverse[i, j] = 1.0 if i == j else 0.0
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) * sizes[order[best]] > abs(matrix[best, k]) * sizes[order[i]]:
                best = i
        if best != k:
            sign, order[k], order[best] = -sign, order[best], order[k]
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
                inverse[k, j], inverse[best, j] = inverse[best, j], inverse[k, j]
        if abs(matrix[k, k]) < small * sizes[order[k]]:
            matrix[k, k] += sizes[order[k]]
            order[k] = ~order[k]
        pivot = matrix[k, k]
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


@inner
def _rebalance(
    blocks: Matrix, left: Matrix, right: Matrix, sizes: Vector, order: Indices
) -> tuple[Matrix, Matrix, Matrix]:
    """The same matrix, with the enlarged pivots in its blocks and new first lines to undo them."""
    (rank, n), extra = left.shape, 0
    for column in range(n):
        extra += order[column] < 0
    blocks, lefts, rights = blocks.copy(), np.zeros((extra + rank, n)), np.zeros((extra + rank, n))
    line = 0
    for column in range(n):
        for k in range(rank):
            lefts[extra + k, column], rights[extra + k, column] = left[k, column], right[k, column]
        if order[column] < 0:
            row = column - column % B + ~order[column]
            blocks[row, column % B] += sizes[row]
            lefts[line, row], rights[line, column] = -sizes[row], 1.0
            line += 1
    return blocks, lefts, rights


@compiler.entry
def factorise(
    blocks: Matrix, shift: float, left: Matrix, right: Matrix, size: int, corner: float
) -> BlockFactor:
    """Factorise a matrix of this size, which has a border if that exceeds the blocks'."""
    return _factorise(blocks, shift, left, right, size > left.shape[1], corner, SMALL_PIVOT)


@inner
def _factorise(
    blocks: Matrix,
    shift: float,
    left: Matrix,
    right: Matrix,
    border: bool,
    corner: float,
    small: float,
) -> BlockFactor:
    n, sign = left.shape[1], 1.0
    inverses, block = np.empty((n, B)), np.empty((B, B))
    sizes, order = np.empty(n), np.empty(n, np.int64)
    for first in range(0, n, B):
        last = first + B
        for i in range(first, last):
            sizes[i] = 0.0
            for j in range(B):
                block[i - first, j] = blocks[i, j] - (shift if i - first == j else 0.0)
                sizes[i] = max(sizes[i], abs(block[i - first, j]))
            sizes[i] = sizes[i] or 1.0
        sign *= _invert(block, inverses[first:last], sizes[first:last], order[first:last], small)
    if order.min() < 0:
        blocks, left, right = _rebalance(blocks, left, right, sizes, order)
    rank = left.shape[0]
    eliminated, sizes = np.empty((rank, n)), np.zeros(rank)
    matrix, core = np.empty((rank, rank)), np.empty((rank, rank))
    for k in range(rank):
        _apply(inverses, left[k], eliminated[k])
    for k in range(rank):
        for j in range(rank):
            diagonal = -corner if border and k == rank - 1 else 1.0
            matrix[k, j] = _dot(right[k], eliminated[j])[0] + (diagonal if j == k else 0.0)
            sizes[k] = max(sizes[k], abs(matrix[k, j]))
    sign *= _invert(matrix, core, sizes, np.empty(rank, np.int64), 0.0)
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
    for k in range(rank):
        weight, size = _dot(factor.right[k], x)
        if factor.border and k == rank - 1:
            out[n] = rhs[n] - weight - factor.corner * x[n]
            weight, size = float(x[n]), abs(float(x[n]))
        for i in range(n):
            out[i] -= factor.left[k, i] * weight
            sizes[i] += abs(factor.left[k, i]) * size
    error, total = 0.0, TINY
    for i in range(n):
        error += abs(out[i])
        total += sizes[i]
    return error / total


@compiler.entry
def solve(factor: BlockFactor, rhs: Vector) -> Vector:
    x = _refined(factor, rhs)
    if x[0] != x[0] and rhs[0] == rhs[0] and abs(factor.core[0, 0]) < np.inf:
        blocks, shift, left, right, border, corner = factor[:6]
        x = _refined(_factorise(blocks, shift, left, right, border, corner, WEAK_PIVOT), rhs)
    return x


@inner
def _refined(factor: BlockFactor, rhs: Vector) -> Vector:
    x, residual = np.zeros(rhs.size), rhs.copy()
    work, sums = np.empty(rhs.size), np.empty(factor.left.shape[0])
    error = np.inf
    for _ in range(8):
        _add_solution(factor, residual, x, work, sums)
        previous, error = error, _residual(factor, rhs, x, residual, work)
        if error < REFINED or not error < previous / 2:
            break
    if not error < ACCEPTED:
        x.fill(np.nan)
    return x
