"""Folds: f = 0 and g = 0, where [[J, w], [v, 0]]·(φ, g) = (0, 1) for borders v and w.

Every solve goes through that one bordered matrix, so a structured Jacobian stays structured.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..dense import DenseFactor
from ..interfaces import Linearization, Matrix, Vector
from .augmented import Site, generic, unit
from .sheet import Sheet


@dataclass(frozen=True, eq=False)
class FoldEquations:
    sheet: Sheet
    row: Vector
    column: Vector

    @classmethod
    def near(cls, sheet: Sheet, y: Vector) -> "FoldEquations":
        """With borders that suit this fold."""
        scale = sheet.family.space.scale(y[:-2])
        vector = generic(scale.size)
        return cls(sheet, vector / scale, vector * scale).linearize(y[:-1], y[-1]).adapted()

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> "FoldLinearization":
        return FoldLinearization(self, np.append(u, p))


class FoldLinearization:
    def __init__(self, equations: FoldEquations, y: Vector) -> None:
        sheet, row, column = equations.sheet, equations.row, equations.column
        self.equations, self.site = equations, (site := Site(sheet, y))
        self.factor, last = sheet.bordered(site.linear, column, row), unit(y.size - 1)
        solution = self.factor.solve(last)
        self.solution, self.right = solution, solution[:-1]
        self.value = np.append(site.linear.value, solution[-1])
        self.left = sheet.bordered(sheet.transposed(site.linear), row, column).solve(last)[:-1]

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
        sheet = self.site.sheet
        return -self.site.along(self.right, lambda at: sheet.times(sheet.transposed(at), self.left))

    @cached_property
    def slopes(self) -> tuple[Matrix, Vector]:
        """Of f and of g by the two parameters."""
        site = self.site
        field, product = site.by_parameters(lambda at: site.sheet.times(at, self.right))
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
        widths = np.ptp(self.site.sheet.spans, axis=1)
        return self.degeneracy() * (self.left @ self.slopes[0]) * widths**2


class FoldFactor:
    """Eliminates u, which leaves three unknowns: the multiple of φ, and the two parameters."""

    def __init__(self, linear: FoldLinearization, row: Vector) -> None:
        field, slope = linear.slopes
        self.factor, self.rows = linear.factor, np.array([linear.gradient, row[:-2]])
        responses = [self.factor.solve(np.append(-column, 0.0)) for column in field.T]
        self.basis = np.column_stack([linear.solution, *responses])
        core = np.vstack([self.basis[-1], self.rows @ self.basis[:-1]])
        core[1:, 1:] += [slope, row[-2:]]
        self.units = np.array([1.0, *np.ptp(linear.site.sheet.spans, axis=1)])
        self.core = DenseFactor(core * self.units)

    def solve(self, rhs: Vector) -> Vector:
        x = self.factor.solve(np.append(rhs[:-2], 0.0))
        weights = self.units * self.core.solve(np.append(-x[-1], rhs[-2:] - self.rows @ x[:-1]))
        return np.append(x[:-1] + self.basis[:-1] @ weights, weights[1:])
