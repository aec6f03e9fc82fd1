"""Collocation for many variables, in which no matrix of their number squared is ever formed.

Each interval is solved by the system's own sparse or structured algebra. A *sweep* carries a change
of the first point through all intervals, which is to multiply it by the monodromy matrix. GMRES
then closes the orbit. It needs few sweeps, since most multipliers of a dissipative system are tiny
(Sánchez, Net, García-Archilla and Simó 2004). The rule is Radau's, since under Gauss's every stiff
direction would have a multiplier near 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import ComplexVector, Matrix, Vector, checkpoint
from ..engine import Equations, Flow, StructuredFlow, pack
from ..linalg import LARGE, StageSolver
from ..linalg.stages import StagesByLU
from .chart import Chart
from .collocation import Collocation
from .orbit import DIRECT, timing, widths, without_timing
from .polynomials import DEGREE, RADAU

DIRECT_IF_STRUCTURED = 20  # Variables. As `DIRECT`, for a system with a solver of its own.
SOLVED, USABLE = 1e-10, 1e-5  # The residual that GMRES aims at, and one that Newton's method bears.
MOST_SWEEPS = 300
LEADING, LARGISH = 4, 0.7  # So many multipliers are found, and two more than there are largish.
RITZ, ROUND = 1e-8, 8  # The residual of a multiplier, and the sweeps between looks at it.

TO_NODES = np.linalg.inv(RADAU.values[:, 1:])  # From the stages' offsets to the later nodes'.
WEIGHTS = RADAU.slopes[:, 1:] @ TO_NODES


def is_iterative(equations: Equations, variables: int) -> bool:
    return variables > (DIRECT_IF_STRUCTURED if hasattr(equations, "linearize_stages") else DIRECT)


class IterativeCollocation(Collocation):
    coarser = 10.0  # The period is still good to about 1e-8.

    def linearize(self, u: Vector, p: float) -> "IterativeLinearization":  # type: ignore[override]
        checkpoint()
        orbit = self.orbit(y := pack(u, p))
        steps, growth = np.exp(timing(y)[0]) * widths(orbit.mesh), self.warp.rates(orbit.mesh)
        stages = RADAU.values @ orbit.pieces
        field, slope, solver = _stages(self.equations, self.chart, stages, p, steps)
        field *= steps[:, None, None]
        by_period = (1 + growth[:, 0, None, None]) * field
        by_parameter = growth[:, 1, None, None] * field + steps[:, None, None] * slope
        residual = RADAU.slopes[:, 1:] @ (orbit.pieces[:, 1:] - orbit.pieces[:, :1]) - field
        value = np.append(residual / self.scale, self.shift(u))
        flow = field[-1, -1] / self.scale
        return IterativeLinearization(value, solver, (by_period, by_parameter), flow, self)


def _stages(
    equations: Flow, chart: Chart, stages: Matrix, p: float, steps: Vector
) -> tuple[Matrix, Matrix, StageSolver]:
    if isinstance(equations, StructuredFlow):
        return equations.linearize_stages(stages, p, steps, WEIGHTS)
    field, slope, solver = np.empty(stages.shape), np.empty(stages.shape), StagesByLU(WEIGHTS)
    for j, points in enumerate(stages):
        if points.shape[1] <= LARGE:
            table = chart.table(equations, points, p)
            field[j], slope[j], jacobians = table[:, :, -1], table[:, :, -2], [*table[:, :, :-2]]
        else:
            each: list[Any] = [equations.linearize(u, p) for u in points]
            field[j], slope[j] = [at.value for at in each], [at.slope for at in each]
            jacobians = [at.jacobian for at in each]
        solver.append(jacobians, steps[j])
    return field, slope, solver


@dataclass(frozen=True, eq=False)
class IterativeLinearization:
    value: Vector
    solver: StageSolver
    forcings: tuple[Matrix, Matrix]  # The right sides for the period's logarithm and for p.
    flow: Vector  # Its direction at the first point, in scaled units.
    problem: Collocation

    def bordered(self, row: Vector) -> "IterativeFactor":
        return IterativeFactor(self, row)

    def sweep(self, start: Vector) -> Matrix:
        """The mesh points that follow from a first one, which is given in scaled units."""
        gains = np.zeros((len(self.forcings[0]), start.size))
        return self.solver.sweep(start * self.problem.scale, gains)

    def multipliers(self) -> tuple[float, float, ComplexVector]:
        """The trivial one, how far the flow is carried off itself, and the leading other ones.

        These are the Ritz values of Arnoldi's method across the flow. Its error is absolute, unlike
        that of ARPACK, which would toil to tell the many tiny multipliers apart.
        """
        n, scale = self.flow.size, self.problem.scale
        most = min(n - 1, MOST_SWEEPS)
        basis, hessenberg = np.zeros((most + 2, n)), np.zeros((most + 1, most))
        basis[0], rng = self.flow / np.linalg.norm(self.flow), np.random.default_rng(0)
        trivial = basis[0] @ (image := self.sweep(basis[0])[-1] / scale)
        leak = float(np.linalg.norm(image - trivial * basis[0]))
        _extend(basis, 1, rng.normal(size=n))
        for m in range(1, most + 1):
            hessenberg[: m + 1, m - 1] = _extend(basis, m + 1, self.sweep(basis[m])[-1] / scale)[1:]
            if not np.isfinite(hessenberg[m, m - 1]):
                break
            if m % ROUND == 0 or m == most:
                values, vectors = np.linalg.eig(hessenberg[:m, :m])
                count = max(LEADING, int((np.abs(values) > LARGISH).sum()) + 2)
                leading = np.argsort(-np.abs(values), kind="stable")[:count]
                residual = hessenberg[m, m - 1] * np.abs(vectors[-1, leading]).max()
                if residual < RITZ * max(1.0, np.abs(values).max()) or m == n - 1:
                    return float(trivial), leak, values[leading].astype(complex)
        return float(trivial), np.inf, np.ones(LEADING, complex)


def _extend(basis: Matrix, count: int, vector: Vector) -> Vector:
    """Add the vector's part across the first rows as the next row; return all its coordinates."""
    parts = basis[:count] @ vector
    vector = vector - parts @ basis[:count]
    again = basis[:count] @ vector  # Once is not enough where the vector is nearly among them.
    vector -= again @ basis[:count]
    basis[count] = vector / (length := np.linalg.norm(vector) or 1.0)
    return np.append(parts + again, np.linalg.norm(vector) and length)


