"""The search for equilibria of any system: Newton's method with deflation, and integration."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..census import Census
from ..curve import Curve
from ..dense import DenseLinearization
from ..family import SAME, Family
from ..interfaces import Vector
from ..interrupts import checkpoint
from ..outcomes import Fate
from ..settle import departures
from .deflation import find_root
from .natural import LARGE

MOST = 300  # Equilibria at one parameter value. Periodic fields have no end of them.
MOST_MARGINAL = 8  # More than a few are samples of a continuum.
PATIENCE = 3  # New roots from one start.


def search(census: Census, start: Vector) -> None:
    family, rng = census.family, np.random.default_rng(len(census.found))
    effort = max(2, min(48, 400 // start.size)) // (1 if census.thorough else 3)
    before = len(census.found)
    deflate_from(census, [start, 0 * start])
    for _ in range(6):  # As long as a round finds something.
        fresh, before = census.found[before:], len(census.found)
        beside = [start for each in fresh[:effort] for start in _beside(family, each.u, rng)]
        deflate_from(census, [*beside, *(_random_state(family, rng) for _ in range(effort))])
        if len(census.found) == before or start.size > LARGE:
            break
    if census.thorough:
        nudged = family.space.clip(start + 1e-3 * _random_state(family, rng))
        others = [_random_state(family, rng, near=True) for _ in range(effort // 8)]
        _relax_from(census, [_on_totals(family, nudged), *others, *_cycle_starts(census)])
        census.follow_saddles()
    elif start.size <= LARGE and not any(each.stability.stable for each in census.found):
        _relax_from(census, [_random_state(family, rng, near=True)])
    elif family.cycles:
        _relax_from(census, _cycle_starts(census)[:1])


def _cycle_starts(census: Census) -> list[Vector]:
    """A cycle may surround all equilibria, or any one that repels."""
    family, space = census.family, census.family.space
    if not family.cycles or space.floor.size == 1:
        return []
    repelling = [each.u for each in census.found if each.stability.unstable > 1][:4]
    inner = [departures(family, u, census.p, size=0.05)[0][0] for u in repelling]
    return [_on_totals(family, space.clip(u)) for u in (space.far, *inner)]


def deflate_from(census: Census, starts: Iterable[Vector]) -> None:
    """Add the roots that Newton's method finds from these starts, with known ones deflated."""
    family, floor = census.family, census.family.space.floor
    roots = [each.u for each in census.found]
    for number, start in enumerate(starts):
        # Many poles get in the way, so every other start first goes without them.
        for attempt in range(number % 2, PATIENCE + 1):
            root = find_root(family.equations, start, census.p, floor, roots if attempt else ())
            if root is None and attempt:
                break
            if root is None:
                continue
            root = family.space.wrap(root)
            if any(family.space.distance(root, u) < SAME for u in roots):
                continue
            roots.append(root)
            if len(census.found) >= MOST:
                census.full = True
                return
            census.add(root, exact=True)
            if sum(each.stability.marginal for each in census.found) > MOST_MARGINAL:
                census.found.remove([e for e in census.found if e.stability.marginal][-1])
                break


def _beside(family: Family, u: Vector, rng: np.random.Generator) -> list[Vector]:
    """Near a fold equilibria come in close pairs, and from afar one hides the other."""
    push = 0.01 * family.space.scale(u) * rng.normal(size=u.size)
    return [u + push, u - push] if u.size <= LARGE else []


def _relax_from(census: Census, starts: Iterable[Vector]) -> None:
    budget = census.family.budget // (1 if census.thorough else 4)
    for start in starts:
        defined = np.isfinite(census.family.equations.evaluate(start, census.p)).all()
        if defined and census.relax(start, budget=budget).fate in (Fate.UNSETTLED, Fate.IRREGULAR):
            return  # Each such trajectory costs the whole budget.


def _random_state(family: Family, rng: np.random.Generator, near: bool = False) -> Vector:
    """Sizes spread over the decades that the variables are known to span, and a little beyond."""
    space, size = family.space, family.space.floor.size
    low, high = np.log(space.floor / 4), np.log(space.far)
    shares = rng.uniform(size=size) if size <= LARGE else np.full(size, rng.uniform())
    u = np.exp(low + shares * (high - low))
    if not near and rng.uniform() < 0.3:
        u *= 10 ** rng.uniform(-2, 2)
    if size <= LARGE and rng.uniform() < 0.6:
        u *= rng.choice([-1.0, 1.0, 1.0, -1.0, 1.0 if near else 0.0], size)
    if space.bounds is not None:
        lower, upper = space.bounds
        width = upper - lower
        inside = np.where(np.isfinite(lower), lower + np.abs(u), upper - np.abs(u))
        inside = np.where(np.isfinite(width), lower + rng.uniform(size=size) * width, inside)
        u = np.where((lower <= u) & (u <= upper), u, inside)
    return _on_totals(family, u)


def _on_totals(family: Family, u: Vector) -> Vector:
    laws = getattr(family.equations, "laws", None)
    return u if laws is None else laws.project(u)


def loose_points(curve: Curve) -> Iterator[tuple[Vector, float]]:
    """Equilibria at any parameter value, which reveal isolas between the values searched.

    From random points, Newton steps of least length move the parameter too.
    """
    rng, size = np.random.default_rng(0), curve.family.space.floor.size
    low, high = curve.span
    for p in np.linspace(low, high, min(120, 600 // size) if size <= LARGE else 0):
        checkpoint()
        y = _nearest(curve, np.append(_random_state(curve.family, rng, near=True), p))
        if y is not None and low < y[-1] < high and curve.family.space.holds(y[:-1]):
            yield y[:-1], float(y[-1])


def _nearest(curve: Curve, y: Vector) -> Vector | None:
    for _ in range(30):
        linear = curve.family.equations.linearize(y[:-1], y[-1])
        assert isinstance(linear, DenseLinearization)
        scale = np.append(curve.family.space.scale(y[:-1]), curve.width / 4)
        matrix = np.column_stack([linear.jacobian, linear.slope]) * scale
        rows = np.abs(matrix).max(axis=1)
        if not (np.isfinite(rows).all() and rows.all() and np.isfinite(linear.value).all()):
            return None
        step, _, rank, _ = np.linalg.lstsq(matrix / rows[:, None], linear.value / rows)
        size = np.abs(step).max()
        y = y - scale * step / max(1.0, 2 * size)
        if size < 1e-10:
            return y if rank == rows.size else None
    return None
