"""What the engine asks of a set of equations f(u, p) with one free parameter p."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..base import Matrix, Vector
from ..linalg import Linearization, StageSolver


class Equations(Protocol):
    """A vector field in working coordinates."""

    def evaluate(self, u: Vector, p: float) -> Vector: ...

    def linearize(self, u: Vector, p: float) -> Linearization: ...


class Flow(Equations, Protocol):
    """The equations of a system itself, as opposed to a defining system built on them."""

    def evaluate_many(self, states: Matrix, p: float) -> Matrix: ...

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        """At each row: the field, its dense Jacobian, and its derivative by the parameter."""


@runtime_checkable
class StructuredFlow(Protocol):
    """A flow that has its own way to solve the linear equations of collocation."""

    def linearize_stages(
        self, stages: Matrix, p: float, steps: Vector, weights: Matrix
    ) -> tuple[Matrix, Matrix, StageSolver]:
        """The field and its derivative by p at the stages, and the solver for these h and W."""


def pack(u: Vector, p: float) -> Vector:
    """A point y of a curve: the unknowns, and then the parameter."""
    return np.concatenate((u, (p,)))


def unpack(y: Vector) -> tuple[Vector, float]:
    """The unknowns and the parameter of a point, or their parts of a tangent or of a scale."""
    return y[:-1], y.item(-1)
