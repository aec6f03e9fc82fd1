"""The linear equations of collocation in O(M), as the engine's `StageSolver`.

On one interval the four stages of a level form a block of 16 equations, and the sums at the four
stages couple the blocks with a rank of 16 or 28. Woodbury's formula then gives the solution. The
map from the interval's start to its end is again block-diagonal plus low rank, and is kept as such.
"""

from typing import NamedTuple

import numpy as np

from ..continuation.base import Matrix, Vector
from ..continuation.base.compiler import inlined, inner_reordered
from .build import compiler_of
from .kernels import RANKS, Line, linearize
from .solver import B

compiler = compiler_of("stages")  # Only cycles need these loops.

STAGES = 4
K = STAGES * B  # The size of a level's block. Its unknowns are ordered by stage.


class Stages(NamedTuple):
    """The first axis of each array is the interval. q counts the sums at all stages."""

    inverses: Matrix  # Of the blocks, transposed: level, K, K.
    left: Matrix  # How the rates follow the sums, times the step: q, variable.
    right: Matrix  # How the sums follow the variables: q, variable.
    cores: Matrix  # The inverse of Woodbury's core: q, q.
    own: Matrix  # The map from start to end is this block-diagonal part: variable, B,
    into: Matrix  # plus intoᵀ·out_of: q, variable.
    out_of: Matrix

    def solve(self, rhs: Matrix, transposed: bool = False) -> Matrix:
        return _solve(self, np.ascontiguousarray(rhs), transposed)

    def sweep(self, start: Vector, gains: Matrix) -> Matrix:
        points = np.vstack([start, gains])
        _sweep(self.own, self.into, self.out_of, points)
        return points


