"""The engine's equations for a system that works in its natural variables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .dense import DenseLinearization
from .differences import directional
from .family import Space
from .interfaces import Vector

if TYPE_CHECKING:
    from .system import System


@dataclass(frozen=True, eq=False)
class NaturalEquations:
    system: "System"
    vary: str | None
    space: Space

    def evaluate(self, u: Vector, p: float) -> Vector:
        return np.array(self.system.field(u, self.system._at(self.vary, p)), float, ndmin=1)

    def linearize(self, u: Vector, p: float) -> DenseLinearization:
        jacobian = np.array(self.system.jacobian(u, self.system._at(self.vary, p)), float, ndmin=2)
        slope = directional(lambda h: self.evaluate(u, p + h), abs(p) or 1.0)
        return DenseLinearization(self.evaluate(u, p), jacobian, slope)
