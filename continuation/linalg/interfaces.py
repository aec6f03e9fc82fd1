"""The one interface to linear algebra: a Jacobian, and the solves that continuation needs of it.

Dense, sparse and block-structured Jacobians all implement it, so no algorithm knows which it has.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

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


class FullLinearization(Linearization, Protocol):
    """What curves in two parameters need besides."""

    def with_slope(self, slope: Vector) -> Self:
        """The same Jacobian with another column in place of ∂f/∂p."""

    def transposed(self) -> Self: ...

    def times(self, vector: Vector) -> Vector: ...

    def matrix(self) -> Any:
        """J as a dense or a sparse array, or as a `LowRankMatrix`."""

    def lowered(self, columns: Matrix, indices: list[int]) -> Self:
        """With each row of `columns` subtracted from the column of J at its index."""
