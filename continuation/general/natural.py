"""The engine's equations for a system that works in its natural variables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..dense import DenseLinearization
from ..errors import InputError
from ..interfaces import Linearization, Vector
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
        if exact is not None:
            return exact
        size = max(abs(p), self.parameter_floor)
        along = derivatives(lambda at: self.field(u, at[0]), np.array([p]), np.array([[size]]))
        return along[:, 0] / size

    def linearize(self, u: Vector, p: float) -> Linearization:
        value, jacobian, slope = self.evaluate(u, p), self.jacobian(u, p), self.slope(u, p)
        if self.laws is not None:
            jacobian = self.laws.restore_jacobian(jacobian)
        if isinstance(jacobian, np.ndarray):
            return DenseLinearization(value, jacobian, slope)
        from .sparse import SparseLinearization

        return SparseLinearization(value, jacobian.tocsc(), slope)


def _outside_the_domain(error: Exception) -> bool:
    """`math` raises ValueError for a root or logarithm that does not exist; others are bugs."""
    text = str(error)
    return isinstance(error, ArithmeticError) or text.startswith(("math domain", "expected a "))


def _undefined(size: int) -> Any:
    from scipy import sparse

    return sparse.eye_array(size) * np.nan
