"""The savings model's basins and shocks.

Its box is every way to share the households among the levels, with the same capital in each. Its
shock moves a share of all households from one level to another, and they take their capital along.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..continuation.base import Counts, InputError, Matrix, Span, Vector
from ..continuation.resilience import BasinMap, Box, Rays, Shock, box_of, least_shock, points_on
from .levels import by_level
from .savings import SavingsModel, settings_of
from .search import even_start

ALL_PAIRS = 8  # With more levels, the two ends of the move are varied in turn.
SIZES = np.geomspace(1e-5, 1.0, 11)  # Shares of all households that are tried first.
LEFT = 1e-3  # Of a level's households, so many always stay.
ROUGH, FINE, TOLERANCE = 1e-2, 1e-5, 1e-7
PHASES = 4  # Points of a cycle from which a shock is tried.
FEWEST = 1e-6  # The least share of a level in a start.

Move = tuple[int, int, int]  # The level that is left, the one that is joined, and the origin's row.


@dataclass(frozen=True)
class Simplex:
    model: SavingsModel

    @property
    def spans(self) -> dict[str, Span]:
        return dict.fromkeys(self.model.variables[0::4], (0.0, 1.0))

    def spread(self, shares: Matrix) -> Matrix:
        return self._starts(-np.log1p(-shares))

    def section(self, names: list[str], values: Matrix, through: Vector) -> Matrix:
        """The other levels share the rest evenly."""
        rest = (1 - values.sum(axis=1, keepdims=True)) / max(self.model.levels - len(names), 1)
        shares = np.tile(rest, self.model.levels)
        shares[:, [*map([*self.spans].index, names)]] = values
        return np.where(rest < 0, np.nan, self._starts(shares))

    def _starts(self, weights: Matrix) -> Matrix:
        x, weights = (
            np.tile(even_start(settings_of(self.model)), (len(weights), 1)),
            np.maximum(weights, FEWEST),
        )
        by_level(x).c[:] = weights / weights.sum(axis=1, keepdims=True)
        return np.log(x)


@box_of.register(SavingsModel)
def _simplex(
    model: SavingsModel,
    basins: BasinMap,
    given: Mapping[str, Span],
    around: Matrix,
    like: Box | None = None,
) -> Box:
    if given:
        raise InputError("the savings model's box is all shares of households; it takes no bounds")
    return Simplex(model)


@least_shock.register(SavingsModel)
def _least_move(
    model: SavingsModel, basins: BasinMap, label: int, others: Matrix, longest: float
) -> Shock | None:
    points, levels = points_on(basins.attractors[label]), range(model.levels)
    search = _MoveSearch(basins, label, points[:: -(-len(points) // PHASES)])
    leader = int(by_level(points[0]).c.argmax())
    if model.levels <= ALL_PAIRS:
        search.try_all([*permutations(levels, 2)])
    else:
        search.try_all(
            [(k, to) for k in (levels[-1], leader) for to in levels[: levels[-1] // 2 + 1]]
        )
    while search.best and search.try_all(
        [(k, search.best[1]) for k in levels] + [(search.best[0], to) for to in levels]
    ):
        pass
    if search.best is None:
        return None
    rays = search.rays([search.best], TOLERANCE)
    _, (size,), (beyond,) = rays.narrowed(rays.around(np.array([search.size]), ROUGH), FINE)
    left, joined, row = search.best
    direction = {f"c_{left + 1}": -1.0, f"c_{joined + 1}": 1.0}
    return Shock(float(size), direction, search.origins[row], int(beyond))


@dataclass(eq=False)
class _MoveSearch:
    basins: BasinMap
    label: int
    origins: Matrix
    best: Move | None = None
    size: float = np.inf

    def __post_init__(self) -> None:
        self.tried = set[tuple[int, int]]()

    def try_all(self, pairs: list[tuple[int, int]]) -> bool:
        """Whether one of them is the best so far. Only sizes below the best need be tried."""
        pairs = [
            pair for pair in dict.fromkeys(pairs) if pair not in self.tried and pair[0] != pair[1]
        ]
        self.tried |= {*pairs}
        moves, before = (
            [(*pair, row) for pair in pairs for row in range(len(self.origins))],
            self.size,
        )
        sizes = SIZES if self.best is None else np.array([self.size * (1 - ROUGH)])
        exits = self.rays(moves).scan(sizes, 0)
        for move in (moves[index] for index in np.flatnonzero(exits.outside < np.inf)):
            ray, size = self.rays([move]), min(self.size * (1 - ROUGH), exits.outside.min())
            if ray.scan(np.array([size]), 0).outside[0] < np.inf:
                found = ray.narrowed(ray.around(np.array([size / np.e]), 1.0), ROUGH)
                self.best, self.size = move, float(found.outside[0])
        return self.size < before

    def rays(self, moves: list[Move], tolerance: float | None = None) -> Rays:
        def probe(which: Counts, sizes: Vector) -> Counts:
            starts = [self._moved(moves[k], size) for k, size in zip(which, sizes, strict=True)]
            return self.basins.labels(np.array(starts), tolerance)

        return Rays(probe, len(moves), self.label)

    def _moved(self, move: Move, share: float) -> Vector:
        left, joined, row = move
        x = np.exp(self.origins[row]).reshape(-1, 4)
        share = min(share, (1 - LEFT) * x[left, 0])
        x[joined, 1:] += (x[left, 1:] - x[joined, 1:]) * share / (x[joined, 0] + share)
        x[left, 0], x[joined, 0] = x[left, 0] - share, x[joined, 0] + share
        return np.log(x).ravel()
