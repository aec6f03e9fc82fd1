"""The savings model under a push. Its processes are the M² streams of households between levels.

The action is for one household, so rates fall as exp(−N·S).
"""

from typing import Any

import numpy as np

from ...continuation.base import Matrix, Vector, checkpoint
from ...continuation.resilience import BasinMap, Track, points_on
from ...continuation.search import Equilibrium
from ...model import SavingsModel
from ...model.levels import by_level
from .pushed import Pushed, pushed_of
from .pushes import Push, Samples, gauss_points, interpolated

ALL_PAIRS = 5  # With more states, pushes aim only at those across a saddle,
HIGHEST = 2  # and at so many that save most, which are the easiest to reach.
MOST_STEPS = 6000
MEMORY = 4.0  # Lifetimes of capital. The moments, which the noise acts on, then forget a push.


@pushed_of.register(SavingsModel)
class PushedEconomy(Pushed):
    EXACT, TOLERANCE = 1e-2, (1e-6, 1e-4)
    equations: Any

    def __init__(self, model: SavingsModel, basins: BasinMap) -> None:
        assert basins.family.guard is not None
        self.basins, self.levels, self.processes = basins, model.levels, model.levels**2
        self.equations, self.tau = basins.family.guard.equations, model.parameters["tau"]
        self.memory = MEMORY / model.parameters["kappa"]

    def run(self, u: Vector, push: Push, tolerance: float) -> Track:
        from .streams import run

        own = self.tau, push.mesh, _table(push), tolerance, MOST_STEPS
        track = Track(*run(self.equations, u.copy(), *own))
        checkpoint()
        return track

    def answer(self, track: Track, push: Push, last: Vector) -> tuple[Samples, Vector]:
        from .streams import adjoint

        times, states = track.times, track.states
        covectors = adjoint(
            self.equations, times, states, self.tau, push.mesh, _table(push), last.copy()
        )
        at, weights = gauss_points(np.append(push.mesh[push.mesh < times[-1]], times[-1]))
        u, own = (interpolated(times, rows, at) for rows in (states, covectors))
        x, natural = (each.reshape(at.size, -1, 4) for each in (np.exp(u), own * np.exp(-u)))
        c, rates = x[..., 0], np.array([self.equations.evaluate(row, 0.0)[0::4] for row in u])
        # What one household's move from the row's level to the column's adds along the covector:
        gains = x[..., 1:] @ (natural[..., 1:] / c[..., None]).mT
        gains += (natural[..., 0] - gains.diagonal(0, 1, 2))[:, None] - natural[..., :1]
        q = c * np.maximum(1 + self.tau * rates, 0)
        values = np.sqrt(c / self.tau)[..., None] * np.sqrt(q)[:, None] * gains
        return Samples(at, weights, values.reshape(at.size, -1)), covectors[0]

    def covectors(self, label: int, u: Vector, rng: np.random.Generator) -> list[Vector]:
        """Those that enrich the level that leads another state, whose consumption then spikes."""
        basins, search = self.basins, self.basins.search
        others = (x for x in basins.attractors if x is not basins.attractors[label])
        leaders = sorted({_leader(point) for each in others for point in points_on(each)})
        if len(leaders) > ALL_PAIRS:
            ends = (end for saddle in basins.saddles_of(label) for end in saddle.destinations or ())
            near = (x for x in map(search.reached, ends) if isinstance(x, Equilibrium))
            leaders = [*leaders[-HIGHEST:], *(_leader(each.u) for each in near)]
        levels = {*leaders} - {_leader(u)} or {*range(self.levels // 2 + 1)} - {_leader(u)}
        return [np.eye(1, u.size, 4 * level + 1)[0] for level in sorted(levels)]


def _leader(u: Vector) -> int:
    return int(by_level(u).c.argmax())


def _table(push: Push) -> Matrix:
    return push.polynomials().reshape(push.widths.size, 2, -1)
