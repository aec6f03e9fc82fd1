"""What the engine asks of a set of equations f(u, p) with one free parameter p."""

from typing import Protocol

import numpy as np

from ..base import Matrix, Vector
from ..linalg import Linearization


class Equations(Protocol):
    """A vector field in working coordinates."""

    def evaluate(self, u: Vector, p: float) -> Vector: ...

    def linearize(self, u: Vector, p: float) -> Linearization: ...


class Flow(Equations, Protocol):
    """The equations of a system itself, as opposed to a defining system built on them."""

    def evaluate_many(self, states: Matrix, p: float) -> Matrix: ...

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        """At each row: the field, its dense Jacobian, and its derivative by the parameter."""


def pack(u: Vector, p: float) -> Vector:
    """A point y of a curve: the unknowns, and then the parameter."""
    return np.concatenate((u, (p,)))


def unpack(y: Vector) -> tuple[Vector, float]:
    """The unknowns and the parameter of a point, or their parts of a tangent or of a scale."""
    return y[:-1], y.item(-1)
