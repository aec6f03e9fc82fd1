"""Stiff time integration on the system's own linear solver. Compiles under numba.

The method is RODAS (Hairer and Wanner, Solving Ordinary Differential Equations II): L-stable, of
order 4 with an embedded order 3. SciPy's stiff solvers cannot use a structured solve.
"""

from typing import NamedTuple

import numpy as np

from ..base import Counts, Matrix, Vector
from .equations import Equations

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
REJECTIONS = 40  # In a row. Each cuts the step by up to five.
SHRINK, GROW, SAFETY = 0.2, 5.0, 0.9  # The usual control of the step's length, from the same book.
NO_ERROR = 1e-10  # Keeps the proposed growth finite.
FLAWLESS = 10  # Steps in a row that grow as fast as they may.
LEAST = 1e-290  # A positive variable that falls below this is 0.
SMALL_VALUES = 30.0  # How much less exact they may be, relative to themselves, than ordinary ones.


class Control(NamedTuple):
    """A step's error may be `absolute` + `relative`·|u|.

    A variable that is `positive` by its equation keeps its relative accuracy however small it gets,
    since a population of 1e-30 can grow again.
    """

    absolute: Vector
    relative: float
    positive: Counts  # Their indices.
    longest: float  # Step.


def advance(
    equations: Equations,
    u: Vector,
    p: float,
    h: float,
    control: Control,
    steps: int,
    duration: float,
) -> tuple[Vector, Matrix, float]:
    """Take up to `steps` error-controlled steps, for at most `duration`, first trying length h.

    Returns the time and state after each step, and the next step length (0 if none succeeds). It
    returns early if the steps make no error, as at rest, where they would soon overflow.
    """
    times, states = np.empty(steps), np.zeros((steps, u.size))
    t, taken, rejected, flawless = 0.0, 0, 0, 0
    while taken < steps and t < duration and (flawless < FLAWLESS or duration < np.inf):
        length = min(h, duration - t, control.longest)
        linear = equations.linearize(u, p)
        factor = linear.shifted(1.0 / (GAMMA * length))
        stages = np.zeros((6, u.size))
        at, slope = u, linear.value
        for i in range(6):
            if i > 0:
                at = combined(u, 1.0, A[i], stages)
                slope = equations.evaluate(at, p)
            stage = stages[i]  # Written in place: numba is slow to compile slice assignments.
            stage -= factor.solve(combined(slope, 1.0 / length, C[i], stages))
        at += stages[5]
        error = step_error(u, at, stages[5], control)
        change = min(GROW, max(SHRINK, SAFETY / (error + NO_ERROR) ** 0.25))
        h = length * (min(change, 1.0) if rejected else change)
        if error <= 1.0:
            t = duration if length == duration - t else t + length
            times[taken], u = t, states[taken]
            u += at
            flawless = flawless + 1 if change == GROW and length < control.longest else 0
            taken, rejected = taken + 1, 0
        elif rejected == REJECTIONS:
            return times[:taken], states[:taken], 0.0
        else:
            rejected += 1
    return times[:taken], states[:taken], h


def combined(base: Vector, factor: float, weights: Vector, stages: Matrix) -> Vector:
    total = weights @ stages[:5]
    total *= factor
    total += base
    return total


def step_error(u: Vector, new: Vector, estimate: Vector, control: Control) -> float:
    """Beside what is allowed; infinite for a step that is undefined, or jumps to below zero."""
    worst = relative_size(estimate, control.absolute, control.relative, u)
    for i in control.positive:
        if u[i] > 0:
            allowed = LEAST + SMALL_VALUES * control.relative * max(u[i], new[i])
            jumps = new[i] < -control.absolute[i]
            worst = np.inf if jumps else max(worst, abs(estimate[i]) / allowed)
            new[i] = new[i] if abs(new[i]) > LEAST else 0.0
    return worst if worst < np.inf else np.inf


def relative_size(change: Vector, floor: Vector, share: float, u: Vector) -> float:
    return np.abs(change / (floor + share * np.abs(u))).max()
