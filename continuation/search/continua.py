"""Equilibria with a zero eigenvalue: lines and surfaces of them, and whether one attracts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import ROUNDING, SAME, TINY, Matrix, Vector
from ..engine import Family, Stopping, iterate
from ..linalg import DenseLinearization

NULL = 1e-7  # A singular value of the scaled Jacobian that counts as zero.
ALONG = 0.02  # How far along a null direction another equilibrium is looked for.
STOP = Stopping(converged=1e-12, noise=1e-9, contraction=0.8, iterations=60)
WALK = 200  # Steps of `ALONG` times ten, from one point of a continuum to another.


def _jacobian(family: Family, u: Vector, p: float) -> tuple[Matrix, Vector] | None:
    """With the field, in scaled units. Each row counts beside its size at points nearby."""
    linear, scale = family.equations.linearize(u, p), family.space.scale(u)
    if not isinstance(linear, DenseLinearization):
        return None
    near: Any = family.equations.linearize(u + ALONG * scale * (1.5 + np.cos(np.arange(u.size))), p)
    rows = np.fmax(np.abs(linear.jacobian), np.abs(near.jacobian)) @ scale + TINY
    matrix, value = linear.jacobian * scale / rows[:, None], linear.value / rows
    return (matrix, value) if np.isfinite(matrix).all() and np.isfinite(value).all() else None


def is_at_rest(family: Family, u: Vector, p: float) -> bool:
    """Whether each rate is a rounding error beside its own terms, however slow it is."""
    scaled = _jacobian(family, u, p)
    return scaled is not None and bool(np.abs(scaled[1]).max() < ROUNDING)


def null_directions(family: Family, u: Vector, p: float) -> Matrix:
    """The directions in which the field does not change to first order, as rows of unit size."""
    scale = family.space.scale(u)
    if (scaled := _jacobian(family, u, p)) is None:
        return np.diag(scale) if u.size < 10 else np.zeros((0, u.size))
    _, singular, right = np.linalg.svd(scaled[0])
    return right[singular < 1000 * NULL] * scale


@dataclass(frozen=True)
class _Nearest:
    """Newton's method with the pseudo-inverse, which finds the nearest point of a continuum."""

    family: Family
    p: float

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        if (scaled := _jacobian(self.family, y, self.p)) is None:
            return y, np.inf, np.inf
        step = np.linalg.lstsq(*scaled, rcond=NULL)[0]
        return step * self.family.space.scale(y), np.abs(step).max(), np.abs(scaled[1]).max()

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        return y - update / max(1.0, 2 * size), size < np.inf


def nearest_equilibrium(family: Family, u: Vector, p: float) -> Vector | None:
    used, u, residual = iterate(_Nearest(family, p), u, np.inf, STOP)
    return u if used and residual < 100 * STOP.converged else None


def dimension_at(family: Family, u: Vector, p: float) -> int:
    """Of the set of equilibria through u: in how many null directions there are others."""
    space, reached = family.space, []
    for direction in null_directions(family, u, p):
        for step in (ALONG * direction, -ALONG * direction):
            other = nearest_equilibrium(family, u + step, p)
            if other is None or not len(null_directions(family, other, p)):
                continue
            if space.distance(other, u + step) < 0.8 * space.distance(u, u + step):
                reached.append((other - u) / space.scale(u) / ALONG)
    return int((np.linalg.svd(reached)[1] > 0.3).sum()) if reached else 0


def connected(family: Family, u: Vector, other: Vector, p: float) -> bool:
    """Whether equilibria lead all the way from one to the other."""
    space = family.space
    for _ in range(WALK):
        if (left := space.distance(u, other)) < 100 * SAME:
            return True
        share = min(1.0, 10 * ALONG / left)
        onward = nearest_equilibrium(family, u + share * (other - u), p)
        if onward is None or space.distance(u, onward) < share * left / 10:
            return False
        u = onward
    return False