class IterativeFactor:
    """As in `CycleFactor`, the unknowns are the first point, the period and the parameter."""

    def __init__(self, linear: IterativeLinearization, row: Vector) -> None:
        self.linear, self.solver, self.scale = linear, linear.solver, linear.problem.scale
        rows = np.array([linear.problem.phase, without_timing(row)])
        rows = rows.reshape(2, -1, DEGREE, self.scale.size)
        self.sizes = np.sqrt(((rows * self.scale) ** 2).sum(axis=(1, 2, 3)) * len(rows[0]))
        self.sizes[1] += np.abs(timing(row)).max() * (self.sizes[1] == 0)

        # The phase and the row, as functions of an interval's first point and of its own stages.
        self.by_stage = TO_NODES[:-1].T @ rows[:, :, 1:]
        pulled = [WEIGHTS.sum(axis=1) @ self.solver.solve(each, True) for each in self.by_stage]
        self.by_point = (rows.sum(axis=2) - self.by_stage.sum(axis=2) + pulled).reshape(2, -1)

        self.responses = [self._response(forcing) for forcing in linear.forcings]
        columns = np.array([response[2] for response in self.responses])
        columns[:, -1] += timing(row) / self.sizes[1]
        self.units = 1 / np.linalg.norm(columns, axis=1)
        self.columns = columns * self.units[:, None]

    def _response(self, forcing: Matrix) -> tuple[Matrix, Matrix, Vector]:
        """From a first point of 0: each interval's own stages, the mesh points, and the defects."""
        stages = self.solver.solve(forcing)
        points = self.solver.sweep(0 * self.scale, stages[:, -1])
        own = self.by_stage.reshape(2, -1) @ stages.ravel()
        return stages, points, self._defects(points, own)

    def _defects(self, points: Matrix, own: Vector | float = 0.0) -> Vector:
        rows = self.by_point @ points[:-1].ravel() + own
        return np.append((points[-1] - points[0]) / self.scale, rows / self.sizes)

    def solve(self, rhs: Vector) -> Vector:
        n, parts = self.scale.size, self.responses
        wanted = np.append(np.zeros(n), timing(rhs) / self.sizes)
        if (inner := without_timing(rhs)).any():
            parts = [*parts, self._response(inner.reshape(-1, DEGREE, n) * self.scale)]
            wanted -= parts[-1][2]
        free = self._closed(wanted)
        shares = [*timing(free) * self.units, 1.0][: len(parts)]
        points = self.linear.sweep(free[:n]) + sum(s * parts[k][1] for k, s in enumerate(shares))
        starts = points[:-1, None]
        stages = self.solver.solve(WEIGHTS.sum(axis=1)[:, None] * starts)
        stages += sum(s * parts[k][0] for k, s in enumerate(shares))
        nodes = np.concatenate([starts, starts + TO_NODES[:-1] @ (stages - starts)], axis=1)
        return np.append(nodes, shares[:2])

    def _closed(self, wanted: Vector) -> Vector:
        from scipy.sparse.linalg import LinearOperator, gmres

        def defects(free: Vector) -> Vector:
            own = self._defects(self.linear.sweep(without_timing(free)))
            return own + timing(free) @ self.columns

        if not (np.isfinite(wanted).all() and np.isfinite(self.columns).all()):
            return wanted * np.nan
        operator = LinearOperator((wanted.size, wanted.size), defects, dtype=float)
        free, failed = gmres(operator, wanted, rtol=SOLVED, restart=MOST_SWEEPS, maxiter=1)
        left = np.linalg.norm(defects(free) - wanted) if failed else 0.0
        return free if left <= USABLE * np.linalg.norm(wanted) else free * np.nan
