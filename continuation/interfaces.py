"""What the numerical loops ask of a set of equations f(u, p) with one free parameter p.

The loops in `newton`, `marching` and `rosenbrock` use only these methods and the part of Python
that numba understands. So one text serves interpreted systems and compiled ones.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Counts = NDArray[np.int64]
ComplexVector = NDArray[np.complex128]


class Stability(NamedTuple):
    """How the eigenvalues lie to the imaginary axis, or the multipliers to the unit circle."""

    unstable: int
    marginal: bool = False  # One lies on the axis.
    margins: Vector | None = None  # Their distances from it, in an order that lasts, if known.
    multipliers: ComplexVector | None = None  # Of a cycle: the trivial one, then by falling size.
    trusted: bool = True

    @property
    def stable(self) -> bool:
        return self.unstable == 0 and not self.marginal


class Factor(Protocol):
    """A factorised matrix."""

    def solve(self, rhs: Vector) -> Vector:
        """The solution; not finite if the matrix is singular."""


class Linearization(Protocol):
    """f with its derivatives J = ∂f/∂u and ∂f/∂p at one point."""

    @property
    def value(self) -> Vector: ...

    def bordered(self, row: Vector) -> Factor:
        """Factorise [J, ∂f/∂p] with `row` appended below."""

    def shifted(self, shift: float) -> Factor:
        """Factorise J − shift·I."""

    def stability(self) -> Stability: ...

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        """An eigenvalue and its vector; rank 0 has the largest real part."""

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        """A solver for J − shift·I in complex numbers. It is used rarely and need not be fast."""


class CompiledLinearization(Linearization, Protocol):
    def verdict(self) -> tuple[int, bool, Vector]:
        """The first fields of `stability`, in compiled code. A negative count is no verdict."""


class Equations(Protocol):
    """A vector field in working coordinates."""

    def evaluate(self, u: Vector, p: float) -> Vector: ...

    def linearize(self, u: Vector, p: float) -> Linearization: ...


class Flow(Equations, Protocol):
    """The equations of a system itself, as opposed to a defining system built on them."""

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        """At each row: the field, its dense Jacobian, and its derivative by the parameter."""
