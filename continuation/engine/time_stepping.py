"""Integration in time, with error control. This module compiles under numba.

Steps are explicit while they resolve the fastest rate, since they then cost a fraction of a stiff
one. Otherwise they are stiff, and the explicit method is tried again now and then. Stiff steps are
tried too where a fast rate may be what limits the explicit ones.
"""

from typing import NamedTuple

import numpy as np

from ..base import Counts, Matrix, Vector
from .equations import Equations
from .runge_kutta import explicit_step, put, stiff_step

FIRST_WAIT, LONGEST_WAIT = 4, 32  # Stiff steps before the next explicit one is tried.
PRESSED, FIRST_PROBE = 0.5, 60  # After so many explicit steps of such reach, stiff ones are tried.
REJECTIONS = 40  # In a row. Each cuts the step by up to five.
SHRINK, GROW, SAFETY = 0.2, 5.0, 0.9  # The usual control of the step's length.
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
    times, states, stages = np.empty(steps), np.empty((steps, u.size)), np.empty((7, u.size))
    t, taken, rejected, flawless = 0.0, 0, 0, 0
    wait, patience, explicit, scale = 0, FIRST_WAIT, False, control.absolute.copy()
    pressed, probe = 0, FIRST_PROBE
    while taken < steps and t < duration and (flawless < FLAWLESS or duration < np.inf):
        length, new, estimate = min(h, duration - t, control.longest), u, u
        if wait == 0:
            if not explicit:
                put(stages, 0, equations.evaluate(u, p))
            for i in control.positive:
                scale[i] = min(control.absolute[i], LEAST + control.relative * abs(u[i]))
            new, estimate, reach = explicit_step(equations, u, p, length, stages, scale)
            # Rates that saturate can hide their stiffness from `reach`, but not from the error.
            explicit = reach < np.inf and (explicit or step_error(u, new, estimate, control) <= 1)
            pressed = pressed + 1 if explicit and reach > PRESSED else max(pressed - 1, 0)
            if pressed > probe:
                explicit, pressed, probe = False, 0, 2 * probe
            wait = 0 if explicit else patience
            patience = max(FIRST_WAIT, patience - 1) if explicit else min(2 * wait, LONGEST_WAIT)
        if wait > 0:
            new, estimate = stiff_step(equations, u, p, length, stages)
            wait -= 1
        error, order = step_error(u, new, estimate, control), 5 if explicit else 4
        change = min(GROW, max(SHRINK, SAFETY * (error + NO_ERROR) ** (-1 / order)))
        h = length * (min(change, 1.0) if rejected else change)
        if error <= 1.0:
            t = duration if length == duration - t else t + length
            times[taken], u = t, new
            put(states, taken, new)
            put(stages, 0, stages[6])
            flawless = flawless + 1 if change == GROW and length < control.longest else 0
            taken, rejected = taken + 1, 0
        elif rejected == REJECTIONS:
            return times[:taken], states[:taken], 0.0
        else:
            rejected += 1
    return times[:taken], states[:taken], h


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
