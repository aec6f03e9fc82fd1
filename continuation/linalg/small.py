"""Dense algebra for compiled loops. Importing this module imports numba.

These are plain loops, since on small matrices a call of LAPACK costs more than its work.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base import TINY, Counts, Matrix, Vector
from ..base.compiler import Compiler
from .dense import APART, CENTRE, REAL

SOURCES = [Path(__file__)]
compiler = Compiler(*SOURCES)


class SmallFactor(NamedTuple):
    """An LU factorisation with equilibrated rows, as `DenseFactor` is."""

    lu: Matrix
    order: Counts

    def solve(self, rhs: Vector) -> Vector:
        return substitute(self.lu, self.order, rhs)


@compiler.entry
def factorise(lu: Matrix, sizes: Vector) -> Counts:
    """Eliminate the leading square of a matrix in place, and return the order of its rows.

    A pivot is chosen by its share of its row, if the unknowns have these sizes. So the rounding
    errors of large unknowns stay out of the equations for tiny ones.
    """
    n = lu.shape[0]
    order, weights = np.empty(n, np.int64), np.zeros(n)
    for i in range(n):
        for j in range(n):
            weights[i] = max(weights[i], abs(lu[i, j]) * sizes[j])
        order[i], weights[i] = i, 1.0 / (weights[i] + TINY)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(lu[i, k]) * weights[i] > abs(lu[best, k]) * weights[best]:
                best = i
        if best != k:
            order[k], order[best], weights[best] = order[best], order[k], weights[k]
            for j in range(lu.shape[1]):
                lu[k, j], lu[best, j] = lu[best, j], lu[k, j]
        for i in range(k + 1, n):
            if lu[i, k] != 0:
                lu[i, k] = share = lu[i, k] / lu[k, k]
                for j in range(np.uintp(k + 1), np.uintp(lu.shape[1])):  # Unsigned, it vectorises.
                    lu[i, j] -= share * lu[k, j]
    return order


@compiler.entry
def substitute(lu: Matrix, order: Counts, rhs: Vector) -> Vector:
    x = np.empty(rhs.size)
    for i in range(x.size):
        total = rhs[order[i]]
        for j in range(i):
            total -= lu[i, j] * x[j]
        x[i] = total
    for i in range(x.size - 1, -1, -1):
        total = x[i]
        for j in range(i + 1, x.size):
            total -= lu[i, j] * x[j]
        x[i] = total / lu[i, i]
    return x


@compiler.entry
def verdict(table: Matrix) -> tuple[int, bool, Vector]:
    """As `verdict_of`, for the square part of a table. In any doubt the count is −1."""
    n = table.shape[0]
    matrix, margins, keys = np.empty((n, n), np.complex128), np.empty(n), np.empty((n, 2))
    for i in range(n):
        for j in range(n):
            matrix[i, j] = table[i, j]
            if not abs(table[i, j]) < np.inf:
                return -1, True, margins
    values, largest, unstable = np.linalg.eigvals(matrix), 0.0, 0
    for i in range(n):
        largest = max(largest, abs(values[i]))
        keys[i, 0] = np.float32(abs(values[i].imag) * (abs(values[i].imag) > REAL * abs(values[i])))
        keys[i, 1] = values[i].real
    for i in range(n):
        if not abs(keys[i, 1]) > max(APART * largest, CENTRE * abs(values[i])):
            return -1, True, margins
        rank = 0
        for j in range(n):
            rank += (keys[j, 0], keys[j, 1], j) < (keys[i, 0], keys[i, 1], i)
        margins[rank], unstable = abs(keys[i, 1]), unstable + (keys[i, 1] > 0)
    return unstable, False, margins
