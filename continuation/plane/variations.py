"""A cycle with a critical multiplier, as one boundary-value problem (Doedel and others 2003).

Beside the cycle x there are one or two solutions v of v′ = J·v + σ·f. The unknown σ and the
condition ∫ v·x′ = 0 take the flow's own direction out, so that the trivial multiplier plays no
part. One period must map them onto each other by a matrix R:

    a fold: R = 1        a period doubling: R = −1        a torus: R = [[0, 1], [−1, 2κ]]

κ is the cosine of the multipliers' angle. In this form the system stays regular at κ = ±1
(Kuznetsov, Govaerts, Doedel and Dhooge 2005). The scalars are any κ, log T, each σ, a and b.

In the plane Liouville's formula gives the multiplier, and stays exact in canards and beside
saddles, where v is lost in the mesh's error. So a fold there is a cycle round which div f adds up
to 0.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..base import Matrix, Vector
from ..cycles import (
    BoundaryProblem,
    Chart,
    CycleLinearization,
    Orbit,
    Warp,
    inner_product,
    integral,
    open_chain,
    open_orbit,
    with_its_end,
)
from ..engine import central
from .augmented import STEP, parameter_scale
from .family import PlaneFamily, parameters_in

Tabled = Callable[[Matrix], Matrix]


def turn_of(multiplier: float | None, kappa: Vector) -> Matrix:
    """R, for a real multiplier or else for this κ."""
    return np.array([[multiplier]] if multiplier else [[0.0, 1.0], [-1.0, 2 * kappa[0]]])


class Variations(NamedTuple):
    points: Matrix  # Each v, side by side, with both ends.
    sigmas: Vector
    held: list[Matrix]  # The first v keeps its inner product with each of these.


def variations_of(linear: CycleLinearization, turn: Matrix) -> Variations:
    """The solutions that one period of this cycle maps most nearly by R."""
    sizes, mesh, k = linear.problem.scale, linear.orbit.mesh, len(turn)
    n, (columns, relations) = sizes.size, open_chain(linear.condensed, sizes)
    own = np.r_[: n + 1, n + 2 : 2 * n + 2]  # The first point, σ, and the last point.
    gauge = inner_product(linear.orbit, sizes, slope=True).ravel() @ columns
    each = np.vstack([relations, gauge])[:, own]
    ends = np.kron(np.eye(k), np.eye(n, own.size, n + 1)) - np.kron(turn, np.eye(n, own.size))
    matrix = np.vstack([np.kron(np.eye(k), each / np.abs(each).max(axis=1)[:, None]), ends])
    null = np.linalg.svd(np.nan_to_num(matrix))[2][-k:].reshape(k, k, -1)  # Solution, v, entry.
    points = (null @ columns[:, own].T).reshape(k, k, -1, n)
    mix = np.ones((1, 1))
    if k == 2:  # At κ = ±1 the first v must not be the eigenvector: take the one that turns most.
        weights = [inner_product(open_orbit(mesh, v), sizes) for v, _ in points]
        gram, image = np.einsum("ipn,jcpn->cij", weights, points)
        values, vectors = np.linalg.eigh(gram)
        basis = vectors / np.sqrt(np.abs(values))
        turned = np.nan_to_num(basis.T @ image @ basis) - turn[1, 1] / 2 * np.eye(2)
        mix = np.linalg.svd(turned)[2] @ basis.T
    points, sigmas = np.tensordot(mix, points, 1), mix[0] @ null[:, :, n]
    size = np.abs(points[0] / sizes).max()
    return Variations(np.hstack(points[0]) / size, sigmas / size, [*(points[:, 0] / size)])


class CycleProblem(BoundaryProblem):
    """The first variables are a cycle's, in a chart; the `others` make it a critical one."""

    def __init__(
        self,
        plane: PlaneFamily,
        chart: Chart,
        cycle: Orbit,
        others: Matrix,
        scale: Vector,
        warp: Warp,
    ) -> None:
        super().__init__(
            open_orbit(cycle.mesh, np.hstack([with_its_end(cycle), others])), scale, warp
        )
        self.plane, self.chart, self.n = plane, chart, cycle.points.shape[1]
        self.winding = np.zeros(self.n) + cycle.winding
        self.phase = inner_product(cycle, scale[: self.n], slope=True)

    def own_rows(self, points: Matrix, scalars: Vector) -> tuple[Matrix, Tabled, Matrix, Matrix]:
        """The table with the cycle's rows; the chart's as a function of x, at x, and by b."""
        (a, b), n, flows = parameters_in(scalars), self.n, cast(Any, self.plane.equations)
        x, at = np.ascontiguousarray(points[:, :n]), partial(self.chart.table, flows(b), p=a)
        step = STEP * parameter_scale(b, self.plane.spans[1])
        own, by_b = at(x), central(lambda s: self.chart.table(flows(b + s), x, a), step)
        table = np.zeros((*points.shape, points.shape[1] + self.timed))
        table[:, :n, :n], table[:, :n, -3] = own[:, :, :n], own[:, :, n]
        table[:, :n, -2], table[:, :n, -1] = by_b[:, :, -1], own[:, :, -1]
        return table, at, own, by_b


