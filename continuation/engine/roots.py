"""Two questions about an equilibrium that has been found: is it simple, and which entries are 0?"""

import numpy as np

from ..base import ROUNDING, TINY, Matrix, Vector
from .equations import Equations, Flow

PUSH = 1e-6  # Tests a root. A simple one leaves about its square, and a double one half of it,
UNDONE = 0.02  # so this share of it lies between the two.
FINER = (1.0, 1e-4, 1e-8, 1e-12)  # Near zero the field may bend on a far smaller scale.
SUSPECT = 1e-9  # Of its scale: a larger entry of a simple root is no rounding residue.


def is_simple(equations: Equations, u: Vector, p: float, scale: Vector) -> bool:
    """Whether one Newton step undoes a small push. At a singular root it undoes at most half."""
    for share in FINER:
        size = PUSH * np.maximum(share * scale, np.abs(u) * max(share, FINER[1]))
        push = size * (1.5 + np.cos(np.arange(u.size)))
        linear = equations.linearize(u + push, p)
        left = np.abs((push - linear.shifted(0.0).solve(linear.value)) / size).max()
        if left < UNDONE or not np.isfinite(linear.value).all():
            return True
    return False


def without_residue(
    equations: Flow, states: Matrix, p: Vector, floor: Vector, suspect: float = SUSPECT
) -> Matrix:
    """Equilibria, with 0 for each tiny entry that the equations cannot tell from 0.

    Such entries are set to 0 together. Where that spoils an equation beyond its rounding errors,
    the entries that it depends on most are put back, so a true value of 1e-30 stays.
    """
    states = states.copy()
    for row in np.flatnonzero(((states != 0) & (np.abs(states) < suspect * floor)).any(axis=1)):
        u = states[row]
        zeroed = (u != 0) & (np.abs(u) < suspect * floor)
        while zeroed.any():
            values, jacobians, slopes = equations.linearize_many(np.array([u, u * ~zeroed]), p[row])
            terms = np.abs(np.nan_to_num(jacobians[0]) * u)
            noise = ROUNDING * (terms.sum(axis=1) + np.abs(np.nan_to_num(slopes[0]) * p[row]))
            spoilt = ~(np.abs(values[1]) <= np.abs(values[0]) + noise)
            if not spoilt.any():
                break
            zeroed[((terms[spoilt] + TINY) * zeroed).argmax(axis=1)] = False
        u[zeroed] = 0.0
    return states
