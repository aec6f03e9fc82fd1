"""Hopf points: f = 0 and g = 0, where [[J² + κI, W], [V, 0]]·(x, g) = (0, e₁) and κ = ω².

The first border selects an x that is no eigenvector. So x and Jx span the critical plane, and the
system is regular at a Bogdanov–Takens point, where κ = 0. J² is never formed: Jx is an unknown.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Matrix, Vector, unit_vector
from ..engine import Family, Space, pack, unpack
from ..linalg import Factor, Linearization, assemble, factorise_assembled, identity, largest, scaled
from ..tracing import lyapunov_coefficient
from .augmented import Site, generic
from .family import PlaneFamily, parameters_in

KAPPA = -3  # Its place in y.


def kappa_in(y: Vector) -> float:
    return y.item(KAPPA)


@dataclass(frozen=True, eq=False)
class HopfEquations:
    """The unknowns are (u, κ, a, b). The borders act on scaled variables."""

    plane: PlaneFamily
    rows: Matrix
    columns: Matrix

    @classmethod
    def near(cls, plane: PlaneFamily, y: Vector) -> "HopfEquations":
        """With borders that suit this Hopf point."""
        borders = np.array([generic(y.size - 3, seed) for seed in (1, 2)])
        return cls(plane, borders, borders).linearize(*unpack(y)).adapted()

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> "HopfLinearization":
        return HopfLinearization(self, pack(u, p))


class HopfLinearization:
    def __init__(self, equations: HopfEquations, y: Vector) -> None:
        self.site = site = Site(equations.plane, y)
        self.kappa, self.jacobian = kappa_in(y), site.linear.matrix()
        size, scale = site.u.size, site.scale
        rate = largest(scaled(self.jacobian, 1 / scale, scale))  # Evens out the unit of time.
        own, one = scaled(self.jacobian, 1 / (rate * scale), scale), identity(self.jacobian)
        blocks = [
            [own, -one, None],
            [self.kappa / rate**2 * one, own, equations.columns.T],
            [equations.rows, None, np.zeros((2, 2))],
        ]
        matrix, ends = assemble(blocks), [unit_vector(2 * size + 2, index) for index in (-2, -1)]
        right, left = (
            np.array([*map(factorise_assembled(m).solve, ends)]) for m in (matrix, matrix.T)
        )
        self.right = right[:, :size] * scale
        self.left = left[:, size:-2] / (scale * rate**2)  # So that g = −left·(J² + κI)·x.
        self.value = np.append(site.linear.value, right[0, -2:])

    def adapted(self) -> HopfEquations:
        """The equations with the kernels here as their borders, and the x that J turns most."""
        scale = self.site.scale
        right, left = (np.linalg.qr(each.T)[0] for each in (self.right / scale, self.left * scale))
        block = right.T @ (self.jacobian @ (right * scale[:, None]) / scale[:, None])
        turned = np.linalg.svd(np.nan_to_num(block))[2] @ right.T
        return HopfEquations(self.site.plane, turned, left.T)

    @cached_property
    def derivatives(self) -> tuple[Matrix, Matrix]:
        """Of f by (κ, a, b), and of g by (u, κ, a, b)."""
        site, x, left = self.site, self.right[0], self.left
        image, pulled = self.jacobian @ x, left @ self.jacobian
        by_u = site.along(x, lambda at: pulled @ at.matrix())
        by_u += site.along(image, lambda at: left @ at.matrix())
        field, by_p = site.by_parameters(
            lambda at: pulled @ (at.matrix() @ x) + left @ (at.matrix() @ image)
        )
        return np.column_stack([0 * x, field]), -np.column_stack([by_u, left @ x, by_p])

    def bordered(self, row: Vector) -> Factor:
        field, tests = self.derivatives
        below, size = np.vstack([tests, row]), self.site.u.size
        return factorise_assembled(
            assemble([[self.jacobian, field], [below[:, :size], below[:, size:]]])
        )

    def others(self) -> Linearization:
        return self.site.without(self.right)

    def degeneracy(self, share: float = 1.0) -> float:
        """The first Lyapunov coefficient, from circles of this share of the usual size, or NaN."""
        if not self.kappa > 0:
            return np.nan
        site, x, omega = self.site, self.right[0], self.kappa**0.5
        fixed = Space(share * site.scale, site.scale, logarithmic=True)  # Its scale is its floor.
        family = Family(site.equations, fixed)
        try:
            return lyapunov_coefficient(
                family, site.u, site.a, omega, omega * x - 1j * (self.jacobian @ x)
            )
        except np.linalg.LinAlgError:
            return np.nan

    def towards_stability(self, row: Vector) -> Vector:
        """A change of (a, b) that lowers the sum of the two eigenvalues."""
        change = self.left @ (self.jacobian @ self.right[0])
        return parameters_in(self.bordered(row).solve(np.r_[0 * self.site.u, change, 0.0]))
