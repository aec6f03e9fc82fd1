"""Newton's method from afar: damped, and kept away from the roots that are known.

Deflation multiplies the field by Π(1 + 1/distance²) over the known roots, which only changes the
length of the Newton step (Farrell, Birkisson and Funke 2015). A step is then cut until the next one
would be shorter, which is the natural monotonicity test of Deuflhard (2004).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Matrix, Vector, checkpoint
from .equations import Equations
from .newton import Stopping, iterate

CONVERGED = 1e-10  # Tighter than the corrector's, since a singular root is approached slowly.
NOISE = 1e-7  # Updates that stop shrinking below this size are rounding noise at such a root.
KNOWN = 1e10  # A deflation factor this large means that the root is a known one.
HALVINGS, CUTS = 3, 30  # A step is halved a few times, and then cut to a tenth.
STUMBLES = 4  # Steps without progress that are forgiven, since they can lead out of a valley.
PUSH = 1e-6  # Tests a root. A simple one leaves about its square, and a double one half of it,
UNDONE = 2e-8  # so this lies between the two.


@dataclass
class _Deflated:
    equations: Equations
    p: float
    floor: Vector
    roots: Matrix
    stumbles: int = 0

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        linear, deflation = self.equations.linearize(y, self.p), self._deflation(y)
        if not linear.value.any():
            return 0 * y, 0.0, (None, *deflation)
        update = (factor := linear.shifted(0.0)).solve(linear.value)
        return update, np.abs(update / (self.floor + np.abs(y))).max(), (factor, *deflation)

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        if not size < np.inf:
            return y, False
        (factor, weight, gradient), scale = work, self.floor + np.abs(y)
        step = -update / (1 + gradient @ update)
        for cut in range(CUTS):
            trial = y + step
            following = np.abs(factor.solve(self.equations.evaluate(trial, self.p)) / scale).max()
            following *= self._deflation(trial)[0] / weight
            if following < size or size < NOISE or (cut >= HALVINGS and following < 2 * size):
                break
            step = step / 2 if cut < HALVINGS else step * 0.1
        self.stumbles += not following < size
        return trial, self.stumbles <= STUMBLES and following < np.inf

    def _deflation(self, u: Vector) -> tuple[float, Vector]:
        """The factor on the field, and the gradient of its logarithm."""
        if not len(self.roots):
            return 1.0, 0.0 * u
        scales = self.floor + np.abs(self.roots)
        offsets = (u - self.roots) / scales
        squares = np.einsum("ij,ij->i", offsets, offsets) / u.size
        slopes = -2 / (squares * (1 + squares) * u.size)
        return float((1 + 1 / squares).prod()), slopes @ (offsets / scales)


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
    problem = _Deflated(equations, p, floor, np.reshape(known, (-1, u.size)))
    used, u, (_, weight, _) = iterate(
        problem, u, np.inf, Stopping(CONVERGED, NOISE, 1.0, iterations)
    )
    return u if used and weight < KNOWN else None


def is_simple(equations: Equations, u: Vector, p: float, scale: Vector) -> bool:
    """Whether one Newton step undoes a small push. At a singular root it undoes at most half."""
    push = PUSH * scale * (1.5 + np.cos(np.arange(u.size)))
    linear = equations.linearize(u + push, p)
    left = np.abs((push - linear.shifted(0.0).solve(linear.value)) / scale).max()
    return bool(left < UNDONE or not np.isfinite(linear.value).all())
