"""A curve in the form that the compiled stepping loop takes: a named tuple of numbers."""

from typing import Any, NamedTuple

import numpy as np

from ..base import Vector
from .equations import Equations


def parameter_size(p: float, sizes: tuple[float, float, float]) -> float:
    """A base, plus the parameter's size within two limits."""
    return sizes[0] + min(max(abs(p), sizes[1]), sizes[2])


class CompiledTrack(NamedTuple):
    """A curve of compiled equations in a plain `Space`."""

    equations: Equations
    floor: Vector
    relative: float
    sizes: tuple[float, float, float]
    assessed: bool

    def metric(self, y: Vector) -> Vector:
        scale = np.empty(y.size)
        for i in range(y.size - 1):
            scale[i] = self.floor[i] + self.relative * abs(y[i])
        scale[-1] = parameter_size(y[-1], self.sizes)
        return scale

    def near(self, y: Vector) -> Equations:
        return self.equations

    def assess(self, y: Vector, tangent: Vector, linear: Any) -> tuple[int, bool, Vector]:
        return linear.verdict() if self.assessed else (0, False, np.zeros(0))
