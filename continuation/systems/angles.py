"""Variables in which the field is periodic. Only one turn of each is kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine import Space
from ..linalg import LARGE
from .natural import NaturalEquations

PERIODS = (2 * np.pi, 1.0, 360.0)
REPEATS = 1e-10  # Of the change within a turn: all that rounding leaves after a whole one.
CUT = 0.47  # The turn begins this share of it below 0, clear of the states at 0 and a half.


def with_angles(space: Space, equations: NaturalEquations, values: Sequence[float]) -> Space:
    """The space with each unbounded periodic variable bounded to one turn."""
    size = space.floor.size
    lower, upper = space.bounds or (np.full(size, -np.inf), np.full(size, np.inf))
    free = np.flatnonzero(np.isinf(lower) & np.isinf(upper)).tolist() if size <= LARGE else ()
    periods = np.zeros(size)
    for index in free:
        periods[index] = next((p for p in PERIODS if _repeats(equations, values, index, p)), 0.0)
    if not periods.any():
        return space
    lower = np.where(periods > 0, -CUT * periods, lower)
    return replace(
        space, bounds=(lower, np.where(periods > 0, lower + periods, upper)), periods=periods
    )


def _repeats(
    equations: NaturalEquations, values: Sequence[float], index: int, period: float
) -> bool:
    rng, unit = np.random.default_rng(0), np.eye(equations.floor.size)[index]
    for p in (values[0], values[-1]):
        x = equations.floor * rng.uniform(0.5, 1.5, unit.size)
        at, within, later = (equations.field(x + t * period * unit, p) for t in (0, 0.37, 1))
        change = np.abs(within - at)
        if not (change.any() and (np.abs(later - at) <= REPEATS * change).all()):
            return False
    return True


def describe(space: Space, names: Sequence[str]) -> list[str]:
    if space.periods is None or space.bounds is None:
        return []
    return [
        f"{name} is an angle, and is kept between {low:.4g} and {high:.4g}."
        for name, period, low, high in zip(names, space.periods, *space.bounds, strict=True)
        if period
    ]
