"""The savings model with N households, by its Langevin equations or household by household.

A row is the variables, then for each level the chance that an update imitates that level.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..continuation import States
from ..continuation.interfaces import Matrix, Vector
from ..model import SavingsModel
from ..model.observables import observables, production
from ..model.parameters import VARIANTS
from .kernels import STEPS
from .process import Process, Walker


def fastest_rate(parameters: Mapping[str, float]) -> float:
    """At rest: that at which the third moment of a level that saves nothing decays."""
    return 3 * parameters["kappa"] + 1 / parameters["tau"]


def prices(production: Vector, capital: Vector) -> tuple[Vector, Vector]:
    """The return on capital and a household's wage. Each factor earns half of the product."""
    return production / (2 * capital), production / 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Economy(Process):
    CORE = 0.4

    system: SavingsModel

    @property
    def width(self) -> int:
        return 5 * self.system.levels

    @property
    def cost(self) -> int:
        return self.width + (self.capacity // 100 if self.method == "agents" else 0)

    @property
    def capacity(self) -> int:
        return round(self.households * np.exp(max(self.growth, 0.0) * self.time))

    def walker(self, rng: np.random.Generator) -> Walker:
        return (Households if self.method == "agents" else Langevin)(self, rng)

    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]:
        levels = self.system.levels
        x, imitated = rows[:, : 4 * levels], rows[:, 4 * levels :]
        parameters: dict[str, Any] = {**self.system.parameters, **self.varying(times)}
        known = observables(x, self.system.rates, parameters)
        consumption = self.consumption(rows, parameters).T
        staying = (x[:, ::4] * imitated).sum(axis=1) + parameters["epsilon"] / levels
        known["activity"] = (1 - staying) / parameters["tau"]
        for name, table in (("consumption", consumption), ("imitated", imitated.T)):
            known |= {f"{name}_{level}": line for level, line in enumerate(table, 1)}
        return known

    def consumption(self, rows: Matrix, parameters: Mapping[str, Any]) -> Matrix:
        """The mean of each level (column) in each row."""
        c, m1 = (rows[:, first : 4 * self.system.levels : 4] for first in (0, 1))
        capital = (c * m1).sum(axis=1)
        r, wage = prices(production(capital, parameters), capital)
        return np.subtract(1, self.system.rates) * (r * m1.T + wage).T

    def metric(self, states: States) -> Vector:
        return np.tile([1.0, 0.0, 0.0, 0.0], self.system.levels)


class Langevin(Walker):
    def __init__(self, process: Economy, rng: np.random.Generator) -> None:
        super().__init__(process, rng)
        self._variant = VARIANTS.index(process.system.variant)
        self._rates = np.array(process.system.rates)
        self.restart(process.start)

    def restart(self, row: Vector) -> None:
        self._x = row[: 4 * self._rates.size].reshape(-1, 4).T.copy()

    def move(self, level: int, target: int, share: float) -> float:
        x = self._x
        share = max(0.0, min(share, x[0, level] - 1 / self.schedule.households))
        x[1:, target] += (x[1:, level] - x[1:, target]) * share / (x[0, target] + share)
        x[0, level] -= share
        x[0, target] += share
        return float(share)

    def _fill(self, rows: Matrix, stride: int) -> int:
        from .kernels.langevin import advance

        own = self._variant, self._x, self._rates, self.schedule
        advance(*own, self.step, stride, self.rng, rows, self.tally)
        return len(rows)


class Households(Walker):
    """They start log-normal within each level, with the mean and variance of the start's."""

    def __init__(self, process: Economy, rng: np.random.Generator) -> None:
        super().__init__(process, rng)
        self._rates, size = np.array(process.system.rates), round(process.households)
        shares, m1, m2, _ = process.start.reshape(-1, 4).T
        self._edges = np.round(size * np.cumsum([0.0, *shares])).astype(np.int64)
        variance = np.repeat(np.log(np.maximum(m2 / m1**2, 1.0)), np.diff(self._edges))
        spread = rng.lognormal(-variance / 2, np.sqrt(variance))
        self._capital = np.zeros(process.capacity)
        self._capital[:size] = np.repeat(m1, np.diff(self._edges)) * spread

    def move(self, level: int, target: int, share: float) -> float:
        from .kernels.households import move

        size = int(self._edges[-1])
        count = min(round(share * size), int(np.diff(self._edges)[level]))
        move(self._capital, self._edges, level, target, count, self.rng)
        return count / size

    def _fill(self, rows: Matrix, stride: int) -> int:
        from .kernels.households import advance

        own = self._capital, self._edges, self._rates, self.schedule
        advance(*own, self.step, stride, self.rng, rows)
        self.tally[STEPS] += len(rows) * stride
        return len(rows)
