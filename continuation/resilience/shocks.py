"""The least shock: the shortest jump from an attractor that ends elsewhere.

The idea is that of Halekotte and Feudel (2020).
Rays find the basin's boundary, and the best of them are turned until they meet it at a
right angle. Random jumps that are just shorter must then all come back. One that does not is a new
ray.
"""

from collections.abc import Callable
from functools import partial, singledispatch
from typing import NamedTuple

import numpy as np

from ..base import TINY, Counts, Matrix, Vector, names_and_values
from ..cycles import points_of
from ..engine import Node
from ..linalg import LARGE
from ..search import Equilibrium, Motion
from ..systems import NaturalEquations, System
from .basin_map import BasinMap
from .descent import Trial, descend
from .rays import Exits, Rays
from .targets import offsets, points_on

FIRST, FACTOR = 0.2, 1.4  # Rays are tried from this share of the way to the nearest other state on.
RAYS, PHASES = 8, 3  # Random ones, for a system that is dear; times more around a cycle.
CHEAPER = 6  # Times more, where trajectories are cheap.
TURNED, DISTINCT = 3, 0.3  # The best rays that are turned, and how far apart they must be.
ROUGH = 1e-2  # Of a jump's length: the precision before it is turned.
PRECISION, POLISHED = 2e-6, 1e-8  # The same while it is turned, and at last if that is cheap.
INSIDE = 1e-9  # A jump stops this far short of a bound, which the flow may never leave.
MOST_DIRECTIONS = 40  # A larger system is searched only along the ways to its other states.
STEPS, ROUNDS = 40, 4


class Shock(NamedTuple):
    size: float
    direction: dict[str, float]
    origin: Vector  # On the attractor.
    beyond: int


@singledispatch
def least_shock(
    system: System, basins: BasinMap, label: int, others: Matrix, longest: float
) -> Shock | None:
    """`others` are some starts that end elsewhere. None if no jump up to the longest does."""
    jumps, rng = Jumps(basins, label, others), np.random.default_rng(0)
    effort = RAYS * (CHEAPER if basins.cheap else 1)
    rays, best = np.vstack([jumps.aimed, jumps.random(effort, rng)]), None
    for _ in range(ROUNDS):
        scan = jumps.rays(rays).scan(_sizes(min(jumps.nearest, longest), longest), 1)
        exits = jumps.rays(rays).narrowed(_best(scan), ROUGH)
        for index in _distinct(rays, exits.outside)[: TURNED if basins.cheap else 2]:
            trial = jumps.turned(rays[index], float(np.log(exits.outside[index])), PRECISION)
            best = min(filter(None, (best, trial)), key=lambda x: x.value, default=None)
        if best is None:
            return None
        rays, longest = jumps.random(4 * effort, rng), np.exp(best.value) * (1 - ROUGH / 10)
        sizes = longest * np.where(np.arange(len(rays)) % 4, 1.0, rng.uniform(size=len(rays)))
        missed = np.flatnonzero(basins.labels(jumps.landings(rays, sizes)) != label)
        if not missed.size:
            break
        missed = missed[np.argsort(sizes[missed])][:TURNED]
        rays, longest = rays[missed], sizes[missed[0]]
    assert best is not None
    best = (basins.cheap and jumps.turned(best.x, best.value, POLISHED)) or best
    origin, jump, beyond = best.details
    size = float(np.linalg.norm(jump))
    return Shock(size, names_and_values(system.variables, jump / size), origin, beyond)


def _sizes(nearest: float, longest: float) -> Vector:
    count = np.log(longest / (FIRST * nearest)) / np.log(FACTOR)
    return np.geomspace(FIRST * nearest, longest, 2 + int(count))


def _best(exits: Exits) -> Exits:
    """Without the rays that are clearly longer than the shortest."""
    exits.outside[exits.inside > FACTOR * exits.outside.min(initial=np.inf)] = np.inf
    return exits


