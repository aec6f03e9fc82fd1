"""The engine's equations for a system that works in its natural variables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..dense import DenseLinearization
from ..errors import InputError
from ..interfaces import Linearization, Matrix, Vector
from .differences import SparseDifferences, dense_jacobian, derivatives

if TYPE_CHECKING:
    from ..system import System
    from .conservation import Laws

LARGE = 200  # With more variables than this, a sparse Jacobian stays sparse.


@dataclass(frozen=True, eq=False)
class NaturalEquations:
    system: "System"
    vary: str | None
    floor: Vector  # As in `Space`; it sizes finite differences.
    parameter_floor: float = 1.0
    laws: "Laws | None" = None
    differences: SparseDifferences | None = None

    def evaluate(self, u: Vector, p: float) -> Vector:
        value = self.field(u, p)
        return value if self.laws is None else self.laws.restore(value, u)

    def field(self, u: Vector, p: float) -> Vector:
        """The system's own field. Arithmetic that fails is outside the domain."""
        try:
            value = np.array(self.system.field(u, self.system._at(self.vary, p)), ndmin=1)
        except (ArithmeticError, ValueError) as error:
            if not _outside_the_domain(error):
                raise
            return np.full(u.size, np.nan)
        if value.shape != u.shape:
            raise InputError(f"the field has shape {value.shape} for {u.size} variables")
        if value.dtype != np.float64:
            return np.where(value.imag == 0, value.real, np.nan).astype(float)
        return value

    def jacobian(self, u: Vector, p: float) -> Any:
        """The derivative of `field`: an array, or a sparse one if it is large."""
        if not self.system._has_jacobian:
            difference = self.differences or dense_jacobian
            return difference(lambda x: self.field(x, p), u, self.floor + np.abs(u))
        try:
            matrix = self.system.jacobian(u, self.system._at(self.vary, p))
        except (ArithmeticError, ValueError) as error:
            if not _outside_the_domain(error):
                raise
            return np.full((u.size, u.size), np.nan) if u.size <= LARGE else _undefined(u.size)
        if not hasattr(matrix, "toarray"):
            matrix = np.array(matrix, float, ndmin=2, copy=None)
        elif u.size <= LARGE:
            matrix = matrix.toarray()
        if matrix.shape != (u.size, u.size):
            raise InputError(f"the Jacobian has shape {matrix.shape} for {u.size} variables")
        return matrix

    def slope(self, u: Vector, p: float) -> Vector:
        if self.vary is None:
            return np.zeros(u.size)
        exact = self.system._slope(u, self.system._at(self.vary, p), self.vary)
        return self._by_parameter(lambda q: self.field(u, q), p) if exact is None else exact

    def linearize(self, u: Vector, p: float) -> Linearization:
        value, jacobian = self.evaluate(u, p), self.jacobian(u, p)
        if self.laws is not None:
            jacobian = self.laws.restore_jacobian(jacobian)
        if isinstance(jacobian, np.ndarray):
            return DenseLinearization(value, jacobian, partial(self.slope, u, p))
        from .sparse import SparseLinearization

        return SparseLinearization(value, jacobian.tocsc(), self.slope(u, p))

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        """The field and its derivatives at each row; at once, if the system can."""
        system: Any = self.system
        if hasattr(system, "_field_many"):
            at = states, system._at(self.vary, p)
            values, jacobians = system._field_many(*at), system._jacobian_many(*at)
            slopes = self._slope_many(states, p) if self.vary else 0 * values
        else:
            parts = (self.field, self.jacobian, self.slope)
            values, jacobians, slopes = (np.array([part(u, p) for u in states]) for part in parts)
        if self.laws is not None:
            values, jacobians = (
                self.laws.restore(values, states),
                self.laws.restore_jacobian(jacobians),
            )
        return values, jacobians, slopes

    def _slope_many(self, states: Matrix, p: float) -> Matrix:
        system: Any = self.system
        if hasattr(system, "_slope_many"):
            return system._slope_many(states, system._at(self.vary, p), self.vary)
        slopes = self._by_parameter(
            lambda q: system._field_many(states, system._at(self.vary, q)).ravel(), p
        )
        return slopes.reshape(states.shape)

    def _by_parameter(self, function: Callable[[float], Vector], p: float) -> Vector:
        size = max(abs(p), self.parameter_floor)
        return (
            derivatives(lambda at: function(at[0]), np.array([p]), np.array([[size]]))[:, 0] / size
        )


def _outside_the_domain(error: Exception) -> bool:
    """`math` raises ValueError for a root or logarithm that does not exist; others are bugs."""
    text = str(error)
    return isinstance(error, ArithmeticError) or text.startswith(("math domain", "expected a "))


def _undefined(size: int) -> Any:
    from scipy import sparse

    return sparse.eye_array(size) * np.nan
