"""Derivatives by finite differences, for systems that do not supply their own."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .interfaces import Matrix, Vector

STEP = 2e-4  # Balances rounding against the fourth-order error.


def directional(function: Callable[[float], ArrayLike], scale: float) -> Vector:
    """The derivative at 0, to fourth order. The step shrinks to stay in the function's domain."""
    for h in STEP * scale * np.array([1.0, 1e-2, 1e-4, 1e-6]):
        near = np.subtract(function(h), function(-h))
        far = np.subtract(function(2 * h), function(-2 * h))
        derivative = np.atleast_1d((8 * near - far) / (12 * h))
        if np.isfinite(derivative).all():
            break
    return derivative


def central_differences(
    function: Callable[[Vector], ArrayLike], x: Vector, scale: Vector
) -> Matrix:
    def column(unit: Vector, size: float) -> Vector:
        return directional(lambda h: function(x + h * unit), size)

    return np.column_stack([*map(column, np.eye(x.size), scale)])
