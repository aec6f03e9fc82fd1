"""The search for the states of any system: intervals, Newton's method, and integration.

In a small bounded system an interval search comes first. Unless that has enclosed all equilibria,
Newton's method with deflation starts from the system's own start, from seeded random points, and
from beside each root, for as long as new roots come. Integration then finds the cycles, and the
states on both sides of each saddle. docs/methods.md says what this can miss.
"""

from collections.abc import Iterable
from functools import partial, singledispatch

import numpy as np

from ..base import SAME, Fate, Vector, checkpoint
from ..engine import Curve, Family, pack, unpack
from ..linalg import LARGE
from ..systems import NaturalEquations, System
from .completion import complete, drop_false
from .index import missing_by_index
from .state_search import StateSearch
from .trajectory import FIRM, departures

MOST = 300  # Equilibria at one parameter value. Periodic fields have no end of them.
MOST_MARGINAL = 8  # More than a few are samples of a continuum that was not recognised.
PATIENCE = 3  # New roots from one start.
NUDGE = 1e-3  # Moves the start off any line of symmetry.
BESIDE = 0.01  # How far from a root the search for its close neighbours starts.
WILD, SIGNED = 0.3, 0.6  # The shares of random starts with another magnitude, and with other signs.
HARDER = 20  # Times as many starts, if the indices show that an equilibrium is missing.
COSTLY = (Fate.UNSETTLED, Fate.IRREGULAR, Fate.OSCILLATES)
RESONANT, LARGER = (
    36,
    (1.0, 3.0, 0.3, 10.0),
)  # Starts of a forced system; their sizes beside the usual.
AMONG = 6  # Further starts for each equilibrium found.
MISSING = "the indices of the equilibria do not add up, so one is missing, or the field jumps"


