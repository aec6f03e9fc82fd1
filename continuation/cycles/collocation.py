"""A cycle as a boundary-value problem, solved by orthogonal collocation as in AUTO.

The unknowns are the orbit's points and the logarithm of the period. On each interval of the mesh a
polynomial must solve the ODE at the Gauss points, and an integral condition fixes the phase against
a reference orbit. A linear solve first eliminates the points within each interval ("condensation"),
and then the mesh points by orthogonal transformations.
See Doedel, Keller and Kernévez (1991).
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Matrix, Vector
from ..engine import Flow, pack
from ..linalg import DenseFactor
from .chart import Chart
from .loading import loops
from .orbit import Orbit, timing, widths, without_timing
from .polynomials import DEGREE, GAUSS, GAUSS_WEIGHTS, Rule
from .warp import Warp

BY_LAPACK = 10  # With more variables than this, it condenses faster than plain loops do.


class Collocation:
    coarser = 1.0  # How much larger than usual the error between mesh points may be.

    def __init__(
        self, equations: Flow, chart: Chart, reference: Orbit, scale: Vector, warp: Warp
    ) -> None:
        self.equations, self.chart, self.warp = equations, chart, warp
        self.reference, self.scale = reference, scale
        by_node = (GAUSS.values.T * GAUSS_WEIGHTS) @ GAUSS.slopes @ reference.pieces / scale**2
        by_node[:, 0] += by_node[np.arange(-1, len(by_node) - 1), -1]
        self.phase = by_node[:, :-1].ravel()  # The gradient of ∫ x·reference′.

    def mesh(self, y: Vector) -> Vector:
        return self.warp.moved(self.reference.mesh, timing(y))

    def orbit(self, y: Vector) -> Orbit:
        return Orbit(self.mesh(y), self.points(y), self.reference.winding)

    def points(self, u: Vector) -> Matrix:
        return u[: self.phase.size].reshape(self.reference.points.shape)

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> "CycleLinearization":
        orbit = self.orbit(y := pack(u, p))
        return self.along(GAUSS, orbit, y, self.warp.rates(orbit.mesh), self.shift(u))

    def shift(self, u: Vector) -> float:
        """The residual of the phase condition."""
        return float(self.phase @ (u[: self.phase.size] - self.reference.points.ravel()))

    def along(
        self, rule: Rule, orbit: Orbit, y: Vector, growth: Matrix, shift: float
    ) -> "CycleLinearization":
        """On any mesh, whose intervals grow at these rates with the period and the parameter."""
        (log_period, p), n = timing(y), self.scale.size
        steps = np.exp(log_period) * widths(orbit.mesh)
        table = self.chart.table(self.equations, (rule.values @ orbit.pieces).reshape(-1, n), p)
        systems = loops().assemble(rule, orbit.pieces, steps, growth, table, self.scale)
        value = np.append(systems[:, :, -1], shift)
        return CycleLinearization(self, value, systems, orbit, steps, table, y)


@dataclass(frozen=True, eq=False)
class CycleLinearization:
    problem: Collocation
    value: Vector
    systems: Matrix  # See `kernels.assemble`, also for the `table`.
    orbit: Orbit
    steps: Vector  # The time that each interval takes.
    table: Matrix
    y: Vector

    @cached_property
    def condensed(self) -> Matrix:
        """How the later points follow the first, the period, the parameter and the residual."""
        return condensed(self.systems)

    @property
    def transfers(self) -> Matrix:
        n = self.problem.scale.size
        return self.condensed[:, -n:, :n]

    def bordered(self, row: Vector) -> "CycleFactor":
        return CycleFactor(self, row)


def condensed(systems: Matrix) -> Matrix:
    if (size := systems.shape[1]) > DEGREE * BY_LAPACK:
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.solve(systems[:, :, :size], systems[:, :, size:]), float)
    return loops().condense(systems)


class CycleFactor:
    """Everything is expressed by the first point, the period and the parameter: n + 2 unknowns."""

    def __init__(self, linear: CycleLinearization, row: Vector) -> None:
        self.linear, self.rows = linear, np.array([linear.problem.phase, without_timing(row)])
        self.columns, self.defects = self._reduced(linear.condensed)
        core = np.concatenate([self.defects, self.rows @ self.columns])
        timing(core[-1, :-1])[:] += timing(row)
        self.core, self.forced = DenseFactor(core[:, :-1]), core[:, -1]

    def _reduced(self, solved: Matrix) -> tuple[Matrix, Matrix]:
        points, defects = loops().reduce_chain(solved, self.linear.problem.scale, 0)
        return points.reshape(-1, points.shape[-1]), defects

    def solve(self, rhs: Vector) -> Vector:
        """Newton's method asks for the residual and for zero, which are both at hand."""
        inner, systems = without_timing(rhs), self.linear.systems
        if not inner.any():
            particular, wanted = 0 * inner, np.zeros(self.forced.size)
        elif np.array_equal(inner, self.linear.value[:-1]):
            particular, wanted = self.columns[:, -1], -self.forced
        else:
            systems = np.dstack([systems[:, :, :-1], inner.reshape(len(systems), -1)])
            columns, defects = self._reduced(condensed(systems))
            particular = columns[:, -1]
            wanted = -np.append(defects[:, -1], self.rows @ particular)
        timing(wanted)[:] += timing(rhs)
        free = self.core.solve(wanted)
        return np.concatenate([particular + self.columns[:, :-1] @ free, timing(free)])
