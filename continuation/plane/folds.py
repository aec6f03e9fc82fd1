"""Folds: f = 0 and g = 0, where [[J, w], [v, 0]]·(φ, g) = (0, 1) for borders v and w.

Every solve goes through that one bordered matrix, so a structured Jacobian stays structured.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base import Matrix, Vector, unit_vector
from ..engine import pack, unpack
from ..linalg import DenseFactor, Linearization
from .augmented import Site, generic
from .family import PlaneFamily, parameters_in, without_parameters


@dataclass(frozen=True, eq=False)
class FoldEquations:
    plane: PlaneFamily
    row: Vector
    column: Vector

    @classmethod
    def near(cls, plane: PlaneFamily, y: Vector) -> "FoldEquations":
        """With borders that suit this fold."""
        scale = plane.family.space.scale(without_parameters(y))
        vector = generic(scale.size)
        return cls(plane, vector / scale, vector * scale).linearize(*unpack(y)).adapted()

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> "FoldLinearization":
        return FoldLinearization(self, pack(u, p))


class FoldLinearization:
    def __init__(self, equations: FoldEquations, y: Vector) -> None:
        plane, row, column = equations.plane, equations.row, equations.column
        self.equations, self.site = equations, (site := Site(plane, y))
        self.factor, last = (
            site.linear.with_slope(column).bordered(np.append(row, 0.0)),
            unit_vector(y.size - 1),
        )
        solution = self.factor.solve(last)
        self.solution, self.right = solution, solution[:-1]
        self.value = np.append(site.linear.value, solution[-1])
        adjoint = site.linear.transposed().with_slope(row).bordered(np.append(column, 0.0))
        self.left = adjoint.solve(last)[:-1]

    def adapted(self) -> FoldEquations:
        """The equations with the null vectors here as their borders."""
        right, left, scale = (
            self.right / self.site.scale,
            self.left * self.site.scale,
            self.site.scale,
        )
        right, left = right / np.linalg.norm(right), left / np.linalg.norm(left)
        return replace(self.equations, row=right / scale, column=left * scale)

    @cached_property
    def gradient(self) -> Vector:
        """Of g by u. Second derivatives are symmetric, so one difference along φ gives it all."""
        return -self.site.along(self.right, lambda at: at.transposed().times(self.left))

    @cached_property
    def slopes(self) -> tuple[Matrix, Vector]:
        """Of f and of g by the two parameters."""
        site = self.site
        field, product = site.by_parameters(lambda at: at.times(self.right))
        return field, -self.left @ product

    def bordered(self, row: Vector) -> "FoldFactor":
        return FoldFactor(self, row)

    def others(self) -> Linearization:
        return self.site.without(self.right[None])

    def degeneracy(self) -> float:
        """The normal form's quadratic coefficient, without the factor 1/⟨ψ, φ⟩ and its pole."""
        return float(self.gradient @ self.right)

    def towards_stability(self, row: Vector) -> Vector:
        """A change of (a, b) to the side on which the two equilibria exist."""
        return self.degeneracy() * (self.left @ self.slopes[0]) * self.site.plane.widths**2


class FoldFactor:
    """Eliminates u, which leaves three unknowns: the multiple of φ, and the two parameters."""

    def __init__(self, linear: FoldLinearization, row: Vector) -> None:
        field, slope = linear.slopes
        self.factor, self.rows = linear.factor, np.array([linear.gradient, without_parameters(row)])
        responses = [self.factor.solve(np.append(-column, 0.0)) for column in field.T]
        self.basis = np.column_stack([linear.solution, *responses])
        core = np.vstack([self.basis[-1], self.rows @ self.basis[:-1]])
        core[1:, 1:] += [slope, parameters_in(row)]
        self.units = np.array([1.0, *linear.site.plane.widths])
        self.core = DenseFactor(core * self.units)

    def solve(self, rhs: Vector) -> Vector:
        x = self.factor.solve(np.append(rhs[:-2], 0.0))
        weights = self.units * self.core.solve(np.append(-x[-1], rhs[-2:] - self.rows @ x[:-1]))
        return np.append(x[:-1] + self.basis[:-1] @ weights, weights[1:])
