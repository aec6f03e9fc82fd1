"""The engine's equations for a system that works in its natural variables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from ..base import InputError, Matrix, Vector
from ..engine import SparseDifferences, dense_jacobian
from ..linalg import LARGE, DenseLinearization, Linearization
from .laws import Laws
from .system import System


@dataclass(frozen=True, eq=False)
class NaturalEquations:
    """A system's field with one parameter free. Derivatives that it lacks are differences."""

    system: System
    parameters: Mapping[str, float]
    vary: str | None
    floor: Vector  # As in `Space`; it sizes finite differences.
    parameter_floor: float = 1.0
    laws: Laws | None = None
    differences: SparseDifferences | None = None

    @cached_property
    def has_jacobian(self) -> bool:
        return type(self.system).jacobian is not System.jacobian

    def at(self, p: float) -> Mapping[str, float]:
        return self.parameters if self.vary is None else {**self.parameters, self.vary: float(p)}

    def evaluate(self, u: Vector, p: float) -> Vector:
        value = self.field(u, p)
        return value if self.laws is None else self.laws.restore(value, u)

    def field(self, u: Vector, p: float) -> Vector:
        """The system's own field; NaN outside its domain."""
        if (value := within_domain(self.system.field, u, self.at(p))) is None:
            return np.full(u.size, np.nan)
        if (value := np.array(value, ndmin=1)).shape != u.shape:
            raise InputError(f"the field has shape {value.shape} for {u.size} variables")
        if value.dtype != np.float64:
            return np.where(value.imag == 0, value.real, np.nan).astype(float)
        return value

    def jacobian(self, u: Vector, p: float) -> Any:
        """The derivative of `field`: an array, or a sparse one if it is large."""
        if not self.has_jacobian:
            difference = self.differences or dense_jacobian
            return difference(lambda x: self.field(x, p), u, self.floor + np.abs(u))
        if (matrix := within_domain(self.system.jacobian, u, self.at(p))) is None:
            matrix = sparse.eye_array(u.size) * np.nan
        if not hasattr(matrix, "toarray"):
            matrix = np.array(matrix, float, ndmin=2, copy=None)
        else:
            matrix = matrix.toarray() if u.size <= LARGE else sparse.csc_array(matrix)
        if matrix.shape != (u.size, u.size):
            raise InputError(f"the Jacobian has shape {matrix.shape} for {u.size} variables")
        return matrix

    def slope(self, u: Vector, p: float) -> Vector:
        """The derivative of `field` by the parameter."""
        if self.vary is None:
            return np.zeros(u.size)
        size = max(abs(p), self.parameter_floor)
        return dense_jacobian(lambda q: self.field(u, q[0]), np.array([p]), np.array([size]))[:, 0]

    def linearize(self, u: Vector, p: float) -> Linearization:
        value, jacobian = self.evaluate(u, p), self.jacobian(u, p)
        if self.laws is not None:
            jacobian = self.laws.restore_jacobian(jacobian)
        if isinstance(jacobian, np.ndarray):
            return DenseLinearization(value, jacobian, partial(self.slope, u, p))
        from ..linalg.sparse import SparseLinearization

        return SparseLinearization(value, jacobian.tocsc(), partial(self.slope, u, p))

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        values, jacobians, slopes = self.by_rows(states, p)
        if self.laws is None:
            return values, jacobians, slopes
        return self.laws.restore(values, states), self.laws.restore_jacobian(jacobians), slopes

    def by_rows(self, states: Matrix, p: float) -> Iterable[Matrix]:
        """`field`, `jacobian` and `slope` at each row."""
        parts = self.field, self.jacobian, self.slope
        return (np.array([part(u, p) for u in states]) for part in parts)


def within_domain(function: Callable[..., Any], x: Vector, parameters: Mapping[str, float]) -> Any:
    """The value of a user's function, or None where its arithmetic fails."""
    try:
        return function(x, parameters)
    except ArithmeticError:
        return None
    except ValueError as error:  # From `math`, for a root or logarithm that does not exist.
        if str(error).startswith(("math domain", "expected a ")):
            return None
        raise
