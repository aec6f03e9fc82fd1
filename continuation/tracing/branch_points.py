"""Confirm a branch point by solving its defining system (Moore 1980).

At a simple branch point A = [∂f/∂u, ∂f/∂p] loses one rank. With its left null vector ψ, the system
f + μψ = 0, ψ·A = 0 is regular there, both where two branches cross and at a pitchfork. The point is
true if μ is 0. If not, the branches miss each other, and what looks like a pitchfork has a fold.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base import TINY, Matrix, Vector
from ..engine import Curve, Stopping, central, iterate, unpack
from ..linalg import DenseLinearization

STEP = 1e-5  # Of the difference that gives second derivatives.
AROUND = 0.01  # A row of A may vanish at the point, so its size is taken this far away.
STOP = Stopping(converged=1e-11, noise=1e-8, contraction=0.6, iterations=10)
ROUNDING = 2e-15  # Of a row's terms: the most that μ may be at a true branch point.


class Crossing(NamedTuple):
    y: Vector
    perfect: bool  # Whether the branches really meet.


def is_dense(curve: Curve, y: Vector) -> bool:
    return isinstance(curve.family.equations.linearize(*unpack(y)), DenseLinearization)


def is_differentiable(curve: Curve, y: Vector) -> bool:
    """Whether the Jacobian is about the same on all sides. On a singular line it is not."""
    scale = curve.scale(y)
    shifts = STEP * scale * np.cos(np.outer([1.0, 2.3, 3.7], np.arange(1, y.size + 1)))
    near, far = (
        np.array([_matrix(curve, y + k * s)[0] * scale for s in shifts]) for k in (1, AROUND / STEP)
    )
    return not (np.ptp(near, axis=0).max(axis=1) > 0.1 * np.abs(far).max(axis=(0, 2))).any()


def solved_crossing(curve: Curve, y: Vector, reach: float) -> Crossing | None:
    """The branch point within reach of y. None if there is none, or the Jacobian is not dense."""
    if not is_dense(curve, y):
        return None
    scale = curve.scale(y)
    scale[-1] = max(scale[-1], curve.width / 100)
    around = (y + AROUND * sign * scale * np.cos(np.arange(y.size)) for sign in (1, -1, 0))
    rows = np.fmax.reduce([np.abs(_matrix(curve, each)[0] * scale).max(axis=1) for each in around])
    used, found, (gap, curvatures) = iterate(_Moore(curve, scale, rows + TINY), y, reach, STOP)
    if not (used and np.abs((found - y) / scale).max() < reach and curvatures < 0):
        return None
    return Crossing(found, bool(gap < ROUNDING * y.size))


def _matrix(curve: Curve, y: Vector) -> tuple[Matrix, Vector]:
    linear: Any = curve.family.equations.linearize(*unpack(y))
    return np.column_stack([linear.jacobian, linear.slope]), linear.value


@dataclass(frozen=True)
class _Moore:
    """Newton's method in the basis of singular vectors, where only two unknowns are coupled."""

    curve: Curve
    scale: Vector
    rows: Vector

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        matrix, value = self._scaled(y)
        if not (np.isfinite(matrix).all() and np.isfinite(value).all()):
            return y, np.inf, (np.inf, 0.0)
        left, singular, right = np.linalg.svd(matrix)
        psi, kernel = left[:, -1], right[-2:]
        regular = ((value @ left[:, :-1]) / singular[:-1]) @ right[:-2]
        bends = np.array([psi @ self._bend(y, direction) for direction in kernel])
        (a, b), (c, d) = bends @ kernel.T
        excess = kernel @ (psi @ matrix) - bends @ regular
        step = regular + np.array([[d, -b], [-c, a]]) @ excess / (a * d - b * c) @ kernel
        gap = abs(psi @ (value - matrix @ step / 2))
        return step * self.scale, np.abs(step).max(), (gap, a * d - b * c)

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        return y - update, size < expected

    def _bend(self, y: Vector, direction: Vector) -> Matrix:
        return central(lambda h: self._scaled(y + h * direction * self.scale)[0], STEP)

    def _scaled(self, y: Vector) -> tuple[Matrix, Vector]:
        matrix, value = _matrix(self.curve, y)
        return matrix * self.scale / self.rows[:, None], value / self.rows
