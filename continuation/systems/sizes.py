"""What the equations say of the variables before anything is solved: rough sizes, and signs."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..base import Counts, Vector
from ..linalg import LARGE
from .natural import NaturalEquations
from .system import rough_sizes, start_at

DECADES = 10.0 ** np.arange(-15, 16)  # At which a variable's nonlinearity is looked for.
SCANNED = 30  # Variables. In a larger system that would take too long.
BENT = 0.05  # A change of the sums of the eigenvalues' powers, in units of the largest.
SAMPLES = 12  # For each variable, of the sign of its rate.


def first_sizes(equations: NaturalEquations, at: Mapping[str, float]) -> Vector:
    """The start's sizes. A variable that starts at 0 gets one from its equation.

    That is how far the others drive it within its own time. If nothing drives it, it is the size at
    which it first changes the Jacobian's eigenvalues. Both follow any change of units.
    """
    start = start_at(equations.system, at)
    sizes = np.abs(start)
    if sizes.all() or start.size > LARGE:
        return rough_sizes(start)
    push, jacobian = np.abs(equations.field(start, at)), equations.jacobian(start, at)
    if not (np.isfinite(push).all() and np.isfinite(jacobian).all()):
        return rough_sizes(start)
    fastest, own = float(np.abs(np.linalg.eigvals(jacobian)).max()), np.abs(jacobian.diagonal())
    rates, unscanned = np.where(own > 0, own, fastest or 1.0), np.flatnonzero(sizes == 0).tolist()
    while not sizes.all():
        driven = (push + np.abs(jacobian) @ sizes) / rates * (sizes == 0)
        if driven.any():
            sizes += driven
        elif unscanned and fastest and start.size <= SCANNED:
            index = unscanned.pop(0)
            sizes[index] = sizes[index] or _bends_at(equations, at, index, fastest)
        else:
            break
    return rough_sizes(sizes)


def _bends_at(
    equations: NaturalEquations, at: Mapping[str, float], index: int, rate: float
) -> float:
    start = start_at(equations.system, at)

    def traces(size: float) -> Vector:
        matrix = equations.jacobian(start + size * (np.arange(start.size) == index), at) / rate
        return np.array([np.trace(np.linalg.matrix_power(matrix, k)) for k in (1, 2, 3)])

    usual = traces(0.0)
    bent = (size for size in DECADES.tolist() if not np.abs(traces(size) - usual).max() < BENT)
    return size if (size := next(bent, 0.0)) > DECADES[0] else 0.0


def positive_variables(
    equations: NaturalEquations, settings: Sequence[Mapping[str, float]]
) -> Counts:
    """The largest set of variables whose rates are not negative at 0, while all of them are not."""
    start, rng = start_at(equations.system, settings[0]), np.random.default_rng(0)
    n, bounds = start.size, equations.system.variable_bounds or (-np.inf, np.inf)
    positive = (start >= 0) & (n <= LARGE)
    while (indices := np.flatnonzero(positive)).size:
        shape = SAMPLES, indices.size, n
        points = equations.floor * 10 ** rng.uniform(-2, 0.5, shape)
        points = np.clip(points * np.where(positive, 1, rng.choice([-1, 1], shape)), *bounds)
        points[:, np.arange(indices.size), indices] = 0.0
        parts = zip(np.array_split(points, len(settings)), settings, strict=True)
        rates = np.vstack([equations.fields(x.reshape(-1, n), at) for x, at in parts]).reshape(
            shape
        )
        falls = (rates[:, np.arange(indices.size), indices] < 0).any(axis=0)
        if not falls.any():
            break
        positive[indices[falls]] = False
    return np.flatnonzero(positive)
