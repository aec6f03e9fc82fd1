"""A system's equations with two free parameters, and the linear algebra that curves need."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..family import Family
from ..general.conservation import Laws, find_laws
from ..general.natural import NaturalEquations
from ..interfaces import Equations, Factor, Matrix, Vector

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The family f(u, a), for any value b of a second parameter. Points are z = (u, a, b).

    This class serves dense and sparse Jacobians. A structured system overrides its methods.
    """

    family: Family
    names: tuple[str, str]
    spans: tuple[Span, Span]

    def equations(self, b: float) -> Equations:
        """The family's equations at another b, without calibrating them again."""
        moved = self._moved(b)
        return replace(moved, laws=self._laws(b)) if self._laws_move else moved

    def bordered(self, linear: Any, column: Vector, row: Vector) -> Factor:
        """Factorise [[J, column], [row, 0]]."""
        return type(linear)(linear.value, linear.jacobian, column).bordered(np.append(row, 0.0))

    def transposed(self, linear: Any) -> Any:
        return replace(linear, jacobian=linear.jacobian.T)

    def times(self, linear: Any, vector: Vector) -> Vector:
        return linear.jacobian @ vector

    def matrix(self, linear: Any) -> Any:
        """J as a dense or a sparse array."""
        return linear.jacobian

    def lowered(self, linear: Any, columns: Matrix, indices: list[int]) -> Any:
        """The linearization with each row of `columns` taken from the column of J at its index."""
        size = columns.shape[1]
        if isinstance(linear.jacobian, np.ndarray):
            return replace(linear, jacobian=linear.jacobian - columns.T @ np.eye(size)[indices])
        from scipy import sparse

        units = sparse.eye_array(size, format="csr")[indices]
        return replace(linear, jacobian=linear.jacobian - sparse.csc_array(columns.T) @ units)

    def _moved(self, b: float) -> NaturalEquations:
        """Unchecked, since a step may pass the end of the parameter's valid range."""
        equations = self.family.equations
        assert isinstance(equations, NaturalEquations)
        system = copy.copy(equations.system)
        system._parameters = system._at(self.names[1], b)
        return replace(equations, system=system)

    def _laws(self, b: float) -> Laws | None:
        (low, high), moved = self.spans[0], self._moved(b)
        return find_laws(moved, moved.system._start, [low + s * (high - low) for s in (0.3, 0.7)])

    @cached_property
    def _laws_move(self) -> bool:
        """Whether the conservation laws depend on b, as they do on a ratio of volumes."""
        low, high = self.spans[1]
        if (own := self._moved(low).laws) is None:
            return False
        other = self._laws(low + 0.618 * (high - low))
        if other is None or other.matrix.shape != own.matrix.shape:
            return True
        return not np.allclose(other.matrix, own.matrix, 1e-9, 0.0)
