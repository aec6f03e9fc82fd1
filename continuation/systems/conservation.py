"""Find a system's linear conservation laws.

A law is a combination of the rates that vanishes everywhere. So the laws span the null space of a
matrix whose rows are the field at random points, and a singular value decomposition finds them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..base import ROUNDING, TINY, Counts, Matrix, Span, Vector, at_share
from ..engine import Equations
from ..linalg import LARGE
from .laws import Laws
from .natural import NaturalEquations

VANISHES = 1e-11  # A combination of rates this small beside its terms is zero.
CANDIDATES = 8  # The most laws that are looked for in a large system.
HOLDS = 1e-7  # As `VANISHES`, at extreme sizes, where the rates themselves are less exact.
ABSENT = 1e-12  # A smaller entry of a unit null vector is rounding,
CANCELLED = 1e-9  # and so is a smaller remainder of a subtraction, beside its terms.
MATTERS = 0.05  # The least share of a law's largest term that its leading variable must have.
FRACTION = 1e-8  # A coefficient this near a simple fraction is that fraction.


def find_laws(equations: NaturalEquations, start: Vector, values: Sequence[float]) -> Laws | None:
    """The laws that hold at all these parameter values, read off the field at random points."""
    rng, count = np.random.default_rng(0), min(start.size, LARGE) + 2 * CANDIDATES
    centre = np.where(start != 0, start, equations.floor)
    points = centre * np.exp(rng.uniform(-1, 1, (3 * count, start.size)))
    samples = np.array([equations.field(x, values[i % len(values)]) for i, x in enumerate(points)])
    finite = np.isfinite(samples).all(axis=1)
    if finite.sum() < count:
        return None
    jacobian = equations.jacobian(points[finite][0], values[0])
    matrix = _vanishing(samples[finite], None if start.size <= LARGE else _candidates(jacobian))
    if not len(matrix):
        return None
    matrix, leaders = _echelon(matrix, np.abs(centre))
    # In the wrong units one term can drown the others, so check at sizes far from the start's.
    sizes = centre * 10 ** rng.uniform(-12, 12, (24, start.size))
    wild = np.array([equations.field(x, values[-1]) for x in sizes]).T
    true = ~(np.abs(matrix @ wild) > HOLDS * (np.abs(matrix) @ np.abs(wild))).any(axis=1)
    if not true.any():
        return None
    matrix, leaders = matrix[true], leaders[true]
    rates = np.abs(jacobian.diagonal())
    rates = rates[np.isfinite(rates) & (rates > 0)]
    return Laws(matrix, leaders, matrix @ start, float(np.median(rates)) if rates.size else 1.0)


def _vanishing(samples: Matrix, candidates: Matrix | None) -> Matrix:
    """The combinations of the rates, or of these combinations of them, that are always zero."""
    sizes = np.median(np.abs(samples), axis=0) if candidates is None else np.ones(samples.shape[1])
    sizes = np.where(sizes > 0, sizes, np.abs(samples).max(axis=0))
    sizes = np.where(sizes > 0, sizes, 1.0)
    scaled = samples / sizes
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True) + TINY
    _, singular, rows = np.linalg.svd(scaled if candidates is None else scaled @ candidates, False)
    found = rows[singular < VANISHES]
    found = found if candidates is None else found @ candidates.T
    return np.where(np.abs(found) > ABSENT, found, 0.0) / sizes


def _candidates(jacobian: Any) -> Matrix:
    """An orthonormal basis that holds the left null space, by inverse iteration."""
    from scipy import sparse

    from ..linalg.sparse_lu import SparseFactor

    matrix = sparse.csc_array(jacobian).T
    factor = SparseFactor(matrix - ROUNDING * abs(matrix).max() * sparse.eye_array(matrix.shape[0]))
    basis = np.random.default_rng(0).normal(size=(matrix.shape[0], CANDIDATES))
    for _ in range(4):
        solved = np.column_stack([factor.solve(column) for column in basis.T])
        basis = np.linalg.qr(solved if np.isfinite(solved).all() else basis)[0]
    return basis


def _echelon(matrix: Matrix, sizes: Vector) -> tuple[Matrix, Counts]:
    """Lead each law with an early variable that matters in it; simple fractions become exact."""
    matrix, leaders = matrix.copy(), np.zeros(len(matrix), np.int64)
    for k in range(len(matrix)):
        weights = np.abs(matrix[k:] * sizes)
        weights /= weights.max(axis=1, keepdims=True)
        leaders[k] = np.flatnonzero(weights.max(axis=0) > MATTERS)[0]
        best = k + int(weights[:, leaders[k]].argmax())
        matrix[[k, best]] = matrix[[best, k]]
        matrix[k] /= matrix[k, leaders[k]]
        others = np.arange(len(matrix)) != k
        terms = np.outer(matrix[others, leaders[k]], matrix[k])
        rest = matrix[others] - terms
        matrix[others] = np.where(np.abs(rest) > CANCELLED * np.abs(terms), rest, 0.0)
    return np.vectorize(_simplest)(matrix), leaders


def _simplest(value: float) -> float:
    near = float(Fraction(value).limit_denominator(100))
    return near if abs(near - value) < FRACTION * abs(value) else value


def with_second_parameter(
    equations: NaturalEquations, spans: tuple[Span, Span], name: str
) -> Callable[[float], Equations]:
    """The equations at any value of a second parameter, without calibrating them again.

    Conservation laws are found anew only if they depend on it, as on a ratio of volumes.
    """

    def moved(b: float) -> NaturalEquations:
        return replace(equations, parameters={**equations.parameters, name: float(b)})

    def laws(b: float) -> Laws | None:
        values = [at_share(spans[0], share) for share in (0.3, 0.7)]
        return find_laws(moved(b), equations.system.start_values, values)

    if (own := equations.laws) is None:
        return moved
    other = laws(at_share(spans[1], 0.618))
    alike = other is not None and other.matrix.shape == own.matrix.shape
    if other and alike and np.allclose(other.matrix, own.matrix, CANCELLED, 0.0):
        return moved
    return lambda b: replace(moved(b), laws=laws(b))
