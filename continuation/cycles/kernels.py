"""The loops over a cycle's mesh, compiled once for all systems. Importing this imports numba.

`pieces` holds an orbit's points by interval, each interval with both its ends.
"""

import math
from pathlib import Path

import numpy as np

from ..base import TINY, Matrix, Vector
from ..base.compiler import Compiler
from ..linalg.small import SOURCES, factorise
from .polynomials import COEFFICIENTS, DEGREE, Rule

NEGLIGIBLE = 1e-140  # Its square is still a double.
compiler = Compiler(Path(__file__), Path(__file__).with_stem("polynomials"), *SOURCES)


@compiler.entry
def interpolate(mesh: Vector, pieces: Matrix, phases: Vector) -> Matrix:
    """The orbit at phases that mostly rise. Each whole turn adds the gap between its ends."""
    out, j = np.zeros((phases.size, pieces.shape[2])), 0
    for row in range(phases.size):
        turns = np.floor(phases[row])
        phase = phases[row] - turns
        j = j if phase >= mesh[j] else 0
        while j < mesh.size - 2 and phase >= mesh[j + 1]:
            j += 1
        t = (phase - mesh[j]) / (mesh[j + 1] - mesh[j])
        for k in range(DEGREE + 1):
            weight = 0.0
            for power in range(DEGREE, -1, -1):
                weight = weight * t + COEFFICIENTS[power, k]
            for i in range(out.shape[1]):
                out[row, i] += weight * (pieces[j, k, i] - pieces[j, 0, i])
        for i in range(out.shape[1]):
            out[row, i] += pieces[j, 0, i] + turns * (pieces[-1, -1, i] - pieces[0, 0, i])
    return out


@compiler.entry
def density(mesh: Vector, pieces: Matrix, scale: Vector, closed: bool) -> Vector:
    """The fifth root of the fifth derivative, which is read off the jumps of the fourth."""
    count, n = pieces.shape[0], scale.size
    fourth, out = np.zeros((count, n)), np.zeros(count)
    for j in range(count):
        for i in range(n):
            for k in range(1, DEGREE + 1):
                fourth[j, i] += 24 * COEFFICIENTS[DEGREE, k] * (pieces[j, k, i] - pieces[j, 0, i])
            fourth[j, i] /= scale[i] * (mesh[j + 1] - mesh[j]) ** DEGREE
    for j in range(count if closed else count - 1):
        after, jump = (j + 1) % count, 0.0
        for i in range(n):
            jump = max(jump, abs(fourth[after, i] - fourth[j, i]))
        root = (2 * jump / (mesh[j + 1] - mesh[j] + mesh[after + 1] - mesh[after])) ** 0.2
        out[j] += root / 2
        out[after] += root / 2
    if not closed:
        out[0], out[-1] = 2 * out[0], 2 * out[-1]
    return out


@compiler.entry
def assemble(
    rule: Rule, pieces: Matrix, steps: Vector, growth: Matrix, table: Matrix, scale: Vector
) -> Matrix:
    """Each interval's linear system for its later points, in scaled units.

    `table` has the Jacobian, the derivative by each parameter and the field at the rule's points.
    The right sides are for the first point, the log period, each parameter and the residual.
    """
    n, last = scale.size, table.shape[2] - 1
    size = DEGREE * n
    out = np.empty((steps.size, size, size + last + 2))
    for j in range(steps.size):
        for g in range(DEGREE):
            for i in range(n):
                row, given, h = out[j, g * n + i], table[DEGREE * j + g, i], steps[j] / scale[i]
                residual = -h * given[last]
                for k in range(DEGREE + 1):
                    residual += rule.slopes[g, k] * (pieces[j, k, i] - pieces[j, 0, i]) / scale[i]
                    first, sign = ((k - 1) * n, 1.0) if k else (size, -1.0)
                    for c in range(n):
                        row[first + c] = -sign * h * rule.values[g, k] * given[c] * scale[c]
                    row[first + i] += sign * rule.slopes[g, k]
                row[size + n], row[-1] = (1 + growth[j, 0]) * h * given[last], residual
                for c in range(n, last):
                    row[size + c + 1] = h * (growth[j, c + 1 - n] * given[last] + given[c])
    return out


