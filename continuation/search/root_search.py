"""The search for the states of any system: Newton's method with deflation, and integration.

Newton's method starts from the system's own start, from seeded random points, and from beside each
root, for as long as new roots come. Integration then finds the cycles, and the states on both sides
of each saddle. docs/methods.md says what this can miss.
"""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any, NamedTuple, cast

import numpy as np

from ..base import SAME, Fate, Vector, checkpoint
from ..engine import Curve, Family, Stopping, find_root, iterate, pack, unpack
from ..linalg import LARGE, DenseLinearization
from ..systems import System
from .integration import FIRM, departures
from .state_search import StateSearch

MOST = 300  # Equilibria at one parameter value. Periodic fields have no end of them.
MOST_MARGINAL = 8  # More than a few are samples of a continuum.
PATIENCE = 3  # New roots from one start.
NUDGE = 1e-3  # Moves the start off any line of symmetry.
BESIDE = 0.01  # How far from a root the search for its close neighbours starts.
WILD, SIGNED = 0.3, 0.6  # The shares of random starts with another magnitude, and with other signs.
LOOSE = Stopping(converged=1e-10, noise=0.0, contraction=1.0, iterations=30)


@singledispatch
def search_states(system: System, search: StateSearch) -> None:
    """Add all states that can be found. A system that knows where to look registers its own way."""
    start = system.start_values
    family, rng = search.family, np.random.default_rng(len(search.found))
    effort = max(2, min(48, 400 // start.size)) // (1 if search.thorough else 3)
    before = len(search.found)
    deflate_from(search, [start, 0 * start])
    for _ in range(6):  # As long as a round finds something.
        fresh, before = search.found[before:], len(search.found)
        beside = [start for each in fresh[:effort] for start in _beside(family, each.u, rng)]
        deflate_from(search, [*beside, *(_random_state(family, rng) for _ in range(effort))])
        if len(search.found) == before or start.size > LARGE:
            break
    if search.thorough:
        nudged = family.space.clip(start + NUDGE * _random_state(family, rng))
        others = [_random_state(family, rng, near=True) for _ in range(effort // 8)]
        _relax_from(search, [_on_totals(family, nudged), *others, *_cycle_starts(search)])
        search.follow_saddles()
    elif start.size <= LARGE and not any(each.stability.stable for each in search.found):
        _relax_from(search, [_random_state(family, rng, near=True)])
    elif family.cycles:
        _relax_from(search, _cycle_starts(search)[:1])


def _cycle_starts(search: StateSearch) -> list[Vector]:
    """A cycle may surround all equilibria, or any one that repels."""
    family, space = search.family, search.family.space
    if not family.cycles or space.floor.size == 1:
        return []
    repelling = [each.u for each in search.found if each.stability.unstable > 1][:4]
    inner = [departures(family, u, search.p, size=FIRM)[0][0] for u in repelling]
    return [_on_totals(family, space.clip(u)) for u in (space.far, *inner)]


def deflate_from(search: StateSearch, starts: Iterable[Vector]) -> None:
    """Add the roots that Newton's method finds from these starts, with known ones deflated."""
    family, floor = search.family, search.family.space.floor
    roots = [each.u for each in search.found]
    for number, start in enumerate(starts):
        # Many poles get in the way, so every other start first goes without them.
        for attempt in range(number % 2, PATIENCE + 1):
            root = find_root(family.equations, start, search.p, floor, roots if attempt else ())
            if root is None and attempt:
                break
            if root is None:
                continue
            root = family.space.wrap(root)
            if any(family.space.distance(root, u) < SAME for u in roots):
                continue
            roots.append(root)
            if len(search.found) >= MOST:
                search.full = True
                return
            search.add(root, exact=True)
            if sum(each.stability.marginal for each in search.found) > MOST_MARGINAL:
                search.found.remove([e for e in search.found if e.stability.marginal][-1])
                break


def _beside(family: Family, u: Vector, rng: np.random.Generator) -> list[Vector]:
    """Near a fold equilibria come in close pairs, and from afar one hides the other."""
    push = BESIDE * family.space.scale(u) * rng.normal(size=u.size)
    return [u + push, u - push] if u.size <= LARGE else []


def _relax_from(search: StateSearch, starts: Iterable[Vector]) -> None:
    budget = search.family.budget // (1 if search.thorough else 4)
    defined = (
        u for u in starts if np.isfinite(search.family.equations.evaluate(u, search.p)).all()
    )
    for destination in search.relax(defined, budget):
        if destination.fate in (Fate.UNSETTLED, Fate.IRREGULAR):
            return  # Each such trajectory costs the whole budget.


def _random_state(family: Family, rng: np.random.Generator, near: bool = False) -> Vector:
    """Sizes spread over the decades that the variables are known to span, and a little beyond."""
    space, size = family.space, family.space.floor.size
    low, high = np.log(space.floor / 4), np.log(space.far)
    shares = rng.uniform(size=size) if size <= LARGE else np.full(size, rng.uniform())
    u = np.exp(low + shares * (high - low))
    if not near and rng.uniform() < WILD:
        u *= 10 ** rng.uniform(-2, 2)
    if size <= LARGE and rng.uniform() < SIGNED:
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


@singledispatch
def loose_points(system: System, curve: Curve) -> Iterable[tuple[Vector, float]]:
    """Equilibria at any parameter value, which reveal isolas between the values searched.

    From random points, Newton steps of least length move the parameter too.
    """
    rng, size = np.random.default_rng(0), curve.family.space.floor.size
    low, high = curve.span
    for p in np.linspace(low, high, min(120, 600 // size) if size <= LARGE else 0):
        checkpoint()
        guess = pack(_random_state(curve.family, rng, near=True), p)
        used, y, regular = iterate(_LeastChange(curve), guess, np.inf, LOOSE)
        u, found = unpack(y)
        if used and regular and low < found < high and curve.family.space.holds(u):
            yield u, found


class _LeastChange(NamedTuple):
    """Newton's method with the pseudo-inverse, in steps of at most half a unit."""

    curve: Curve

    def update(self, y: Vector) -> tuple[Vector, float, Any]:
        family, (u, p) = self.curve.family, unpack(y)
        linear = cast(DenseLinearization, family.equations.linearize(u, p))
        scale = pack(family.space.scale(u), self.curve.width / 4)
        matrix = np.column_stack([linear.jacobian, linear.slope]) * scale
        rows = np.abs(matrix).max(axis=1)
        if not (np.isfinite(rows).all() and rows.all() and np.isfinite(linear.value).all()):
            return y, np.inf, False
        step, _, rank, _ = np.linalg.lstsq(matrix / rows[:, None], linear.value / rows)
        return scale * step, np.abs(step).max(), rank == rows.size

    def advance(
        self, y: Vector, update: Vector, size: float, expected: float, work: Any
    ) -> tuple[Vector, bool]:
        return y - update / max(1.0, 2 * size), size < np.inf
