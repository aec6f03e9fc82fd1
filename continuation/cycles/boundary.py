"""A boundary-value problem with any conditions on its two ends, by the collocation of cycles.

The unknowns y are the points of an open orbit, with both its ends, and then some scalars. The last
of those are the logarithm of the orbit's duration and the parameters of the differential equation.
Any before them appear only in the boundary conditions. As for a cycle, a linear solve expresses all
points by the ends and the scalars, which leaves a small dense system.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Matrix, Vector
from ..engine import pack
from ..linalg import DenseFactor
from .collocation import condensed
from .loading import loops
from .orbit import Orbit, widths
from .polynomials import DEGREE, GAUSS, GAUSS_WEIGHTS
from .warp import Warp


def with_its_end(orbit: Orbit) -> Matrix:
    return np.vstack([orbit.points, orbit.points[0] + orbit.winding])


def open_orbit(mesh: Vector, points: Matrix) -> Orbit:
    """The inverse of `with_its_end`."""
    return Orbit(mesh, points[:-1], points[-1] - points[0], closed=False)


def inner_product(orbit: Orbit, scale: Vector, slope: bool = False) -> Matrix:
    """The weight of each point of x in ∫ x·orbit, or in ∫ x·orbit′, which fixes the phase."""
    rule = GAUSS.slopes if slope else GAUSS.values * widths(orbit.mesh)[:, None, None]
    by_node = (GAUSS.values.T * GAUSS_WEIGHTS) @ (rule @ orbit.pieces) / scale**2
    by_node[1:, 0] += by_node[:-1, -1]
    return np.vstack([by_node[:, :-1].reshape(-1, scale.size), by_node[-1, -1]])


def integral(changes: Matrix) -> Vector:
    """At all points, from 0, for rates at each interval's Gauss points times its duration."""
    within = np.linalg.solve(GAUSS.slopes[:, 1:], changes.T).T
    return np.append(0.0, within + (within[:, -1].cumsum() - within[:, -1])[:, None])


def open_chain(solved: Matrix, scale: Vector) -> tuple[Matrix, Matrix]:
    """All points, and the relations between the ends, as linear functions of z.

    z is the first point, the scalars of the differential equation, the last point, and 1 for the
    residual. Its points are in units of `scale`. `solved` comes from `condensed`.
    """
    n, far = scale.size, solved.shape[2] - 1
    wider = np.zeros((*solved.shape[:2], far + n + 1))
    wider[:, :, :far], wider[:, :, -1] = solved[:, :, :-1], solved[:, :, -1]
    points, relations = loops().reduce_chain(wider, scale, far)
    last = np.eye(n, far + n + 1, far) * scale[:, None]
    return np.vstack([points.reshape(-1, far + n + 1), last]), relations


class BoundaryProblem(ABC):
    """Each row of `integrals` is a linear function of the points that keeps its reference value."""

    integrals: Matrix

    def __init__(self, reference: Orbit, scale: Vector, warp: Warp) -> None:
        self.reference, self.scale, self.warp = reference, scale, warp
        self.start = with_its_end(reference).ravel()
        self.size, self.timed = self.start.size, warp.origin.size

    @abstractmethod
    def table(self, points: Matrix, scalars: Vector) -> Matrix:
        """At each point: the Jacobian, the derivative by each parameter, and the field."""

    @abstractmethod
    def conditions(self, first: Vector, last: Vector, scalars: Vector) -> tuple[Vector, Matrix]:
        """The residuals at the ends, and their derivatives by these three arguments."""

    def unrest(self, scalars: Vector) -> Vector | None:
        """The field at an equilibrium beside which the orbit lingers. It is 0 at a solution.

        Newton's method does far better if only the field's excess over it scales with the duration.
        """
        return None

    def points(self, y: Vector) -> Matrix:
        return y[: self.size].reshape(-1, self.scale.size)

    def scalars(self, y: Vector) -> Vector:
        return y[self.size :]

    def log_time(self, y: Vector) -> float:
        return y.item(-self.timed)

    def orbit(self, y: Vector) -> Orbit:
        return open_orbit(self.warp.moved(self.reference.mesh, y[-self.timed :]), self.points(y))

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> Any:
        orbit, scalars = self.orbit(y := pack(u, p)), self.scalars(y)
        steps, growth = np.exp(self.log_time(y)) * widths(orbit.mesh), self.warp.rates(orbit.mesh)
        table = self.table((GAUSS.values @ orbit.pieces).reshape(-1, self.scale.size), scalars)
        systems = loops().assemble(GAUSS, orbit.pieces, steps, growth, table, self.scale)
        if (unrest := self.unrest(scalars)) is not None:
            stretch = steps[:, None] * (growth + np.eye(1, self.timed))
            systems[:, :, -1 - self.timed : -1] -= (
                np.tile(unrest / self.scale, DEGREE)[:, None] * stretch[:, None]
            )
        at_ends, derivatives = self.conditions(self.points(y)[0], self.points(y)[-1], scalars)
        others = np.append(at_ends, self.integrals @ (y[: self.size] - self.start))
        return _Linearization(self, np.append(systems[:, :, -1], others), systems, derivatives)


@dataclass(frozen=True, eq=False)
class _Linearization:
    problem: BoundaryProblem
    value: Vector
    systems: Matrix
    derivatives: Matrix

    def bordered(self, row: Vector) -> "_Factor":
        return _Factor(self, row)


class _Factor:
    """It solves for the two right sides that Newton's method needs: the residual, and zero."""

    def __init__(self, linear: _Linearization, row: Vector) -> None:
        problem, self.value = linear.problem, linear.value
        n, timed, count = problem.scale.size, problem.timed, row.size - problem.size
        columns, relations = open_chain(condensed(linear.systems), problem.scale)
        order = np.r_[:n, 2 * n + count - timed : 2 * n + count, n : 2 * n]  # Of z in the core.
        rows = np.vstack([problem.integrals, row[: problem.size]]) @ columns
        core, self.forced = np.zeros((2 * n + count,) * 2), np.zeros(2 * n + count)
        core[:n, order], self.forced[:n] = relations[:, :-1], relations[:, -1]
        core[-len(rows) :, order], self.forced[-len(rows) :] = rows[:, :-1], rows[:, -1]
        core[n : -len(rows)] = linear.derivatives
        core[n : -len(rows), : 2 * n] *= np.tile(problem.scale, 2)
        core[-1, 2 * n :] += row[problem.size :]
        self.core, self.columns, self.order, self.n = DenseFactor(core), columns, order, n

    def solve(self, rhs: Vector) -> Vector:
        share, n = float(rhs[:-1].any()), self.n
        assert not share or np.array_equal(rhs[:-1], self.value, equal_nan=True)
        wanted = -share * self.forced
        wanted[n:] += rhs[n - wanted.size :]
        free = self.core.solve(wanted)
        return np.append(self.columns @ np.append(free[self.order], share), free[2 * n :])