def linearize_stages(
    model: Line, stages: Matrix, p: float, steps: Vector, weights: Matrix
) -> tuple[Matrix, Matrix, Stages]:
    count, n, q = len(stages), stages.shape[2], STAGES * RANKS[model.variant]
    lines = (q, n)
    shapes = (n // B, K, K), lines, lines, (q, q), (n, B), lines, lines
    solver = Stages(*(np.empty((count, *shape)) for shape in shapes))
    field, slope = np.empty(stages.shape), np.empty(stages.shape)
    _factorise(model, stages, float(p), steps, weights, field, slope, solver)
    return field, slope, solver


@inlined
def _invert(matrix: Matrix, size: int, order: Matrix) -> None:
    """In place, by Gauss and Jordan with row exchanges."""
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(matrix[i, k]) > abs(matrix[best, k]) else best
        order[k] = best
        if best != k:
            for c in range(size):
                matrix[k, c], matrix[best, c] = matrix[best, c], matrix[k, c]
        share, matrix[k, k] = 1 / matrix[k, k], 1.0
        for c in range(size):
            matrix[k, c] *= share
        for i in range(size):
            share = matrix[i, k]
            if i != k and share != 0.0:
                matrix[i, k] = 0.0
                for c in range(size):
                    matrix[i, c] -= share * matrix[k, c]
    for k in range(size - 1, -1, -1):
        if order[k] != k:
            for i in range(size):
                matrix[i, k], matrix[i, order[k]] = matrix[i, order[k]], matrix[i, k]


@compiler.entry
def _factorise(
    model: Line,
    stages: Matrix,
    p: float,
    steps: Vector,
    weights: Matrix,
    field: Matrix,
    slope: Matrix,
    out: Stages,
) -> None:
    _, q, n = out.left.shape
    rank, order, sums = q // STAGES, np.empty(K + q, np.int64), np.zeros(STAGES)
    for g in range(STAGES * STAGES):
        sums[g // STAGES] += weights[g // STAGES, g % STAGES]
    # For each stage: the blocks' inverses applied to each line of `left`, and to the start.
    coupled, started, read = np.empty((STAGES, q, n)), np.empty((STAGES, B, n)), np.empty((q, n))
    for j in range(steps.size):
        inverses, left, right, core = out.inverses[j], out.left[j], out.right[j], out.cores[j]
        inverses.fill(0.0)
        for g in range(STAGES):
            linear = linearize(model, stages[j, g], p)
            for i in range(n):
                field[j, g, i], slope[j, g, i] = linear.value[i], linear.slope[i]
                for c in range(B):
                    inverses[i // B, g * B + c, g * B + i % B] = -steps[j] * linear.blocks[i, c]
                for k in range(STAGES):
                    inverses[i // B, k * B + i % B, g * B + i % B] += weights[g, k]
            for k in range(rank):
                for i in range(n):
                    left[g * rank + k, i] = steps[j] * linear.left[k, i]
                    right[g * rank + k, i] = linear.right[k, i]
        for level in range(n // B):
            _invert(inverses[level], K, order)
            _eliminate(inverses[level], level * B, left, sums, coupled, started)
        _couple(right, coupled, started, core, read)
        _invert(core, q, order)
        for i in range(n):
            for c in range(B):
                out.own[j, i, c] = started[STAGES - 1, c, i]
        _product(core, read, out.out_of[j])
        for a in range(q):
            for i in range(n):
                out.into[j, a, i] = coupled[STAGES - 1, a, i]


@inlined
def _eliminate(
    inverse: Matrix, first: int, left: Matrix, sums: Vector, coupled: Matrix, started: Matrix
) -> None:
    rank = len(left) // STAGES
    for stage in range(STAGES):
        for a in range(stage * rank, stage * rank + rank):
            w0, w1 = left[a, first], left[a, first + 1]
            w2, w3, c = left[a, first + 2], left[a, first + 3], stage * B
            for k in range(K):
                total = w0 * inverse[c, k] + w1 * inverse[c + 1, k]
                total += w2 * inverse[c + 2, k] + w3 * inverse[c + 3, k]
                coupled[k // B, a, first + k % B] = total
    for c in range(B):
        for k in range(K):
            total = 0.0
            for stage in range(STAGES):
                total += sums[stage] * inverse[stage * B + c, k]
            started[k // B, c, first + k % B] = total


@inner_reordered
def _couple(right: Matrix, coupled: Matrix, started: Matrix, core: Matrix, read: Matrix) -> None:
    """Woodbury's core, and how the sums at the stages follow the start within the blocks."""
    q, n = right.shape
    for a in range(q):
        g = a * STAGES // q
        for b in range(q):
            total = 0.0
            for i in range(n):
                total += right[a, i] * coupled[g, b, i]
            core[a, b] = (a == b) - total
        for level in range(n // B):
            for c in range(B):
                total = 0.0
                for i in range(B):
                    total += right[a, level * B + i] * started[g, c, level * B + i]
                read[a, level * B + c] = total


@inner_reordered
def _product(matrix: Matrix, lines: Matrix, out: Matrix) -> None:
    out.fill(0.0)
    for a in range(len(matrix)):
        for b in range(len(lines)):
            share = matrix[a, b]
            for i in range(lines.shape[1]):
                out[a, i] += share * lines[b, i]


@inner_reordered
def _within_blocks(inverses: Matrix, x: Matrix, out: Matrix, transposed: bool) -> None:
    own, image = np.empty(K), np.empty(K)
    for level in range(len(inverses)):
        for k in range(K):
            own[k], image[k] = x[k // B, level * B + k % B], 0.0
        for c in range(K):
            if transposed:
                total = 0.0
                for k in range(K):
                    total += inverses[level, c, k] * own[k]
                image[c] = total
            else:
                for k in range(K):
                    image[k] += inverses[level, c, k] * own[c]
        for k in range(K):
            out[k // B, level * B + k % B] = image[k]


@inner_reordered
def _add_coupling(first: Matrix, core: Matrix, last: Matrix, x: Matrix, out: Matrix) -> None:
    """Add lastᵀ·core·first·x. Each line of the two belongs to one row of x and of `out`."""
    q, n = first.shape
    sums = np.empty(q)
    for a in range(q):
        total, g = 0.0, a * STAGES // q
        for i in range(n):
            total += first[a, i] * x[g, i]
        sums[a] = total
    for a in range(q):
        total, g = 0.0, a * STAGES // q
        for b in range(q):
            total += core[a, b] * sums[b]
        for i in range(n):
            out[g, i] += total * last[a, i]


@compiler.entry
def _solve(solver: Stages, rhs: Matrix, transposed: bool) -> Matrix:
    out = np.empty(rhs.shape)
    first, last = (solver.left, solver.right) if transposed else (solver.right, solver.left)
    for j in range(len(rhs)):
        core, whole = solver.cores[j].T if transposed else solver.cores[j], rhs[j].copy()
        _within_blocks(solver.inverses[j], whole, out[j], transposed)
        _add_coupling(first[j], core, last[j], out[j], whole)
        _within_blocks(solver.inverses[j], whole, out[j], transposed)
    return out


@inner_reordered
def _carry(own: Matrix, into: Matrix, out_of: Matrix, x: Vector, out: Vector) -> None:
    for first in range(0, x.size, B):
        x0, x1, x2, x3 = x[first], x[first + 1], x[first + 2], x[first + 3]
        for i in range(first, first + B):
            out[i] += own[i, 0] * x0 + own[i, 1] * x1 + own[i, 2] * x2 + own[i, 3] * x3
    for a in range(len(into)):
        total = 0.0
        for i in range(x.size):
            total += out_of[a, i] * x[i]
        for i in range(x.size):
            out[i] += total * into[a, i]


@compiler.entry
def _sweep(own: Matrix, into: Matrix, out_of: Matrix, points: Matrix) -> None:
    for j in range(len(own)):
        _carry(own[j], into[j], out_of[j], points[j], points[j + 1])
