"""Single steps in time: an explicit one, and a stiff one. This module compiles under numba.

Both are from Hairer and Wanner (1996). The explicit method is
Dormand and Prince's, of order 5 with an embedded order 4. The stiff one is the Rosenbrock method
RODAS: L-stable, of order 4 with an embedded order 3. It runs on the system's own linear solver,
which SciPy's stiff methods cannot do.
"""

import numpy as np

from ..base import TINY, Matrix, Vector
from .equations import Equations
from .newton import norm

STIFF = 2.5  # A step times the fastest rate. The explicit method is unstable from 3.3 on,
GROWS = 0.9  # and from about here on it lets an oscillation grow that should not.
FAITHFUL = 5e-4  # That is so if the error is more than this share of the step's own motion.

DORMAND_PRINCE = np.array(
    [
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

GAMMA = 0.25
_LAST = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895]
A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_LAST, 0],
        [*_LAST, 1],
    ]
)
C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616, 0],
        [
            8.083246795921522,
            -7.981132988064893,
            -31.52159432874371,
            16.31930543123136,
            -6.058818238834054,
        ],
    ]
)


def explicit_step(
    equations: Equations, u: Vector, p: float, h: float, stages: Matrix, scale: Vector
) -> tuple[Vector, Vector, float]:
    """The new state, its error, and the step times the fastest rate that it met.

    That is infinite if the step did not resolve this rate.

    `stages` comes with the field at u in its first row, and leaves with that at the new state in
    its last.
    """
    before = at = u
    for i in range(6):
        before, at = at, combined(u, h, DORMAND_PRINCE[i], stages, i + 1)
        put(stages, i + 1, equations.evaluate(at, p))
    # The last two stages are at the same time, so their difference shows the Jacobian's size.
    reach = h * norm(stages[6] - stages[5], scale) / (norm(at - before, scale) + TINY)
    error = combined(np.zeros(u.size), h, ERROR, stages, 7)
    faithful = reach < GROWS or norm(error, scale) < FAITHFUL * norm(at - u, scale)
    return at, error, reach if reach < STIFF and faithful else np.inf


def stiff_step(
    equations: Equations, u: Vector, p: float, h: float, stages: Matrix
) -> tuple[Vector, Vector]:
    """The new state and its error. `stages` is room to work in."""
    linear = equations.linearize(u, p)
    factor = linear.shifted(1.0 / (GAMMA * h))
    at, slope, stage = u, linear.value, u
    for i in range(6):
        if i > 0:
            at = combined(u, -1.0, A[i], stages, i)
            slope = equations.evaluate(at, p)
        stage = factor.solve(combined(slope, -1.0 / h, C[i], stages, i))
        put(stages, i, stage)
    return at - stage, stage


def combined(base: Vector, factor: float, weights: Vector, stages: Matrix, count: int) -> Vector:
    """The base, plus a multiple of a weighted sum of the first stages."""
    return base + factor * (weights[:count] @ stages[:count])


def put(table: Matrix, row: int, values: Vector) -> None:
    table[row] = values
