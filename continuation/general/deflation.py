"""Newton's method from afar: damped, and kept away from the roots that are known.

Deflation (Farrell, Birkisson and Funke, 2015) multiplies the field by Π(1 + 1/distance²), which
only changes the length of the Newton step.
"""

from collections.abc import Sequence

import numpy as np

from ..interfaces import Equations, Matrix, Vector
from ..interrupts import checkpoint

CONVERGED = 1e-10
NOISE = 1e-7


def find_root(
    equations: Equations,
    u: Vector,
    p: float,
    floor: Vector,
    known: Sequence[Vector] = (),
    iterations: int = 50,
) -> Vector | None:
    """A root of the equations that is not among the known ones, or None."""
    checkpoint()
    roots, previous, stumbles = np.reshape(known, (-1, u.size)), np.inf, 0
    for _ in range(iterations):
        linear, scale = equations.linearize(u, p), floor + np.abs(u)
        weight, gradient = _deflation(u, roots, floor)
        if not linear.value.any():
            return u if weight < 1e10 else None
        factor = linear.shifted(0.0)
        newton = -factor.solve(linear.value)
        size = np.abs(newton / scale).max()
        if size < CONVERGED or previous <= size < NOISE:
            return u + newton if weight < 1e10 else None
        if not size < np.inf:
            return None
        step, previous = newton / (1 - gradient @ newton), size
        for cut in range(30):  # Until the next Newton step would be shorter than this one.
            trial = u + step
            following = np.abs(factor.solve(equations.evaluate(trial, p)) / scale).max()
            following *= _deflation(trial, roots, floor)[0] / weight
            if following < size or size < NOISE or (cut >= 3 and following < 2 * size):
                break
            step = step * (0.5 if cut < 3 else 0.1)
        stumbles += not following < size
        if stumbles > 4 or not following < np.inf:
            return None
        u = trial
    return None


def is_simple(equations: Equations, u: Vector, p: float, scale: Vector) -> bool:
    """Whether one Newton step undoes a small push. At a singular root it undoes at most half."""
    push = 1e-6 * scale * (1.5 + np.cos(np.arange(u.size)))
    linear = equations.linearize(u + push, p)
    left = np.abs((push - linear.shifted(0.0).solve(linear.value)) / scale).max()
    return bool(left < 2e-8 or not np.isfinite(linear.value).all())


def _deflation(u: Vector, roots: Matrix, floor: Vector) -> tuple[float, Vector]:
    """The factor on the field, and the gradient of its logarithm."""
    if not len(roots):
        return 1.0, 0.0 * u
    scales = floor + np.abs(roots)
    offsets = (u - roots) / scales
    squares = np.einsum("ij,ij->i", offsets, offsets) / u.size
    slopes = -2 / (squares * (1 + squares) * u.size)
    return float((1 + 1 / squares).prod()), slopes @ (offsets / scales)