@singledispatch
def search_states(system: System, search: StateSearch) -> None:
    """Add all states that can be found. A system that knows where to look registers its own way."""
    start, family, p = system.start_values, search.family, search.p
    rng, before = np.random.default_rng(len(search.found)), len(search.found)
    effort = max(2, min(48, 400 // start.size)) // (1 if search.thorough else 3)
    complete(search, partial(_by_deflation, search, start, before, effort, rng))
    nudged = _on_totals(family, p, family.space.clip(start + NUDGE * _random_state(family, p, rng)))
    alike = np.copysign(_random_state(family, p, rng, near=True), np.where(start < 0, -1, 1))
    alike = _on_totals(family, p, family.space.clip(alike))
    if search.thorough:
        if np.isfinite(family.equations.evaluate(start, p)).all():
            search.follow_start(start)
        others = [_random_state(family, p, rng, near=True) for _ in range(effort // 8)]
        _relax_from(search, [nudged, *others, *_cycle_starts(search)])
        search.follow_saddles()
    elif start.size <= LARGE and family.cycles:
        _relax_from(search, [nudged, *_cycle_starts(search)[: 2 + 4 * bool(family.forcing)], alike])
    elif start.size <= LARGE and not any(each.stability.stable for each in search.found):
        _relax_from(search, [_random_state(family, p, rng, near=True)])
    drop_false(search)


def _by_deflation(
    search: StateSearch, start: Vector, before: int, effort: int, rng: np.random.Generator
) -> None:
    """The equilibria from number `before` on are new, and may have close neighbours."""
    family, p = search.family, search.p
    deflate_from(search, [start, 0 * start])
    for _ in range(6):  # As long as a round finds something.
        fresh, before = search.found[before:], len(search.found)
        beside = [start for each in fresh[:effort] for start in _beside(family, each.u, rng)]
        beside += _among(search, rng, effort + AMONG * len(search.found)) if fresh else []
        deflate_from(search, [*beside, *(_random_state(family, p, rng) for _ in range(effort))])
        if len(search.found) == before or start.size > LARGE:
            break
    if missing_by_index(search):
        deflate_from(search, [_random_state(family, p, rng) for _ in range(HARDER * effort)])
        deflate_from(search, _among(search, rng, HARDER * effort))
        search.doubts += [MISSING] * missing_by_index(search)


def _cycle_starts(search: StateSearch) -> list[Vector]:
    """A cycle may surround all equilibria, or any one that repels."""
    family, space = search.family, search.family.space
    if not family.cycles or (space.floor.size == 1 and space.turns is None):
        return []
    if family.forcing:
        return _forced_starts(search)
    repelling = [each.u for each in search.found if each.stability.unstable > 1][:4]
    inner = [departures(family, u, search.p, size=FIRM)[0][0] for u in repelling]
    return [_on_totals(family, search.p, space.clip(u)) for u in (space.far, *inner)]


def _forced_starts(search: StateSearch) -> list[Vector]:
    """A resonant response can be far larger than the start's, and needs the right phase."""
    family, rng = search.family, np.random.default_rng(len(search.cycles))
    ways = rng.normal(size=(RESONANT, family.space.far.size))
    sizes = np.resize(LARGER, (RESONANT, 1)) * family.space.far
    return [
        _on_totals(family, search.p, family.space.clip(u)) for u in family.space.wrap(ways * sizes)
    ]


def deflate_from(search: StateSearch, starts: Iterable[Vector]) -> None:
    """Add the roots that Newton's method finds from these starts, with known ones deflated."""
    family = search.family
    roots = [each.u for each in search.found]
    for number, start in enumerate(starts):
        # Many poles get in the way, so every other start first goes without them.
        for attempt in range(number % 2, PATIENCE + 1):
            root = family.find_root(start, search.p, roots if attempt else ())
            if root is None and attempt:
                break
            if root is None:
                continue
            root = family.space.wrap(root)
            if (family.space.distances(root, np.reshape(roots, (-1, root.size))) < SAME).any():
                continue
            roots.append(root)
            if len(search.found) >= MOST:
                search.full = True
                return
            if (found := search.add(root, exact=True)) and found.dimension:
                roots.pop()  # Deflation cannot remove a continuum.
                break
            if sum(each.stability.marginal for each in search.found) > MOST_MARGINAL:
                search.found.remove([e for e in search.found if e.stability.marginal][-1])
                break


def _beside(family: Family, u: Vector, rng: np.random.Generator) -> list[Vector]:
    """Near a fold equilibria come in close pairs, and from afar one hides the other."""
    push = BESIDE * family.space.scale(u) * rng.normal(size=u.size)
    return [u + push, u - push] if u.size <= LARGE else []


def _among(search: StateSearch, rng: np.random.Generator, count: int) -> list[Vector]:
    """Many equilibria tend to form a lattice, whose gaps lie between them or complete a face."""
    if len(search.found) < 3:
        return []
    a, b, c = np.array([each.u for each in search.found])[
        rng.integers(len(search.found), size=(3, count))
    ]
    return list(
        np.where(
            rng.uniform(size=(count, 1)) < 1 / 2,
            a + rng.uniform(size=(count, 1)) * (b - a),
            a + b - c,
        )
    )


def _relax_from(search: StateSearch, starts: Iterable[Vector]) -> None:
    usual = search.family.effort
    effort = usual if search.thorough else usual._replace(budget=usual.budget // 2)
    defined = (
        u for u in starts if np.isfinite(search.family.equations.evaluate(u, search.p)).all()
    )
    for destination in search.relax(defined, effort):
        if destination.fate in COSTLY and not destination.motion:
            return  # Each such trajectory is dear, and the next would tell no more.


def _random_state(family: Family, p: float, rng: np.random.Generator, near: bool = False) -> Vector:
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
    return _on_totals(family, p, u)


def _on_totals(family: Family, p: float, u: Vector) -> Vector:
    equations = family.equations
    return equations.on_totals(u, p) if isinstance(equations, NaturalEquations) else u


@singledispatch
def loose_points(system: System, curve: Curve) -> Iterable[tuple[Vector, float]]:
    """Equilibria at any parameter value, which reveal isolas between the values searched.

    From random points, Newton steps of least length move the parameter too.
    """
    family, rng, (low, high) = curve.family, np.random.default_rng(0), curve.span
    size, floor = family.space.floor.size, pack(family.space.floor, curve.width / 4)
    for p in np.linspace(low, high, min(120, 600 // size) if size <= LARGE else 0):
        checkpoint()
        guess = pack(_random_state(family, p, rng, near=True), p)
        converged, y = family.loops.find_branch(family.running, guess, floor)
        u, found = unpack(y)
        if converged and low < found < high and family.space.holds(u):
            yield u, found
