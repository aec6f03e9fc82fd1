"""Newton's method from afar: damped, and kept away from the roots that are known.

Deflation multiplies the field by Π(1 + 1/distance²) over the known roots, which only changes the
length of the Newton step (Farrell, Birkisson and Funke 2015). A step is then cut until the next one
would be shorter, which is the natural monotonicity test of Deuflhard (2004). This module compiles
under numba.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base import Matrix, Vector
from .equations import Equations
from .newton import Stopping, iterate, norm

CONVERGED = 1e-10  # Tighter than the corrector's, since a singular root is approached slowly.
NOISE = 1e-7  # Updates that stop shrinking below this size are rounding noise at such a root.
KNOWN = 1e10  # A deflation factor this large means that the root is a known one.
HALVINGS, CUTS = 3, 30  # A step is halved a few times, and then cut to a tenth.
STUMBLES = 4  # Steps without progress that are forgiven, since they can lead out of a valley.
LOOSE = Stopping(converged=CONVERGED, noise=0.0, contraction=1.0, iterations=30)


class Deflated(NamedTuple):
    equations: Equations
    p: float
    floor: Vector
    roots: Matrix
    stumbles: Vector  # One number, which counts them.

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        linear = self.equations.linearize(y, self.p)
        factor = linear.shifted(0.0)
        update = factor.solve(linear.value) if linear.value.any() else np.zeros(y.size)
        return update, norm(update, self.floor + np.abs(y)), factor

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        weight, slope = deflation(y, update, self.roots, self.floor)
        scale, share = self.floor + np.abs(y), -1 / (1 + slope)
        trial, following = y, np.inf
        for cut in range(CUTS if size < np.inf else 0):
            trial = y + share * update
            following = norm(work.solve(self.equations.evaluate(trial, self.p)), scale)
            following *= deflation(trial, update, self.roots, self.floor)[0] / weight
            if following < size or size < NOISE or (cut >= HALVINGS and following < 2 * size):
                break
            share *= 0.5 if cut < HALVINGS else 0.1
        self.stumbles[0] += 0.0 if following < size else 1.0
        return trial, self.stumbles[0] <= STUMBLES and following < np.inf


def deflation(u: Vector, direction: Vector, roots: Matrix, floor: Vector) -> tuple[float, float]:
    """The factor on the field, and the derivative of its logarithm in a direction."""
    weight, slope = 1.0, 0.0
    for k in range(roots.shape[0]):
        scale = floor + np.abs(roots[k])
        offset = (u - roots[k]) / scale
        square = (offset @ offset) / u.size
        weight *= 1 + 1 / square
        slope -= 2 * (offset @ (direction / scale)) / (square * (1 + square) * u.size)
    return weight, slope


def find_root(
    equations: Equations, u: Vector, p: float, floor: Vector, known: Matrix, iterations: int
) -> tuple[bool, Vector]:
    """Whether a root was found that is not among the known ones, and that root."""
    problem = Deflated(equations, p, floor, known, np.zeros(1))
    used, u, _ = iterate(problem, u, np.inf, Stopping(CONVERGED, NOISE, 1.0, iterations))
    return used > 0 and deflation(u, u, known, floor)[0] < KNOWN, u


class LeastChange(NamedTuple):
    """Steps of least length towards f(u, p) = 0 with p free, and of at most half a unit."""

    equations: Equations
    floor: Vector  # With the parameter's unit as its last entry.

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        linear = self.equations.linearize(y[:-1], y[-1])
        scale, row, residual = self.floor.copy(), np.empty(y.size), np.zeros(y.size)
        for i in range(y.size - 1):
            scale[i], residual[i] = scale[i] + abs(y[i]), linear.value[i]
        for i in range(y.size):
            row[i] = np.cos(1.0 + i * i) / scale[i]  # Any row that is not normal to the curve.
        factor, last = linear.bordered(row), np.zeros(y.size)
        last[-1] = 1.0
        step, tangent = factor.solve(residual) / scale, factor.solve(last) / scale
        update = (step - (step @ tangent) / (tangent @ tangent) * tangent) * scale
        return update, norm(update, scale), 0

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        return y - update / max(1.0, 2 * size), size < np.inf


def find_branch(equations: Equations, y: Vector, floor: Vector) -> tuple[bool, Vector]:
    """Whether a point (u, p) of some branch was found from y, and that point."""
    used, y, _ = iterate(LeastChange(equations, floor), y, np.inf, LOOSE)
    return used > 0, y
