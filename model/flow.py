"""The savings model as the engine's equations, in a form that compiled loops can take."""

from typing import Any, NamedTuple

import numpy as np

from ..continuation.base import Matrix, Vector
from .kernels import evaluate, linearize
from .lowrank import LowRankLinearization, assembled
from .parameters import KERNEL_PARAMETERS


class SavingsEquations(NamedTuple):
    """The model along the line of settings origin + p·direction.

    Settings are the parameters, then each level's saving rate, then each level's handicap, which
    is taken from the exponent of its imitation weight. Only the state search uses handicaps.
    """

    variant: int
    origin: Vector
    direction: Vector
    hold: bool  # Whether the Taylor factor is held at 1 or above.

    def evaluate(self, u: Vector, p: float) -> Vector:
        return evaluate(self, u, p)

    def linearize(self, u: Vector, p: float) -> LowRankLinearization:
        return linearize(self, u, p)

    def with_parameter(self, name: str, value: float) -> "SavingsEquations":
        origin = self.origin.copy()
        origin[KERNEL_PARAMETERS.index(name)] = value
        return self._replace(origin=origin)

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        parts = zip(*(linearize(self, u, p) for u in np.ascontiguousarray(states)), strict=True)
        values, slopes, blocks, left, right = map(np.array, parts)
        return values, assembled(blocks, left, right), slopes

    def linearize_stages(self, stages: Matrix, p: float, steps: Vector, weights: Matrix) -> Any:
        from .stages import linearize_stages

        return linearize_stages(self, stages, p, steps, weights)
