"""The engine's equations for a system that works in its natural variables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from ..base import NONE, Callback, Counts, InputError, Mask, Matrix, Vector
from ..engine import Equations, SparseDifferences, Totals, dense_jacobian, unpack
from ..linalg import LARGE, DenseLinearization, Linearization
from .laws import Laws
from .system import System, start_at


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

    @property
    def in_machine_code(self) -> bool:
        return False

    @property
    def phases(self) -> Counts:
        """The variables that are known to be angles, however rarely they act."""
        return NONE

    def at(self, p: float) -> Mapping[str, float]:
        return self.parameters if self.vary is None else {**self.parameters, self.vary: float(p)}

    def start(self, p: float) -> Vector:
        return start_at(self.system, self.at(p))

    def field(self, u: Vector, parameters: Mapping[str, float]) -> Vector:
        """The system's own field; NaN outside its domain."""
        if (value := within_domain(self.system.field, u, parameters)) is None:
            return np.full(u.size, np.nan)
        if (value := np.array(value, ndmin=1)).shape != u.shape:
            raise InputError(f"the field has shape {value.shape} for {u.size} variables")
        if value.dtype != np.float64:
            return np.where(value.imag == 0, value.real, np.nan).astype(float)
        return value

    def fields(self, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        return np.array([self.field(u, parameters) for u in states])

    def jacobian(self, u: Vector, parameters: Mapping[str, float]) -> Any:
        """The derivative of `field`: an array, or a sparse one if it is large."""
        if not self.has_jacobian:
            difference = self.differences or dense_jacobian
            return difference(lambda x: self.field(x, parameters), u, self.floor + np.abs(u))
        if (matrix := within_domain(self.system.jacobian, u, parameters)) is None:
            matrix = np.full((u.size, u.size), np.nan) if u.size <= LARGE else _undefined(u.size)
        if not hasattr(matrix, "toarray"):
            matrix = np.array(matrix, float, ndmin=2, copy=None)
        else:
            matrix = matrix.toarray() if u.size <= LARGE else _compressed(matrix)
        if matrix.shape != (u.size, u.size):
            raise InputError(f"the Jacobian has shape {matrix.shape} for {u.size} variables")
        return matrix

    def evaluate(self, u: Vector, p: float) -> Vector:
        value = self.field(u, at := self.at(p))
        return value if self.laws is None else self.laws.restore(value, u - self.start(p), at)

    def slope(self, u: Vector, p: float) -> Vector:
        """The derivative of `evaluate` by the parameter."""
        if self.vary is None:
            return np.zeros(u.size)
        size = np.array([max(abs(p), self.parameter_floor)])
        return dense_jacobian(lambda q: self.evaluate(u, q[0]), np.array([p]), size)[:, 0]

    def linearize(self, u: Vector, p: float) -> Linearization:
        value, jacobian = self.evaluate(u, p), self.jacobian(u, self.at(p))
        if self.laws is not None:
            jacobian = self.laws.restore_jacobian(jacobian, self.at(p))
        if isinstance(jacobian, np.ndarray):
            return DenseLinearization(value, jacobian, partial(self.slope, u, p))
        from ..linalg.sparse import SparseLinearization

        return SparseLinearization(value, jacobian.tocsc(), partial(self.slope, u, p))

    def evaluate_many(self, states: Matrix, p: float) -> Matrix:
        return np.array([self.evaluate(u, p) for u in states])

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        each: list[Any] = [self.linearize(u, p) for u in states]
        parts = zip(*((at.value, at.jacobian, at.slope) for at in each), strict=True)
        values, jacobians, slopes = map(np.array, parts)
        return values, jacobians, slopes

    def on_totals(self, u: Vector, p: float) -> Vector:
        return u if self.laws is None else self.laws.project(u, self.start(p), self.at(p))

    def totals(self) -> Totals | None:
        if (laws := self.laws) is None or laws.leaders.size == laws.idle.size:
            return None
        return Totals(
            self._unpulled.native,
            lambda states, p: laws.drift(states, self.start(p), self.at(p)),
            self.on_totals,
        )

    def has_pole(self, states: Matrix, p: float) -> bool | None:
        """Whether a divisor changes sign among these states; None if that is not known."""
        return None

    def exact_laws(self, settings: Sequence[Mapping[str, float]], among: Mask) -> Laws | None:
        """The laws that follow from the equations' structure; None if that is not known."""
        return None

    def with_idle(self, laws: Laws, idle: Counts) -> Laws:
        units = 1.0 * (np.arange(self.floor.size) == idle[:, None])
        leaders = np.append(laws.leaders, idle)
        return Laws(
            lambda at: np.vstack([laws.rows(at), units]), leaders, idle, np.ones(leaders.size)
        )

    def keeping(self, laws: Laws | None) -> Self:
        return replace(self, laws=laws)

    @cached_property
    def native(self) -> Equations:
        """For compiled loops, which call back. It is valid while these equations live."""
        from .native import NativeEquations

        field, derivatives = self._callbacks
        return NativeEquations(field.address, derivatives.address, np.zeros(1), 0)

    @cached_property
    def _unpulled(self) -> Self:
        """Kept here, since its callbacks must live as long as their addresses are used."""
        return replace(self, laws=self.laws and self.laws.unpulled())

    @cached_property
    def _callbacks(self) -> tuple[Callback, Callback]:
        n = self.floor.size

        def field(y: Vector, out: Vector) -> None:
            out[:] = self.evaluate(*unpack(y))

        def derivatives(y: Vector, out: Vector) -> None:
            linear: Any = self.linearize(*unpack(y))
            table = out[n:].reshape(n, n + 1)
            out[:n], table[:, :n], table[:, n] = linear.value, linear.jacobian, linear.slope

        return Callback(field, n + 1, n), Callback(derivatives, n + 1, n * (n + 2))


def _compressed(matrix: Any) -> Any:
    from scipy import sparse

    return sparse.csc_array(matrix)


def _undefined(size: int) -> Any:
    from scipy import sparse

    return sparse.eye_array(size) * np.nan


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
