"""A system's equations with two free parameters a and b.

A point of a curve is y = (u, extra unknowns, a, b). The functions here take it apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..base import Span, Vector
from ..engine import Equations, Family


@dataclass(frozen=True, eq=False)
class PlaneFamily:
    family: Family  # With a free.
    equations: Callable[[float], Equations]  # Those of the family, at any b.
    names: tuple[str, str]
    spans: tuple[Span, Span]

    @property
    def widths(self) -> Vector:
        return np.ptp(self.spans, axis=1)

    def at(self, b: float) -> Family:
        """The family with a free, at this b."""
        equations = self.equations(b)
        native = None if self.family.native is None else cast(Any, equations).native
        return replace(self.family, equations=equations, native=native, totals=None)

    def state_in(self, y: Vector) -> Vector:
        return y[: self.family.space.floor.size]


def parameters_in(y: Vector) -> Vector:
    """a and b, or their parts of a tangent, of a scale or of a row."""
    return y[-2:]


def without_parameters(y: Vector) -> Vector:
    return y[:-2]


def exchanged(y: Vector) -> Vector:
    """The same point for a family that has a and b the other way round."""
    return np.append(without_parameters(y), parameters_in(y)[::-1])
