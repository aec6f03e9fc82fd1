"""All run-time values of the kernels in one vector, and the families along lines through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..continuation.base import Vector
from ..continuation.engine import Family, Guard, Space
from .parameters import CEILING, FINITE, VARIANTS
from .parameters import KERNEL_PARAMETERS as NAMES
from .tails import tail_of

if TYPE_CHECKING:
    from .flow import SavingsEquations

HELD = "Time integration held the Taylor factor at its bound of 1 in {} steps."
OUTSIDE = (
    "At {} of the equilibria reported, some level's Taylor factor is below 1, "
    "so the moment closure is unreliable there."
)
RESTS = "exists only because the Taylor factor is held at its bound of 1, and lies on no branch."


@dataclass(frozen=True, eq=False)
class Settings:
    """The parameters, then each level's saving rate, then each level's handicap."""

    variant: str
    vector: Vector

    @classmethod
    def of(cls, variant: str, values: Mapping[str, float], rates: Sequence[float]) -> "Settings":
        parameters = [values.get(name, 0.0) for name in NAMES]
        stated = cls(variant, np.array([*parameters, *rates, *np.zeros(len(rates))]))
        return stated.with_parameter("brake", (stated.capital_unit**3 < FINITE) / CEILING)

    def __getitem__(self, name: str) -> float:
        return float(self.vector[NAMES.index(name)])

    @property
    def levels(self) -> int:
        return (self.vector.size - len(NAMES)) // 2

    @property
    def rates(self) -> Vector:
        return self.vector[len(NAMES) : len(NAMES) + self.levels]

    @property
    def capital_unit(self) -> float:
        """The capital at rest if everyone saved everything."""
        return self["labour"] * (self["productivity"] / self["kappa"]) ** 2

    def with_parameter(self, name: str, value: float) -> "Settings":
        return self._with([NAMES.index(name)], [value])

    def with_swapped_rates(self, one: int, other: int) -> "Settings":
        return self._with([len(NAMES) + one, len(NAMES) + other], self.rates[[other, one]].tolist())

    def with_handicap(self, level: int, value: float) -> "Settings":
        return self._with([len(NAMES) + self.levels + level], [value])

    def _with(self, indices: list[int], values: list[float]) -> "Settings":
        vector = self.vector.copy()
        vector[indices] = values
        return replace(self, vector=vector)

    def varying(self, name: str) -> Family:
        """The family whose p is this parameter."""
        origin = self.with_parameter(name, 0.0)
        return origin.family(origin.with_parameter(name, 1.0), self.space())

    def equations_in(self, name: str) -> "SavingsEquations":
        """The equations whose p is this parameter."""
        origin = self.with_parameter(name, 0.0)
        return origin.equations(origin.with_parameter(name, 1.0))

    def family(self, towards: "Settings | None" = None, space: Space | None = None) -> Family:
        """The family that has these settings at p = 0 and the others at p = 1."""
        from .kernels import count_held
        from .loops import loops

        stated = self.equations(towards)
        held = stated._replace(hold=True)
        guard = Guard(held, partial(count_held, held), HELD, OUTSIDE, RESTS)
        return Family(stated, space or self.space(), loops(), guard, parallel=True)

    def equations(self, towards: "Settings | None") -> "SavingsEquations":
        from .flow import SavingsEquations
        from .loops import loops

        loops()
        direction = (towards or self).vector - self.vector
        direction[NAMES.index("brake")] = 0.0
        imitates = self["beta"] or (towards or self)["beta"]  # Without, m3 is in no weight.
        origin = self.with_parameter("limit", float(bool(imitates and self["brake"])))
        return SavingsEquations(VARIANTS.index(self.variant), origin.vector, direction, False)

    def space(self) -> Space:
        """Logarithms. Moments are far out beyond those of one rare level that owns everything."""
        capital, rarity = self.capital_unit, self.levels / self["epsilon"]
        far = np.array([1.0, capital, capital**2, capital**3]) * rarity ** np.array([1, 1, 1, 2])
        tail = tail_of(self.levels, far[3]) if self["brake"] else None
        far[2:] = np.inf if tail else far[2:]
        return Space(np.ones(4 * self.levels), np.tile(far, self.levels), True, tail=tail)
