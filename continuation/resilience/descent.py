"""Turn a disturbance until the size at which it leaves the basin is least.

The method is L-BFGS (Nocedal 1980) on that size's logarithm. Each value costs a bisection, so it is
asked for only as precisely as the step needs. SciPy's minimisers cannot work with such values.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base import Vector

MEMORY = 20  # Steps.
LONGEST = 0.5  # Step. A direction has the length 1.
SHORTER, TRIES = 0.3, 6  # For a step that gains nothing.
PRECISION = 0.02  # Of a value, beside the gain that is expected.


class Trial(NamedTuple):
    x: Vector
    value: float
    gradient: Callable[[], Vector]
    details: Any = None


# From a point, a guess of its value, that guess's error, and the precision wanted.
Objective = Callable[[Vector, float, float, float], Trial | None]


def descend(objective: Objective, best: Trial, tolerance: float, steps: int) -> tuple[Trial, float]:
    """The best trial, and the gain that was still expected of a further step."""
    slope, history = best.gradient(), list[tuple[Vector, Vector]]()
    gain, exact = np.inf, False
    for _ in range(steps):
        if not np.isfinite(slope).all():
            break
        step = _step(slope, history)
        gain = float(max(-slope @ step, slope @ slope)) / 2
        if (trial := _along(objective, best, step, slope) if gain > tolerance else None) is None:
            if exact:
                break
            # The last value and its gradient may have been too rough to tell.
            precision = PRECISION * min(gain, 10 * tolerance) + PRECISION * tolerance
            best, exact = objective(best.x, best.value, gain + tolerance, precision) or best, True
            slope, history = best.gradient(), history * (gain <= tolerance)
            continue
        moved, turned = trial.x - best.x, (new := trial.gradient()) - slope
        if moved @ turned > 0.01 * np.linalg.norm(moved) * np.linalg.norm(turned):
            history = [*history[1 - MEMORY :], (moved, turned)]
        best, slope, exact = trial, new, False
    return best, gain


def _step(slope: Vector, history: list[tuple[Vector, Vector]]) -> Vector:
    """Without a history it leads to the nearest point of the boundary's tangent plane."""
    step, weights = -slope, list[float]()
    for moved, turned in history[::-1]:
        weights.append(float(moved @ step / (moved @ turned)))
        step = step - weights[-1] * turned
    if history:
        moved, turned = history[-1]
        step = step * min(1.0, 3 * float(moved @ turned / (turned @ turned)))
    for (moved, turned), weight in zip(history, weights[::-1], strict=True):
        step = step + (weight - turned @ step / (moved @ turned)) * moved
    return step * LONGEST / max(LONGEST, float(np.linalg.norm(step)))


def _along(objective: Objective, best: Trial, step: Vector, slope: Vector) -> Trial | None:
    for _ in range(TRIES):
        gain = min(-float(slope @ step) / 2, LONGEST)
        trial = objective(best.x + step, best.value - gain, gain / 2, PRECISION * gain)
        if trial and trial.value < best.value:
            return trial
        step = SHORTER * step
    return None
