"""Find a system's linear conservation laws, and the variables that only accumulate.

Formulas give their laws exactly, by `formulas.conserved`. A law is also a combination of the rates
that vanishes everywhere, so the laws span the null space of the field's values at random points.
That serves for Python functions, and for laws that rest on identities such as sin² + cos² = 1.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ..base import NONE, ROUNDING, TINY, Counts, Mask, Matrix, Span, Vector, at_share
from ..engine import Equations
from ..linalg import LARGE
from .laws import Laws
from .natural import NaturalEquations

VANISHES = 1e-11  # A combination of rates this small beside its terms is zero.
CANDIDATES = 8  # The most laws that are sampled for in a large system.
HOLDS = 1e-7  # As `VANISHES`, at extreme sizes, where the rates themselves are less exact.
ABSENT = 1e-12  # A smaller entry of a unit null vector is rounding,
CANCELLED = 1e-9  # and so is a smaller remainder of a subtraction, beside its terms.
MATTERS = 0.05  # The least share of a law's largest term that its leading variable must have.
FRACTION = 1e-8  # A coefficient this near a simple fraction is that fraction.
GENERIC = (0.31830988618379, 0.69314718055995)  # Shares of a range at which nothing is special.
Settings = Sequence[
    Mapping[str, float]
]  # Values of all parameters: two sets, or one if none is free.


def with_laws(equations: NaturalEquations, free: Mapping[str, Span]) -> NaturalEquations:
    """The equations with the laws that hold while these parameters move within their ranges."""
    settings = [
        {**equations.parameters, **{name: at_share(span, share) for name, span in free.items()}}
        for share in GENERIC[: 2 if free else 1]
    ]
    size = equations.floor.size
    laws = _laws_among(equations, settings, np.ones(size, bool))
    idle = _accumulating(equations, settings, laws)
    if idle.size:
        laws = _laws_among(equations, settings, ~np.isin(np.arange(size), idle))
        laws = equations.with_idle(laws, idle)
    if not laws.leaders.size:
        return equations.keeping(None)
    # A pull as fast as the law's fastest variable is not drowned by the rounding of its terms.
    jacobian = equations.jacobian(_points(equations, 1)[0], settings[0])
    own = np.nan_to_num(np.abs(jacobian.diagonal()), posinf=0.0)
    rates = ((laws.rows(settings[0]) != 0) * own).max(axis=1)
    return equations.keeping(replace(laws, rates=np.where(rates > 0, rates, own.max() or 1.0)))


def _laws_among(equations: NaturalEquations, settings: Settings, among: Mask) -> Laws:
    exact, sampled = equations.exact_laws(settings, among), _sampled(equations, settings, among)
    return exact if exact and exact.leaders.size >= sampled.leaders.size else sampled


def _points(equations: NaturalEquations, count: int, decades: float = 0.5) -> Matrix:
    start, rng = equations.system.start_values, np.random.default_rng(0)
    centre = np.where(start != 0, start, equations.floor)
    return centre * 10 ** rng.uniform(-decades, decades, (count, start.size))


def _accumulating(equations: NaturalEquations, settings: Settings, laws: Laws) -> Counts:
    """The variables that no rate depends on, unless a law ties them to the others."""
    size, points = equations.floor.size, _points(equations, 8)
    points = np.vstack([points, _points(equations, 24, 12) * np.resize([1, 1, -1], (24, 1))])
    columns = abs(equations.jacobian(points[0], settings[0])).sum(axis=0)
    idle = []
    for index in np.setdiff1d(np.flatnonzero(np.ravel(columns) == 0), equations.phases).tolist():
        moved = points.copy()
        moved[:, index] = points[::-1, index]
        pairs = ((equations.fields(points, at), equations.fields(moved, at)) for at in settings)
        idle += [index] * all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
    if idle and laws.leaders.size:
        ties = laws.rows(settings[0])[:, idle] * equations.floor[idle]
        ties /= np.abs(ties).max(axis=1, keepdims=True) + TINY
        fixed = np.diag(np.linalg.pinv(ties) @ ties) > 1 - CANCELLED
        idle = np.array(idle)[~fixed].tolist()
    return np.array(idle, np.int64) if len(idle) < size else NONE


def _sampled(equations: NaturalEquations, settings: Settings, among: Mask) -> Laws:
    found = [_laws_at(equations, at, among) for at in settings]
    (matrix, leaders), other = min(found, key=lambda each: each[1].size), found[-1][0]
    if not leaders.size or (
        other.shape == found[0][0].shape and np.allclose(other, found[0][0], CANCELLED, 0.0)
    ):
        return Laws(lambda _: matrix, leaders, NONE, np.ones(leaders.size))
    points = _points(equations, 2 * among.size + CANDIDATES)

    @lru_cache(maxsize=16)
    def rows(items: tuple[tuple[str, float], ...]) -> Matrix:
        """The same laws at other parameters: each leader's rate in terms of the other rates."""
        samples, changed = equations.fields(points, dict(items)), matrix.copy()
        samples = samples[np.isfinite(samples).all(axis=1)]
        sizes = np.abs(samples).max(axis=0, initial=TINY)
        for law, leader in zip(changed, leaders, strict=True):
            rest = np.setdiff1d(np.flatnonzero(law), leader)
            law[rest] = np.linalg.lstsq(samples[:, rest] / sizes[rest], -samples[:, leader])[0]
            law[rest] /= sizes[rest]
        return changed

    return Laws(lambda at: rows(tuple(at.items())), leaders, NONE, np.ones(leaders.size))


