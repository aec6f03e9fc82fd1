"""The savings model under a push. Its processes are the M² streams of households between levels.

The action is for one household, so rates fall as exp(−N·S).
"""

from typing import Any

import numpy as np

from ...continuation.base import Matrix, Vector, checkpoint
from ...continuation.resilience import BasinMap, Track
from ...continuation.search import Equilibrium
from ...model import SavingsModel
from ...model.levels import by_level
from .pushed import Pushed, pushed_of
from .pushes import Push, Samples, gauss_points, interpolated

ALL_PAIRS = 8  # With up to so many levels, a push towards every other state is tried.
MOST_STEPS = 6000


@pushed_of.register(SavingsModel)
class PushedEconomy(Pushed):
    EXACT, TOLERANCE = 1e-2, 1e-6
    equations: Any

    def __init__(self, model: SavingsModel, basins: BasinMap) -> None:
        assert basins.family.guard is not None
        self.basins, self.levels, self.processes = basins, model.levels, model.levels**2
        self.equations, self.tau = basins.family.guard.equations, model.parameters["tau"]

    def run(self, u: Vector, push: Push, tolerance: float) -> Track:
        from .streams import run

        own = self.tau, push.mesh, _table(push), tolerance, MOST_STEPS
        track = Track(*run(self.equations, u.copy(), *own))
        checkpoint()
        return track

    def answer(self, track: Track, push: Push, last: Vector) -> tuple[Samples, Vector]:
        from .streams import adjoint

        times, states = track.times, track.states
        covectors = adjoint(self.equations, times, states, self.tau, push.mesh, _table(push), last.copy())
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
        """Those that make the leading level of a neighbouring state more imitated."""
        search, near = self.basins.search, self.basins.saddles_of(label)
        others = [search.reached(end) for saddle in near for end in saddle.destinations or ()]
        others += self.basins.attractors * (self.levels <= ALL_PAIRS)
        leaders = {int(by_level(x.u).c.argmax()) for x in others if isinstance(x, Equilibrium)}
        rows, own = self.basins.family.jacobian(u, 0.0)[0::4], int(by_level(u).c.argmax())
        leaders = leaders - {own} or {*range(self.levels)} - {own}
        return [rows[level] * self.tau / 10 for level in sorted(leaders)]


def _table(push: Push) -> Matrix:
    return push.polynomials().reshape(push.widths.size, 2, -1)
