"""How much the idle variables have gained by the time that the others have come to rest."""

from dataclasses import replace

import numpy as np

from ..base import Vector
from ..engine import Family
from ..systems import unconstrained

TOLERANCES = 1e-10, 1e-7  # The second serves where rounding keeps the steps of the first short.
STEPS, BATCHES = 400, 100
OVER, NEARLY_OVER = 1e-11, 1e-6  # The scaled distance from rest: wanted, and enough in the end.


def accumulated(family: Family, start: Vector, rest: Vector, p: float) -> Vector | None:
    """None if the start does not get there. It stops on arrival, before rounding errors add up."""
    attempts = (_on_arrival(family, start, rest, p, tolerance) for tolerance in TOLERANCES)
    return next((gains for gains in attempts if gains is not None), None)


def _on_arrival(
    family: Family, start: Vector, rest: Vector, p: float, tolerance: float
) -> Vector | None:
    idle, whole = family.space.idle, unconstrained(family)
    whole = replace(whole, space=replace(whole.space, positive=None))
    scale = family.space.scale(rest).copy()
    scale[idle], u, h = np.inf, start, whole.first_step(start, p)
    best: tuple[float, Vector | None] = NEARLY_OVER, None
    for _ in range(BATCHES):
        _, states, h = whole.advance(u, p, h, tolerance, STEPS)
        if not (distances := np.abs((states - rest) / scale).max(axis=1)).size:
            break
        row = int(np.maximum(distances, OVER).argmin())
        if distances[row] < best[0] / 2:
            best = distances[row], states[row, idle]
        elif best[1] is not None:
            break
        u = states[-1]
    return best[1]