def _laws_at(
    equations: NaturalEquations, at: Mapping[str, float], among: Mask
) -> tuple[Matrix, Counts]:
    """The rows and their leaders. Samples span decades, so that no term drowns all others."""
    size, count = among.size, min(among.size, LARGE) + 2 * CANDIDATES
    points = _points(equations, 2 * count)
    if size <= LARGE:
        points = np.vstack([points, _points(equations, 2 * count, 6)])
    samples = equations.fields(points, at)
    finite, none = np.isfinite(samples).all(axis=1), (np.zeros((0, size)), NONE)
    if finite.sum() < count:
        return none
    basis = np.eye(size)[:, among] if size <= LARGE else None
    if basis is None:
        basis = _candidates(equations.jacobian(points[finite][0], at), among)
    matrix = _vanishing(samples[finite], basis, scaled=size <= LARGE)
    if not len(matrix):
        return none
    matrix, leaders = echelon(matrix, np.abs(points[0]))
    wild = equations.fields(_points(equations, 24, 12), at).T
    true = ~(np.abs(matrix @ wild) > HOLDS * (np.abs(matrix) @ np.abs(wild))).any(axis=1)
    return matrix[true], leaders[true]


def _vanishing(samples: Matrix, basis: Matrix, scaled: bool) -> Matrix:
    """The combinations of the rates, within the span of a basis, that are always zero."""
    sizes = np.median(np.abs(samples), axis=0) if scaled else np.ones(samples.shape[1])
    sizes = np.where(sizes > 0, sizes, np.abs(samples).max(axis=0))
    samples = samples / (sizes := np.where(sizes > 0, sizes, 1.0))
    samples /= np.abs(samples).max(axis=1, keepdims=True) + TINY
    _, singular, rows = np.linalg.svd(np.nan_to_num(samples) @ basis, False)
    found = rows[singular < VANISHES] @ basis.T
    return np.where(np.abs(found) > ABSENT, found, 0.0) / sizes


def _candidates(jacobian: Any, among: Mask) -> Matrix:
    """An orthonormal basis that holds the left null space, by inverse iteration."""
    from scipy import sparse

    from ..linalg.sparse_lu import SparseFactor

    matrix = sparse.csc_array(jacobian)[:, among].T[:, among]
    factor = SparseFactor(matrix - ROUNDING * abs(matrix).max() * sparse.eye_array(matrix.shape[0]))
    basis = np.random.default_rng(0).normal(size=(matrix.shape[0], CANDIDATES))
    for _ in range(4):
        solved = np.column_stack([factor.solve(column) for column in basis.T])
        basis = np.linalg.qr(solved if np.isfinite(solved).all() else basis)[0]
    whole = np.zeros((among.size, basis.shape[1]))
    whole[among] = basis
    return whole


def echelon(matrix: Matrix, sizes: Vector) -> tuple[Matrix, Counts]:
    """Lead each row with an early variable that matters in it; simple fractions become exact."""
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
    matrix[matrix != 0] = [*map(_simplest, matrix[matrix != 0].tolist())]
    return matrix, leaders


def _simplest(value: float) -> float:
    near = float(Fraction(value).limit_denominator(100))
    return near if abs(near - value) < FRACTION * abs(value) else value


def with_second_parameter(
    equations: NaturalEquations, spans: tuple[Span, Span], name: str
) -> Callable[[float], Equations]:
    """The equations at any value of a second parameter, without calibrating them again."""
    if equations.laws is not None:
        equations = with_laws(equations, {str(equations.vary): spans[0], name: spans[1]})
    return lambda b: replace(equations, parameters={**equations.parameters, name: float(b)})
