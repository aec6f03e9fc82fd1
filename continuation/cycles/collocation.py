"""A cycle as a boundary-value problem, solved by orthogonal collocation as in AUTO.

The unknowns are the orbit's points and the logarithm of the period. On each interval of the mesh a
polynomial must solve the ODE at the Gauss points, and an integral condition fixes the phase against
a reference orbit. A linear solve first eliminates the points within each interval ("condensation"),
and then the mesh points by `reduction`. See Doedel, Keller and Kernévez (1991).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Matrix, Vector
from ..engine import Flow
from .orbit import DEGREE, Orbit, basis, basis_slopes, timing
from .reduction import Chain
from .warp import Warp

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)
VALUES, SLOPES = basis((_ROOTS + 1) / 2), basis_slopes((_ROOTS + 1) / 2)


class Collocation:
    def __init__(self, equations: Flow, reference: Orbit, scale: Vector, warp: Warp) -> None:
        self.equations, self.reference, self.scale = equations, reference, scale
        by_node = (VALUES.T * _WEIGHTS) @ SLOPES @ reference.pieces / scale**2
        by_node[:, 0] += np.roll(by_node[:, -1], 1, axis=0)
        self.phase = by_node[:, :-1].ravel()  # The gradient of ∫ x·reference′.
        self.warp = warp

    def mesh(self, y: Vector) -> Vector:
        return self.warp.moved(self.reference.mesh, timing(y))

    def orbit(self, y: Vector) -> Orbit:
        return Orbit(self.mesh(y), self.points(y))

    def points(self, u: Vector) -> Matrix:
        return u[: self.phase.size].reshape(self.reference.points.shape)

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.linearize(u, p).value

    def linearize(self, u: Vector, p: float) -> "CycleLinearization":
        orbit, scale, n = self.orbit(np.append(u, p)), self.scale, self.scale.size
        pieces, widths = orbit.pieces, np.diff(orbit.mesh)
        steps = np.exp(u[-1]) * widths[:, None, None]
        growth = self.warp.rates(orbit.mesh).T[:, :, None, None]
        rates, jacobians, slopes = self.equations.linearize_many(
            (VALUES @ pieces).reshape(-1, n), p
        )
        rates, slopes = (each.reshape(-1, DEGREE, n) * steps / scale for each in (rates, slopes))
        jacobians = jacobians.reshape(-1, DEGREE, n, n) * np.outer(1 / scale, scale)
        blocks = (-steps[..., None] * jacobians)[:, :, :, None, :] * VALUES[:, None, :, None]
        blocks += SLOPES[:, None, :, None] * np.eye(n)[:, None, :]
        residual = SLOPES @ pieces / scale - rates
        shift = self.phase @ (u[:-1] - self.reference.points.ravel())
        return CycleLinearization(
            self,
            np.append(residual, shift),
            blocks.reshape(len(pieces), DEGREE * n, -1),
            -np.stack([(1 + growth[0]) * rates, growth[1] * rates + slopes], axis=-1).reshape(
                len(pieces), -1, 2
            ),
            np.append(u, p),
        )


@dataclass(frozen=True, eq=False)
class CycleLinearization:
    problem: Collocation
    value: Vector
    blocks: Matrix  # For each interval, the derivatives by its five points,
    globals: Matrix  # and those by the logarithm of the period and by the parameter.
    y: Vector

    def local(self, columns: Matrix) -> Matrix:
        """Within each interval, the later points that balance these columns."""
        try:
            later: Any = self.blocks[:, :, self.problem.scale.size :]
            return np.linalg.solve(later, columns)
        except np.linalg.LinAlgError:
            return columns * np.nan

    @cached_property
    def condensed(self) -> Matrix:
        """How the later points follow the first, the period, the parameter and the residual."""
        first = self.blocks[:, :, : self.problem.scale.size]
        residual = self.value[:-1].reshape(len(first), -1, 1)
        return self.local(np.concatenate([-first, -self.globals, residual], axis=2))

    @property
    def transfers(self) -> Matrix:
        n = self.problem.scale.size
        return self.condensed[:, -n:, :n]

    def bordered(self, row: Vector) -> "CycleFactor":
        return CycleFactor(self, row)


class CycleFactor:
    """Everything is expressed by the first point, the period and the parameter: n + 2 unknowns."""

    def __init__(self, linear: CycleLinearization, row: Vector) -> None:
        self.linear, n = linear, linear.problem.scale.size
        self.chain = Chain(np.nan_to_num(linear.transfers))
        self.rows = np.array([np.append(linear.problem.phase, [0, 0]), row])
        forced = linear.condensed.copy()
        forced[:, :, :n] = 0.0
        columns, defects = self._propagate(forced, np.eye(n, n + 3))
        self.free = np.vstack([columns[:, :-1], np.eye(2, n + 2, n)])
        self.core = np.vstack([defects[:, :-1], self.rows @ self.free])
        self.for_residual = columns[:, -1], defects[:, -1]

    def solve(self, rhs: Vector) -> Vector:
        particular, defect = self._particular(rhs[:-2])
        particular = np.append(particular, [0.0, 0.0])
        try:
            wanted = np.append(-defect, rhs[-2:] - self.rows @ particular)
            return particular + self.free @ np.linalg.solve(self.core, wanted)
        except np.linalg.LinAlgError:
            return rhs * np.nan

    def _particular(self, rhs: Vector) -> tuple[Vector, Vector]:
        """Newton's method asks for the residual and for zero, which are both at hand."""
        if not rhs.any():
            return 0 * rhs, 0 * self.for_residual[1]
        if np.array_equal(rhs, self.linear.value[:-1]):
            return self.for_residual
        forced = self.linear.local(rhs.reshape(len(self.linear.blocks), -1, 1))
        columns, defects = self._propagate(forced, np.zeros((self.linear.problem.scale.size, 1)))
        return columns[:, 0], defects[:, 0]

    def _propagate(self, forced: Matrix, ends: Matrix) -> tuple[Matrix, Matrix]:
        scale = self.linear.problem.scale
        n = scale.size
        try:
            firsts, defects = self.chain.solve(forced[:, -n:], ends)
        except np.linalg.LinAlgError:
            firsts, defects = forced[:, -n:] * np.nan, ends * np.nan
        inner = self.linear.condensed[:, :-n, :n] @ firsts + forced[:, :-n]
        points = np.concatenate([firsts, inner], axis=1) * np.tile(scale, DEGREE)[:, None]
        return points.reshape(-1, ends.shape[1]), defects
