"""The one interface to linear algebra: a Jacobian, and the solves that continuation needs of it.

Dense, sparse and block-structured Jacobians all implement it, so no algorithm knows which it has.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ..base import ComplexVector, Matrix, Vector

LARGE = 200  # With more variables than this a sparse Jacobian stays sparse, which is then faster.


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


class StageSolver(Protocol):
    """The linear equations of an implicit Runge–Kutta rule on many intervals in a row, factorised.

    On interval j the stages z solve Σ_k W[g, k]·(z_k − x_j) − h_j·J_g·z_g = r_g, where J_g is the
    Jacobian at stage g. The last stage is x_(j+1).
    """

    def solve(self, rhs: Matrix, transposed: bool = False) -> Matrix:
        """The stages of each interval if it starts at 0. Axes: interval, stage, variable."""

    def sweep(self, start: Vector, gains: Matrix) -> Matrix:
        """All x_j from x_0, without right sides, if interval j adds row j of `gains` to its end."""