class PlanarFold(CycleProblem):
    def __init__(
        self, plane: PlaneFamily, chart: Chart, linear: CycleLinearization, warp: Warp
    ) -> None:
        rates = np.trace(linear.table[:, :, :2], axis1=1, axis2=2).reshape(linear.steps.size, -1)
        sums = integral(rates * linear.steps[:, None])
        scale = np.append(linear.problem.scale, 1 + 2 * np.ptp(sums))
        super().__init__(plane, chart, linear.orbit, sums[:, None], scale, warp)
        self.integrals = np.pad(self.phase, ((0, 0), (0, 1))).reshape(1, -1)

    def table(self, points: Matrix, scalars: Vector) -> Matrix:
        """Second derivatives are symmetric, so differences along x give those by a too."""
        table, at, own, by_b = self.own_rows(points, scalars)
        for i, way in enumerate(np.diag(self.scale[:2])):
            along = central(lambda s, way=way: at(points[:, :2] + s * way), STEP) / self.scale[i]  # type: ignore[misc]
            table[:, 2, [0, 1, -3]] += along[:, i, :3]
        table[:, 2, -2], table[:, 2, -1] = (each[:, 0, 0] + each[:, 1, 1] for each in (by_b, own))
        return table

    def conditions(self, first: Vector, last: Vector, scalars: Vector) -> tuple[Vector, Matrix]:
        derivatives = np.eye(4, 6 + scalars.size, 3) - np.eye(4, 6 + scalars.size)
        derivatives[3] = np.eye(1, 6 + scalars.size, 2)
        return np.append(last - first - np.append(self.winding, 0.0), first[2]), derivatives


class CriticalCycle(CycleProblem):
    def __init__(
        self,
        plane: PlaneFamily,
        chart: Chart,
        cycle: Orbit,
        sizes: Vector,
        variations: Variations,
        multiplier: float | None,
        warp: Warp,
    ) -> None:
        n, k = sizes.size, variations.sigmas.size
        scale = np.append(sizes, np.tile(2 * sizes, k))
        super().__init__(plane, chart, cycle, variations.points, scale, warp)
        self.multiplier, self.k, phase = multiplier, k, self.phase
        norms = [(1, inner_product(open_orbit(cycle.mesh, v), sizes)) for v in variations.held]
        rows = np.zeros((2 * k + 1, len(phase), k + 1, n))
        for row, (part, weights) in zip(rows, [*enumerate([phase] * (k + 1)), *norms], strict=True):
            row[:, part] = weights
        self.integrals = rows.reshape(len(rows), -1)

    def table(self, points: Matrix, scalars: Vector) -> Matrix:
        """Second derivatives are symmetric, so one difference along v gives all that J·v has."""
        table, at, own, by_b = self.own_rows(points, scalars)
        n, k, x, m = self.n, self.k, points[:, : self.n], points.shape[1]
        for c, sigma in enumerate(scalars[-2 - k : -2]):
            part = slice((c + 1) * n, (c + 2) * n)
            v, rows = points[:, part], table[:, part]
            along = central(lambda s, v=v: at(x + s * v), STEP) + sigma * own  # type: ignore[misc]
            rows[:, :, :n], rows[:, :, -3] = along[:, :, :n], along[:, :, n]
            rows[:, :, part], rows[:, :, m + c] = own[:, :, :n], own[:, :, -1]
            for column, each in ((-2, by_b), (-1, own)):
                rows[:, :, column] = (
                    np.einsum("pij,pj->pi", each[:, :, :n], v) + sigma * each[:, :, -1]
                )
        return table

    def conditions(self, first: Vector, last: Vector, scalars: Vector) -> tuple[Vector, Matrix]:
        n, m = self.n, first.size
        turn = np.eye(self.k + 1)
        turn[1:, 1:] = turn_of(self.multiplier, scalars)
        derivatives = np.eye(m, 2 * m + scalars.size, m)
        derivatives[:, :m] = -np.kron(turn, np.eye(n))
        if self.k == 2:
            derivatives[-n:, 2 * m] = -2 * first[-n:]
        residual = last - (turn @ first.reshape(-1, n)).ravel()
        residual[:n] -= self.winding
        return residual, derivatives
