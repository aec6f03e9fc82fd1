"""Newton's method. This is the one iteration; a `Problem` says what its steps are.

The iteration has converged when an update is tiny, or when small updates stop shrinking because
rounding errors drive them. `Corrector` is the plain method, for the points of a curve. The searches
add damping and deflation, or let the parameter move (both in `deflation`).
See Deuflhard (2004). This module compiles under numba.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ..base import Vector
from ..linalg import Linearization
from .equations import Equations

CONVERGED = 1e-9  # Convergence is quadratic, so an update this small leaves only rounding errors.
NOISE = 5e-9  # Updates that stop shrinking below this size are rounding noise.
CONTRACTION = 0.7  # A corrector whose update shrinks less than this began too far away.
ITERATIONS = 10
# A short step asks for more, since the tip of a hairpin may be narrower than the bounds above.
CONVERGED_SHARE, NOISE_SHARE = 1e-4, 0.03  # Of the corrector's reach.
LAST_BIT = 1e-15  # No update can be asked to be smaller.


def norm(vector: Vector, scale: Vector) -> float:
    return np.abs(vector / scale).max()


class Problem(Protocol):
    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        """What to subtract from y, its scaled size, and whatever else was learnt on the way."""

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        """The next iterate, and whether there is hope. The update should be below `expected`."""


class Stopping(NamedTuple):
    converged: float
    noise: float
    contraction: float
    iterations: int


def iterate(
    problem: Problem, y: Vector, expected: float, stop: Stopping
) -> tuple[int, Vector, Any]:
    """The iterations used (0 on failure), the last iterate, and the work of its update."""
    iteration = 0
    while True:
        iteration += 1
        update, size, work = problem.update(y)
        if size < stop.converged or expected <= size < stop.noise:
            return iteration, y - update, work
        y, hope = problem.advance(y, update, size, expected, work)
        if not hope or iteration == stop.iterations:
            return 0, y, work
        expected = stop.contraction * size


class Corrector(NamedTuple):
    """Full steps towards f(y) = 0 that keep row·y as it is."""

    equations: Equations
    row: Vector
    scale: Vector

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        linear = self.equations.linearize(y[:-1], y[-1])
        factor, residual = linear.bordered(self.row), np.zeros(y.size)
        head = residual[:-1]  # Written in place: numba is slow to compile slice assignments.
        head += linear.value
        update = factor.solve(residual)
        return update, norm(update, self.scale), (linear, factor)

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        return y - update, size < expected


def correct(
    equations: Equations, guess: Vector, row: Vector, scale: Vector, reach: float
) -> tuple[int, Vector, Vector, Linearization]:
    """Solve f(y) = 0 for y = (u, p) on the hyperplane row·(y − guess) = 0.

    The first update must stay within `reach` in units of `scale`, and later ones must shrink.
    Returns the iterations used (0 on failure), y, the tangent with row·tangent = 1, and the
    linearization there.
    """
    converged = min(CONVERGED, CONVERGED_SHARE * reach + LAST_BIT)
    stop = Stopping(converged, min(NOISE, NOISE_SHARE * reach), CONTRACTION, ITERATIONS)
    used, y, (linear, factor) = iterate(Corrector(equations, row, scale), guess.copy(), reach, stop)
    last = np.zeros(y.size)
    last[-1] = 1.0
    tangent = factor.solve(last) if used else last
    return (used if norm(tangent, scale) < np.inf else 0), y, tangent, linear