@compiler.entry
def condense(systems: Matrix) -> Matrix:
    """The solutions of such systems."""
    count, size, width = systems.shape
    out, work = np.empty((count, size, width - size)), np.empty((size, width))
    sizes = np.ones(size)
    for j in range(count):
        for i in range(size):
            for c in range(width):
                work[i, c] = systems[j, i, c]
        factorise(work, sizes)
        for i in range(size - 1, -1, -1):
            for k in range(i + 1, size):
                share = work[i, k]
                for c in range(np.uintp(size), np.uintp(width)):
                    work[i, c] -= share * work[k, c]
            share = 1 / work[i, i]
            for c in range(width - size):
                work[i, size + c] = out[j, i, c] = share * work[i, size + c]
    return out


@compiler.entry
def _triangulate(work: Matrix, columns: int) -> None:
    """By Givens rotations, which cannot let an unstable direction swamp the others."""
    for k in range(columns):
        for i in range(k + 1, work.shape[0]):
            if abs(work[i, k]) > NEGLIGIBLE:
                length = math.sqrt(work[k, k] ** 2 + work[i, k] ** 2)
                cos, sin = work[k, k] / length, work[i, k] / length
                for c in range(np.uintp(k), np.uintp(work.shape[1])):
                    upper, lower = work[k, c], work[i, c]
                    work[k, c], work[i, c] = cos * upper + sin * lower, cos * lower - sin * upper


@compiler.entry
def reduce_chain(condensed: Matrix, scale: Vector, far: int) -> tuple[Matrix, Matrix]:
    """All points, and the defect of closing the orbit, as linear functions of z.

    z is the first point, the period's logarithm, the parameters, and 1 for the residual. The last
    point has its place in z at `far`, which is 0 for a cycle. The mesh points are eliminated
    in turn from one running relation B·x_j + F·z = 0.
    """
    count, n = condensed.shape[0], scale.size
    last, m = (DEGREE - 1) * n, condensed.shape[2]
    levels = np.zeros((count + 1, 2 * n, 2 * n + m))  # Columns: x_j, x_(j+1), z.
    for j in range(count):
        work = levels[j]
        for i in range(n):
            work[n + i, n + i] = 1.0
            for c in range(m):
                work[n + i, c if j and c < n else 2 * n + c] = -condensed[j, last + i, c]
        _triangulate(work, n if j else 0)
        for i in range(n):
            for c in range(n + m):
                levels[j + 1, i, c if c < n else n + c] = work[n + i, n + c]
    points, defects = np.zeros((count + 1, DEGREE * n, m)), np.empty((n, m))
    for i in range(n):
        points[0, i, i] = points[count, i, far + i] = 1.0
        for c in range(m):
            defects[i, c] = levels[count, i, 2 * n + c]
        for c in range(n):
            defects[i, far + c] += levels[count, i, c]
    for j in range(count - 1, -1, -1):
        here, after = points[j], points[j + 1]
        for i in range(n - 1 if j else -1, -1, -1):
            for c in range(m):
                total = levels[j, i, 2 * n + c]
                for k in range(n):
                    total += levels[j, i, n + k] * after[k, c]
                    total += levels[j, i, k] * here[k, c] if k > i else 0.0
                here[i, c] = -total / levels[j, i, i]
        for i in range(last):
            for c in range(m):
                total = condensed[j, i, c] if c >= n else 0.0
                for k in range(n):
                    total += condensed[j, i, k] * here[k, c]
                here[n + i, c] = total
    for j in range(count):
        for i in range(DEGREE * n):
            for c in range(m):
                points[j, i, c] *= scale[i % n]
    return points[:count], defects


@compiler.entry
def carry_basis(maps: Matrix, basis: Matrix) -> Matrix:
    """Carry the rows of an orthonormal basis through the maps, in place, by Gram and Schmidt.

    Returns the triangular factor of each step.
    """
    m, n = basis.shape
    triangles, image = np.zeros((maps.shape[0], m, m)), np.empty(n)
    for j in range(maps.shape[0]):
        for a in range(m):
            for i in range(n):
                total = 0.0
                for k in range(n):
                    total += maps[j, i, k] * basis[a, k]
                image[i] = total
            for b in range(2 * a):  # Twice, since the rows may be nearly parallel.
                total = 0.0
                for i in range(n):
                    total += image[i] * basis[b % a, i]
                for i in range(n):
                    image[i] -= total * basis[b % a, i]
                triangles[j, b % a, a] += total
            total = TINY
            for i in range(n):
                total += image[i] ** 2
            triangles[j, a, a] = total = math.sqrt(total)
            for i in range(n):
                basis[a, i] = image[i] / total
    return triangles


