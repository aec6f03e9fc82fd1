"""Floquet multipliers, from a periodic Schur form (Bojanczyk, Golub and Van Dooren 1992).

The monodromy matrix is never formed, since it would lose the small multipliers beside the large
ones. The trivial multiplier must be 1, which checks the others. In the plane Liouville's formula
gives the only other one, however extreme it is.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from ..base import TINY, ComplexVector, Matrix
from ..engine import unpack
from ..linalg import Stability
from .collocation import CycleLinearization
from .iterative import IterativeLinearization
from .loading import loops
from .orbit import most_intervals, widths
from .polynomials import DEGREE, GAUSS_WEIGHTS, RADAU

TRUSTED = 0.01  # The largest error of the trivial multiplier, and of its direction at any point.
SHARP = 1e-5  # With a larger error than this a second way is tried.
ON_THE_CIRCLE = 1e-6  # No multiplier is known better, even if the trivial one happens to be.
SWEEPS, SPLIT = 3, 1e-11  # Times round the orbit, and a coupling that then counts as none.
RESOLVED, MOST_PARTS = 2.5, 32  # The growth or decay that an interval resolves; its cuts for that.
NEAR_ONE = 0.3  # Within this a multiplier is looked at as 1 + something small.
EXTREME = 600.0  # The logarithm of the largest multiplier that is stated.


def floquet(linear: CycleLinearization | IterativeLinearization) -> Stability:
    if isinstance(linear, IterativeLinearization):
        trivial, leak, leading = linear.multipliers()
        return _stability(trivial, np.log(leading + TINY), max(abs(trivial - 1), leak) < TRUSTED)
    if linear.problem.scale.size == 2:
        return _by_liouville(linear)
    trivial, leak, across = _across_the_flow(linear)
    if not (error := max(abs(trivial - 1), leak)) < SHARP:
        again = _across_the_flow(_resolved(linear), damped=True)
        if not error < max(abs(again[0] - 1), again[1]):
            trivial, leak, across = again
    trusted = bool(abs(trivial - 1) < TRUSTED and leak < TRUSTED)
    return _stability(trivial, logarithms(np.nan_to_num(across)), trusted)


def _stability(trivial: float, logs: ComplexVector, trusted: bool) -> Stability:
    logs = logs[np.argsort(-logs.real, kind="stable")]
    growth, turn = logs.real, np.exp(1j * logs.imag)
    turn = np.where(np.isin(np.abs(logs.imag), (0, np.pi)), turn.real, turn)
    # Steps close in on a margin. At 1 that would lead into a branch point, where the mesh misleads.
    # A complex pair can meet on the real axis and race over −1, which the last margin foresees.
    others, clear = np.exp(np.clip(growth, -EXTREME, EXTREME)) * turn, np.abs(logs) > NEAR_ONE
    flip = np.prod(np.abs(others + 1) / (np.abs(others) + 1))
    margins = np.append(np.abs(np.tanh(growth)) * clear, flip)
    return Stability(
        unstable=int((growth > 0).sum()),
        marginal=not trusted or bool((np.abs(growth) < ON_THE_CIRCLE + abs(trivial - 1)).any()),
        margins=margins if trusted else None,
        multipliers=np.append(trivial, others),
        trusted=trusted,
    )


def _by_liouville(linear: CycleLinearization) -> Stability:
    divergence = (linear.table[:, 0, 0] + linear.table[:, 1, 1]).reshape(-1, DEGREE)
    growth = linear.steps @ divergence @ GAUSS_WEIGHTS
    return _stability(1.0, np.array([growth], complex), bool(np.isfinite(growth)))


def _across_the_flow(
    linear: CycleLinearization, damped: bool = False
) -> tuple[float, float, Matrix]:
    """Each interval's transfer matrix is turned so that the flow's direction comes first.

    The corners then multiply to the trivial multiplier, and the rest gives the others. So none of
    them is ever mistaken for the trivial one. The *leak* is how far the flow is carried off itself.
    """
    problem, starts = linear.problem, linear.orbit.points[::DEGREE]
    flow = (
        problem.chart.table(problem.equations, starts, unpack(linear.y)[1])[:, :, -1]
        / problem.scale
    )
    if damped:  # Stiff rates magnify the orbit's errors in the field; a step takes those out.
        flow = np.roll((linear.transfers @ flow[:, :, None])[:, :, 0], 1, axis=0)
    maps, flow = map(np.ascontiguousarray, (linear.transfers, np.concatenate([flow, flow[:1]])))
    turned = loops().along_the_flow(maps, flow)
    leak = float(np.abs(turned[:, 1:, 0] / turned[:, :1, 0]).max(initial=0.0))
    return float(np.prod(turned[:, 0, 0])), leak, np.ascontiguousarray(turned[:, 1:, 1:])


def _resolved(linear: CycleLinearization) -> CycleLinearization:
    """The same orbit by Radau's rule, and with long intervals cut.

    The mesh fits the orbit. Its neighbours may move much faster, as beside a saddle or in a canard.
    """
    orbit, n = linear.orbit, linear.problem.scale.size
    jacobians = np.nan_to_num(linear.table[1::DEGREE, :, :n]) * linear.steps[:, None, None]
    rates = np.sqrt(np.abs(jacobians * jacobians.transpose(0, 2, 1)).sum(axis=(1, 2)))
    fast = rates > RESOLVED
    values = np.linalg.eigvals(jacobians[fast])  # Those that decay at once need no resolving.
    rates[fast] = (np.abs(values) * (values.real > -np.abs(values.imag))).max(axis=1)
    parts = np.ceil(np.clip(rates / RESOLVED, 1, MOST_PARTS)).astype(int)
    if parts.size < parts.sum() < 2 * most_intervals(n):
        mesh = np.append(0.0, np.repeat(widths(orbit.mesh) / parts, parts).cumsum())
        orbit = orbit.on(mesh / mesh[-1])
    return linear.problem.along(RADAU, orbit, linear.y, np.zeros((orbit.mesh.size - 1, 2)), 0.0)


def logarithms(maps: Matrix) -> ComplexVector:
    """Of the eigenvalues of a product of matrices, the first one rightmost.

    A basis that is carried round a few times lines up with the invariant subspaces. What stays
    coupled has eigenvalues of like size, and can safely be multiplied out.
    """
    size, kernels = maps.shape[1], loops()
    basis = _generic_basis(size).copy()
    for _ in range(SWEEPS):
        before, triangles = basis.copy(), kernels.carry_basis(maps, basis)
    turn, logs = before @ basis.T, [np.zeros(0, complex)]
    cuts = [k for k in range(size + 1) if np.abs(turn[k:, :k]).max(initial=0.0) < SPLIT]
    for first, last in pairwise(cuts):
        block, scale = kernels.product(triangles, first, last - first)
        block = np.nan_to_num(turn[first:last, first:last] @ block)
        values = block[0] if last - first == 1 else np.linalg.eigvals(block)
        logs.append(np.log(values.astype(complex) + TINY) + scale)
    found = np.concatenate(logs)
    return found if found.size == size else np.zeros(size, complex)


@cache
def _generic_basis(size: int) -> Matrix:
    return np.ascontiguousarray(np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0])