class Jumps:
    """A ray is a direction, in an orthonormal `basis`, and then an angle along the attractor."""

    def __init__(self, basins: BasinMap, label: int, others: Matrix) -> None:
        self.basins, self.label, self.space = basins, label, basins.space
        found = basins.attractors[label]
        self.moves, self.origins = not isinstance(found, Equilibrium), _along(found, basins)
        self.irregular = isinstance(found, Motion)
        known = [points_on(x) for x in (*basins.search.found, *basins.attractors) if x is not found]
        angles, ways = self._towards(np.vstack([others, *(x[:: 1 + len(x) // 8] for x in known)]))
        lengths = np.linalg.norm(ways, axis=1)
        self.nearest = float(lengths[lengths > 0].min(initial=np.inf))
        parts = np.split(np.arange(lengths.size), [len(others)])
        aimed = np.concatenate([x[np.argsort(lengths[x])][: 2 * RAYS] for x in parts])
        angles, ways = angles[aimed], ways[aimed]
        self.basis = _basis(basins, np.vstack([ways, *_normals(basins, label)]))
        axes = np.eye(len(self.basis))
        ways = np.vstack([ways @ self.basis.T, axes, -axes])
        self.aimed = _rays(ways, np.append(angles, np.zeros(2 * len(axes))))

    def random(self, count: int, rng: np.random.Generator) -> Matrix:
        """Half are even in the system's units, and half in the variables' own sizes."""
        count *= PHASES if self.moves else 1
        ways = rng.normal(size=(count, self.space.floor.size))
        ways[::2] *= self.space.floor
        return _rays(ways @ self.basis.T, self.moves * rng.uniform(0, 2 * np.pi, count))

    def landings(self, rays: Matrix, sizes: Vector) -> Matrix:
        """A jump slides along any bound that it meets."""
        ways = rays[:, :-1] / np.linalg.norm(rays[:, :-1], axis=1, keepdims=True)
        origins, space = self.origins(rays[:, -1]), self.space
        landings = origins + sizes[:, None] * (ways @ self.basis)
        if space.bounds is None:
            return landings
        margin = INSIDE * space.floor
        low, high = space.bounds[0] + margin, space.bounds[1] - margin
        angles = space.turns is not None and space.turns.any(axis=0)
        kept = np.clip(landings, np.minimum(low, origins), np.maximum(high, origins))
        kept, equations = np.where(angles, landings, kept), self.basins.family.equations
        if isinstance(equations, NaturalEquations) and equations.laws:
            for row in np.flatnonzero((kept != landings).any(axis=1)):
                kept[row] = equations.on_totals(kept[row], 0.0)
        return kept

    def rays(self, rays: Matrix, tolerance: float | None = None) -> Rays:
        def probe(which: Counts, sizes: Vector) -> Counts:
            return self.basins.labels(self.landings(rays[which], sizes), tolerance)

        return Rays(probe, len(rays), self.label)

    def turned(self, x: Vector, guess: float, precision: float) -> Trial | None:
        """The least jump near this ray. Around an irregular attractor nothing is smooth enough."""
        first = self._trial(precision, x, guess, ROUGH, precision)
        if first is None or self.irregular or (x.size == 2 and not self.moves):
            return first
        return descend(partial(self._trial, precision), first, 2 * precision, STEPS)[0]

    def _trial(
        self, precision: float, x: Vector, guess: float, error: float, _: float
    ) -> Trial | None:
        ray = self.rays(x[None], precision / 30)
        exits = ray.narrowed(ray.around(np.exp([guess]), max(error, precision), 10.0), precision)
        if exits.outside[0] == np.inf:
            return None
        (origin,), size = self.origins(x[-1:]), exits.outside[0]
        jump = self.landings(x[None], exits.outside)[0] - origin
        value = float(np.log(np.linalg.norm(jump) + TINY))
        gradient = partial(self._gradient, precision, x, size, value)
        return Trial(x, value, gradient, (origin, jump, int(exits.beyond[0])))

    def _gradient(self, precision: float, x: Vector, size: float, value: float) -> Vector:
        """By differences, so the flow need not be smooth."""
        step = np.sqrt(precision)
        moved = x + step * np.eye(x.size - (not self.moves), x.size)
        rays = self.rays(moved, precision / 30)
        exits = rays.around(np.full(len(moved), size), step / 30, 1.5)
        sizes = np.minimum(rays.narrowed(exits, precision).outside, 1.5 * size)
        lengths = np.linalg.norm(self.landings(moved, sizes) - self.origins(moved[:, -1]), axis=1)
        return np.append((np.log(lengths) - value) / step, [0.0] * (not self.moves))

    def _towards(self, places: Matrix) -> tuple[Vector, Matrix]:
        """For each place, the angle of the attractor's nearest point, and the way from there."""
        angles = np.linspace(0, 2 * np.pi, 64 if self.moves else 1, endpoint=False)
        ways = np.array([offsets(self.space, places, origin) for origin in self.origins(angles)])
        nearest = np.linalg.norm(ways, axis=2).argmin(axis=0)
        return angles[nearest], ways[nearest, np.arange(len(places))]


def _along(found: Equilibrium | Node | Motion, basins: BasinMap) -> Callable[[Vector], Matrix]:
    """The attractor's points at some angles. An irregular one has those of its kept piece."""
    if isinstance(found, Equilibrium):
        return lambda angles: np.tile(found.u, (angles.size, 1))
    if isinstance(found, Node):
        return lambda angles: points_of(found, angles / (2 * np.pi) % 1.0)
    points = found.piece[1]
    return lambda angles: points[(angles / (2 * np.pi) * len(points)).astype(int) % len(points)]


def _rays(ways: Matrix, angles: Vector) -> Matrix:
    lengths = np.linalg.norm(ways, axis=1)
    rays = np.column_stack([ways / (lengths[:, None] + TINY), angles])[lengths > 0]
    return rays[np.sort(np.unique(rays.round(9), axis=0, return_index=True)[1])]


def _distinct(rays: Matrix, sizes: Vector) -> list[int]:
    chosen: list[int] = []
    for index in np.argsort(sizes, kind="stable").tolist():
        apart = all(np.linalg.norm(rays[index] - rays[k]) > DISTINCT for k in chosen)
        chosen += [index] * bool(apart and sizes[index] < min(1.5 * sizes.min(), np.inf))
    return chosen[:TURNED]


def _normals(basins: BasinMap, label: int) -> list[Vector]:
    """Of the boundary, at each of its saddles."""
    normals = []
    for saddle in basins.saddles_of(label) if basins.space.floor.size <= LARGE else ():
        values, vectors = np.linalg.eig(basins.family.jacobian(saddle.u, 0.0).T)
        normals.append(vectors[:, values.real.argmax()].real)
    return normals


def _basis(basins: BasinMap, ways: Matrix) -> Matrix:
    """Of the jumps that keep the conserved totals, and the phase of any forcing."""
    from scipy.linalg import null_space, orth

    family, n = basins.family, basins.space.floor.size
    laws = getattr(family.equations, "laws", None)
    kept = [*laws.rows(basins.system.parameters)] if laws else []
    kept += [np.eye(1, n, family.forcing.phase)[0]] if family.forcing else []
    if n - len(kept) <= MOST_DIRECTIONS:
        return null_space(kept).T if kept else np.eye(n)
    ways = np.vstack([ways, np.ones(n)])[:MOST_DIRECTIONS]
    return orth((ways - ways @ np.linalg.pinv(kept) @ kept if kept else ways).T).T
