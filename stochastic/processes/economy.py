"""The savings model with N households, by its Langevin equations or household by household.

A row is the variables, then for each level the chance that an update imitates that level.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...continuation import InputError, State, States
from ...continuation.base import EXACTLY, SAME, Matrix, Vector
from ...continuation.systems import numerics_of
from ...model import SavingsModel
from ...model.levels import by_level
from ...model.observables import observables, production
from ...model.parameters import VARIANTS
from ...model.savings import settings_of
from ...model.search import even_start
from ..kernels import STEPS
from .process import CoherenceDefaults, Process, Realisation

PAPER_SWEEP = np.geomspace(7e4, 1e6, 15).round(-3).tolist()  # The paper's range of N.
MOST_AGENTS = 50_000_000
STEP_SHARE = 0.075  # Of the largest stable step. It gives 0.5 at the default parameters.


def prices(production: Vector, capital: Vector) -> tuple[Vector, Vector]:
    """The return on capital and a household's wage. Each factor earns half of the product."""
    return production / (2 * capital), production / 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Economy(Process):
    CORE, HOUSEHOLDS, METHODS = 0.4, 250_000.0, ("langevin", "agents")
    COHERENCE = CoherenceDefaults(PAPER_SWEEP, runs=32, steps=100_000, observable="production")

    system: SavingsModel

    def __post_init__(self) -> None:
        super().__post_init__()
        (low, high), levels = sorted(self.population), self.system.levels
        if round(low) < levels:
            raise InputError(f"{low:.4g} households are fewer than the {levels} levels")
        if self.method == "agents" and round(high) > MOST_AGENTS:
            raise InputError(
                f"{high:.4g} agents are too many to hold; the limit is {MOST_AGENTS:,}"
            )

    @classmethod
    def checked_start(cls, system: SavingsModel, values: Mapping[str, float]) -> Vector:
        x = numerics_of(system).vector(values, even_start(settings_of(system)))
        c, m1, m2, m3 = by_level(x)
        if not (x > 0).all() or abs(c.sum() - 1) > SAME:
            raise InputError("the start's values must be positive, and its shares must sum to 1")
        if (m2 < (1 - EXACTLY) * m1**2).any() or (m1 * m3 < (1 - EXACTLY) * m2**2).any():
            raise InputError(
                "no distribution has the start's moments: m2 ≥ m1², m1·m3 ≥ m2² must hold"
            )
        c /= c.sum()
        return x

    @classmethod
    def time_steps(
        cls, ends: Iterable[tuple[Any, Callable[[], States]]], start: Vector
    ) -> tuple[float, float]:
        """The fastest rate at rest is that at which m3 decays in a level that saves nothing."""
        limit = 1 / max(
            3 * each.parameters["kappa"] + 1 / each.parameters["tau"] for each, _ in ends
        )
        return STEP_SHARE * limit, limit

    @property
    def width(self) -> int:
        return 5 * self.system.levels

    @property
    def cost(self) -> int:
        return self.width + (self.capacity // 100 if self.method == "agents" else 0)

    @property
    def capacity(self) -> int:
        return round(self.households * np.exp(max(self.growth, 0.0) * self.time))

    def realisation(self, rng: np.random.Generator) -> Realisation:
        return (Households if self.method == "agents" else Langevin)(self, rng)

    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]:
        levels, (x, imitated) = self.system.levels, self.split(rows)
        parameters: dict[str, Any] = {**self.system.parameters, **self.varying(times)}
        known = observables(x, self.system.rates, parameters)
        consumption = self.consumption(rows, parameters).T
        staying = (by_level(x).c * imitated).sum(axis=1) + parameters["epsilon"] / levels
        known["activity"] = (1 - staying) / parameters["tau"]
        for name, table in (("consumption", consumption), ("imitated", imitated.T)):
            known |= {f"{name}_{level}": line for level, line in enumerate(table, 1)}
        return known

    def split(self, rows: Matrix) -> tuple[Matrix, Matrix]:
        """The variables, and the chance that an update imitates each level."""
        size = len(self.system.variables)
        return rows[..., :size], rows[..., size:]

    def shares(self, rows: Matrix) -> Matrix:
        return by_level(self.split(rows)[0]).c

    def consumption(self, rows: Matrix, parameters: Mapping[str, Any]) -> Matrix:
        """The mean of each level (column) in each row."""
        c, m1, _, _ = by_level(self.split(rows)[0])
        capital = (c * m1).sum(axis=1)
        r, wage = prices(production(capital, parameters), capital)
        return np.subtract(1, self.system.rates) * (r * m1.T + wage).T

    def metric(self, states: States) -> Vector:
        return np.tile([1.0, 0.0, 0.0, 0.0], self.system.levels)

    def dwell(self, state: State, states: States) -> float:
        return 2 * self.system.parameters["tau"]

    def saddles(self, states: States) -> list[State]:
        """None: only the shares tell states apart, and a saddle can have those of a state."""
        return []

    def way_out(self, source: State, others: list[State]) -> Callable[[Matrix], Vector] | None:
        own, *leaders = (int(each.observables["majority_level"]) - 1 for each in (source, *others))
        rivals = sorted(set(leaders) - {own})
        return partial(self._imitation, rivals) if rivals else None

    def _imitation(self, levels: list[int], rows: Matrix) -> Vector:
        """How often the levels that lead other states are imitated. Shares follow far too late."""
        return np.log(self.split(rows)[1][:, levels].sum(axis=1))

    def averaged(self) -> Sequence[str]:
        return "production", "mean_saving", "capital_cv"


def economy_in(process: Process, user: str) -> Economy:
    """For what needs the savings model's levels."""
    if not isinstance(process, Economy):
        raise InputError(f"{user} watches the savings model's levels, not a system file")
    return process


class Langevin(Realisation):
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
        from ..kernels.langevin import advance

        own = self._variant, self._x, self._rates, self.schedule
        advance(*own, self.step, stride, self.rng, rows, self.tally)
        return len(rows)


class Households(Realisation):
    """They start log-normal within each level, with the mean and variance of the start's."""

    def __init__(self, process: Economy, rng: np.random.Generator) -> None:
        super().__init__(process, rng)
        self._rates, size = np.array(process.system.rates), round(process.households)
        shares, m1, m2, _ = by_level(process.start)
        self._edges = np.round(size * np.cumsum([0.0, *shares])).astype(np.int64)
        variance = np.repeat(np.log(np.maximum(m2 / m1**2, 1.0)), np.diff(self._edges))
        spread = rng.lognormal(-variance / 2, np.sqrt(variance))
        self._capital = np.zeros(process.capacity)
        self._capital[:size] = np.repeat(m1, np.diff(self._edges)) * spread

    def move(self, level: int, target: int, share: float) -> float:
        from ..kernels.households import move

        size = int(self._edges[-1])
        count = min(round(share * size), int(np.diff(self._edges)[level]))
        move(self._capital, self._edges, level, target, count, self.rng)
        return count / size

    def _fill(self, rows: Matrix, stride: int) -> int:
        from ..kernels.households import advance

        own = self._capital, self._edges, self._rates, self.schedule
        advance(*own, self.step, stride, self.rng, rows)
        self.tally[STEPS] += len(rows) * stride
        return len(rows)
