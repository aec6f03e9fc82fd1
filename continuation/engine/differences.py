"""Derivatives by finite differences, for systems that do not supply their own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base import TINY, Matrix, Vector

STEP = 2e-4  # Balances rounding against the fourth-order error.
ROUGH = 1e-4  # A doubt this large beside a row's entries means a kink, or too long a step.
FINER = (1e-2 * STEP, 1e-4 * STEP, 1e-6 * STEP)  # The steps that are then tried.
PROBE = 0.01  # Of its scale: a change of one variable that shows all rates which depend on it.
Function = Callable[[Vector], Vector]


def central(function: Callable[[float], Any], h: Any) -> Any:
    """The derivative at 0 of a function of one number. Every finite difference is built on this."""
    return (function(h) - function(-h)) / (2 * h)


def derivatives(function: Function, x: Vector, directions: Matrix) -> Matrix:
    """The derivative along each row of `directions`, as columns.

    A step shrinks where it leaves the function's domain or straddles a kink.
    """
    estimates = [_estimate(function, x, direction, STEP) for direction in directions]
    sizes = np.nansum([np.abs(value) for value, _ in estimates], axis=0) + TINY
    columns = []
    for direction, (value, doubt) in zip(directions, estimates, strict=True):
        for step in FINER:
            worst = (doubt / sizes).max()
            if worst < ROUGH:
                break
            finer = _estimate(function, x, direction, step)
            if not (finer[1] / sizes).max() >= worst:
                value, doubt = finer
        columns.append(value)
    return np.column_stack(columns)


def _estimate(function: Function, x: Vector, direction: Vector, h: float) -> tuple[Vector, Vector]:
    """Richardson's extrapolation of two central differences, and how far they disagree."""
    near, far = (central(lambda s: function(x + s * direction), step) for step in (h, 2 * h))
    return near + (near - far) / 3, np.abs(near - far)


def dense_jacobian(function: Function, x: Vector, scale: Vector) -> Matrix:
    return derivatives(function, x, np.diag(scale)) / scale


class SparseDifferences:
    """Finds a Jacobian's pattern once, then differences many columns in one evaluation.

    Columns that share no row are moved together (Curtis, Powell and Reid 1974).
    """

    def __init__(self, function: Function, x: Vector, scale: Vector) -> None:
        """`x` should be an ordinary point, at which no entry vanishes by chance."""
        from scipy import sparse

        base, rows = function(x), []
        for column in range(x.size):
            moved = x.copy()
            moved[column] += PROBE * scale[column]
            rows.append(np.union1d(np.flatnonzero(function(moved) != base), [column]))
        starts = np.cumsum([0, *map(len, rows)])
        self.pattern = sparse.csc_array((np.ones(starts[-1]), np.concatenate(rows), starts))
        self.columns = np.repeat(np.arange(x.size), np.diff(starts))
        self.groups = _colour(self.pattern)

    def __call__(self, function: Function, x: Vector, scale: Vector) -> Any:
        members = self.groups == np.arange(self.groups.max() + 1)[:, None]
        table, jacobian = derivatives(function, x, members * scale), self.pattern.copy()
        jacobian.data = table[jacobian.indices, self.groups[self.columns]] / scale[self.columns]
        return jacobian


def _colour(pattern: Any) -> Any:
    """Group the columns so that no two in a group share a row."""
    overlap = (pattern.T @ pattern).tocsr()
    groups = np.full(pattern.shape[1], -1)
    for column in range(groups.size):
        used = set(groups[overlap.indices[overlap.indptr[column] : overlap.indptr[column + 1]]])
        groups[column] = next(group for group in range(groups.size) if group not in used)
    return groups