@compiler.entry
def product(triangles: Matrix, first: int, size: int) -> tuple[Matrix, float]:
    """Of the triangles' diagonal blocks, the first rightmost: a matrix, and its log scale."""
    out, scale = np.zeros((size, size)), 0.0
    for i in range(size):
        out[i, i] = 1.0
    for j in range(triangles.shape[0]):
        largest = TINY
        for i in range(size):
            for c in range(i, size):
                total = 0.0
                for k in range(i, c + 1):
                    total += triangles[j, first + i, first + k] * out[k, c]
                out[i, c], largest = total, max(largest, abs(total))
        for i in range(size):
            for c in range(i, size):
                out[i, c] /= largest
        scale += math.log(largest)
    return out, scale


@compiler.entry
def solve_ring(own: Vector, links: Vector, rhs: Vector) -> Vector:
    """The x that minimises Σ own·x² + Σ links·(x_(j+1) − x_j)² − 2 rhs·x on a ring."""
    n = own.size
    diagonal, x, y = np.empty(n), np.empty(n), np.zeros(n)  # The solution is x + y·x_0.
    y[1], y[n - 1] = links[0], links[n - 1]
    for j in range(1, n):
        share = links[j - 1] / diagonal[j - 1] if j > 1 else 0.0
        diagonal[j] = own[j] + links[j] + links[j - 1] * (1 - share)
        x[j] = rhs[j] + (share * x[j - 1] if j > 1 else 0.0)
        y[j] += share * y[j - 1]
    for j in range(n - 1, 0, -1):
        x[j] = (x[j] + (links[j] * x[j + 1] if j < n - 1 else 0.0)) / diagonal[j]
        y[j] = (y[j] + (links[j] * y[j + 1] if j < n - 1 else 0.0)) / diagonal[j]
    weight = own[0] + links[0] * (1 - y[1]) + links[n - 1] * (1 - y[n - 1])
    x[0] = (rhs[0] + links[0] * x[1] + links[n - 1] * x[n - 1]) / weight
    for j in range(1, n):
        x[j] += y[j] * x[0]
    return x


@compiler.entry
def two_stage_systems(rule: Matrix, jacobians: Matrix, steps: Vector, scale: Vector) -> Matrix:
    """For each step, how its two stages follow its start. Axes of `jacobians`: stage, step, …."""
    n = scale.size
    out = np.zeros((steps.size, 2 * n, 3 * n))
    for j in range(steps.size):
        for g in range(2):
            for i in range(n):
                for k in range(2):
                    share = steps[j] * rule[g, k] / scale[i]
                    for c in range(n):
                        out[j, g * n + i, k * n + c] = -share * jacobians[k, j, i, c] * scale[c]
                out[j, g * n + i, g * n + i] += 1.0
                out[j, g * n + i, 2 * n + i] = 1.0
    return out


@compiler.entry
def along_the_flow(maps: Matrix, flow: Matrix) -> Matrix:
    """The maps from each point to the next, in bases whose first vector is the flow's direction."""
    n, normals, out = flow.shape[1], flow.copy(), maps.copy()
    for j in range(len(flow)):  # Of Householder's reflections.
        largest, square = TINY, 0.0
        for i in range(n):
            largest = max(largest, abs(flow[j, i]))
        for i in range(n):
            normals[j, i] /= largest
            square += normals[j, i] ** 2
        first = abs(normals[j, 0]) + math.sqrt(square)
        normals[j, 0] = math.copysign(first, normals[j, 0])
        for i in range(n):
            normals[j, i] /= math.sqrt(first * math.sqrt(square))
    for j in range(len(maps)):
        for i in range(n):
            total = 0.0
            for c in range(n):
                total += out[j, i, c] * normals[j, c]
            for c in range(n):
                out[j, i, c] -= total * normals[j, c]
        for c in range(n):
            total = 0.0
            for i in range(n):
                total += out[j, i, c] * normals[j + 1, i]
            for i in range(n):
                out[j, i, c] -= total * normals[j + 1, i]
    return out
