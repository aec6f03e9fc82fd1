"""Lyapunov exponents along a trajectory, by the QR method (Benettin and others 1980).

Each step's tangent map comes from the two-stage Radau rule, which damps stiff directions as the
flow does. The trajectory between two steps is Hermite's cubic.
"""

import numpy as np

from ..base import Matrix, Vector
from ..engine import Flow, Space
from .loading import loops

RADAU = np.array([[5, -1], [9, 3]]) / 12  # Its stages are at a third of the step, and at the end.
CHUNK = 50_000  # Numbers that are held at once, so that they stay in the processor's cache.


def stretching(
    equations: Flow, space: Space, times: Vector, states: Matrix, p: float, count: int
) -> Matrix:
    """For each step, the logarithms by which directions are stretched.

    The first is the flow's own, which shows the error. The others are the leading ones across it.
    """
    n, scale = states.shape[1], space.scale(np.abs(states).max(axis=0))
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(n - 1, count - 1)))[0].T.copy()
    logs, size = [], max(1, CHUNK // (4 * n * n))
    for first in range(0, len(times) - 1, size):
        u, h = states[first : first + size + 1], np.diff(times[first : first + size + 1])[:, None]
        rates, at_ends, _ = equations.linearize_many(u, p)
        chords = np.diff(u, axis=0) - space.whole_turns(np.diff(u, axis=0))
        thirds = u[:-1] + (7 * chords + h * (4 * rates[:-1] - 2 * rates[1:])) / 27
        stages = np.array([equations.linearize_many(thirds, p)[1], at_ends[1:]], order="C")
        systems = loops().two_stage_systems(RADAU, stages, h.ravel(), scale)
        maps, flow = map(np.ascontiguousarray, (loops().condense(systems)[:, n:], rates / scale))
        maps = loops().along_the_flow(maps, flow)
        across = loops().carry_basis(np.ascontiguousarray(maps[:, 1:, 1:]), basis)
        own = np.log(np.abs(maps[:, 0, 0])) - np.diff(np.log(np.linalg.norm(rates / scale, axis=1)))
        logs.append(np.column_stack([own, np.log(across.diagonal(axis1=1, axis2=2))]))
    return np.concatenate(logs)
