"""The second moments of a heavy-tailed state, in O(M).

They act on nothing else, so m2' = L·m2 + source. L is diagonal plus a nonnegative matrix of rank 2,
through the two sums of m2. Both are read off the Jacobian.
"""

import math

import numpy as np

from ..continuation.base import Matrix, Vector
from ..continuation.base.compiler import inner
from .build import compiler
from .kernels import SECOND_SUMS, Line, braking_rate, linearize
from .solver import B

BISECTIONS = 80  # Enough to halve any bracket down to rounding.


@inner
def _coupling(diagonal: Vector, left: Matrix, right: Matrix, shift: float) -> Matrix:
    """right·(shift − diagonal)⁻¹·leftᵀ."""
    matrix = np.zeros((2, 2))
    for level in range(diagonal.size):
        for i in range(2):
            for j in range(2):
                matrix[i, j] += right[i, level] * left[j, level] / (shift - diagonal[level])
    return matrix


@inner
def _leading_eigenvalue(diagonal: Vector, left: Matrix, right: Matrix) -> float:
    """By Perron and Frobenius it is the shift at which the coupling's spectral radius is 1."""
    low, high = -np.inf, 0.0
    for level in range(diagonal.size):
        low, high = max(low, diagonal[level]), max(high, left[0, level] + left[1, level])
    high += low  # No row sum is larger, since each line of `right` sums to 1.
    for _ in range(BISECTIONS):
        shift = 0.5 * (low + high)
        m = _coupling(diagonal, left, right, shift)
        spread = math.sqrt((m[0, 0] - m[1, 1]) ** 2 + 4 * m[0, 1] * m[1, 0])
        low, high = (low, shift) if m[0, 0] + m[1, 1] + spread < 2 else (shift, high)
    return high


@compiler.entry
def at_rest(model: Line, u: Vector, p: float, braked: bool) -> tuple[Vector, float, float]:
    """The factors that bring the m2 of u to rest, then the growth rates of m2 and of m3.

    The factors are infinite if m2 grows. `braked` asks for the rest of the engine's equations.
    """
    linear, brake, count = linearize(model, u, p), braking_rate(model, u, p), u.size // B
    diagonal, source = np.empty(count), np.empty(count)
    left, right = np.zeros((2, count)), np.zeros((2, count))
    for level in range(count):
        row = B * level + 2
        for i in range(2):
            if SECOND_SUMS[i] < linear.left.shape[0]:
                left[i, level] = linear.left[SECOND_SUMS[i], row]
                right[i, level] = linear.right[SECOND_SUMS[i], row]
        source[level] = -(linear.blocks[row, 2] + left[0, level] + left[1, level])
        diagonal[level] = linear.blocks[row, 2] + linear.value[row] + (0.0 if braked else brake)
    growth, m = _leading_eigenvalue(diagonal, left, right), _coupling(diagonal, left, right, 0.0)
    first = second = 0.0
    for level in range(count):
        first -= right[0, level] * source[level] / diagonal[level]
        second -= right[1, level] * source[level] / diagonal[level]
    determinant = (1 - m[0, 0]) * (1 - m[1, 1]) - m[0, 1] * m[1, 0]
    weighted = ((1 - m[1, 1]) * first + m[0, 1] * second) / determinant
    plain = (m[1, 0] * first + (1 - m[0, 0]) * second) / determinant
    factors = np.empty(count)
    for level in range(count):
        inflow = source[level] + left[0, level] * weighted + left[1, level] * plain
        factors[level] = -inflow / diagonal[level] if growth < 0 else np.inf
    return factors, growth, brake
