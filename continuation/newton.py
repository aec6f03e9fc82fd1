"""Newton's method on a hyperplane: the corrector of every curve. Compiles under numba."""

import numpy as np

from .interfaces import Equations, Linearization, Vector

CONVERGED = 1e-9  # An update this small leaves an error at rounding level.
NOISE = 5e-9  # Updates that stop shrinking below this size are rounding noise.
ITERATIONS = 10


def correct(
    equations: Equations, guess: Vector, row: Vector, scale: Vector, reach: float
) -> tuple[int, Vector, Vector, Linearization]:
    """Solve f(y) = 0 for y = (u, p) on the hyperplane row·(y − guess) = 0.

    The first update must stay within `reach` in units of `scale`, and later ones must shrink.
    Returns the iterations used (0 on failure), y, the tangent with row·tangent = 1, and the
    linearization there.
    """
    y = guess.copy()
    last = np.zeros(y.size)
    last[-1] = 1.0
    # A short step asks for more: the tip of a hairpin may be narrower than these bounds.
    converged, noise = min(CONVERGED, 1e-4 * reach + 1e-15), min(NOISE, 0.03 * reach)
    iteration = 0
    while True:
        iteration += 1
        linear = equations.linearize(y[:-1], y[-1])
        factor = linear.bordered(row)
        residual = np.zeros(y.size)
        head = residual[:-1]  # Written in place: numba is slow to compile slice assignments.
        head += linear.value
        update = factor.solve(residual)
        size = np.abs(update / scale).max()
        y = y - update
        if size < converged or reach <= size < noise:
            tangent = factor.solve(last)
            return (iteration if np.abs(tangent).max() < np.inf else 0), y, tangent, linear
        if not size < reach or iteration == ITERATIONS:
            return 0, y, last, linear
        reach = 0.7 * size
