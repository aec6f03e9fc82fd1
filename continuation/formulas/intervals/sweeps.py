"""Run a tape over a box: forward for the ranges, and backward to cut off what holds no root.

The two sweeps together are the contractor HC4 of Benhamou, Goualard, Granvilliers and Puget (1999).
A box is an array with a row for each variable, and a column for each end.
"""

import numpy as np

from ...base import Mask, Matrix
from ...base.compiler import inner
from . import codes
from .arithmetic import EMPTY, ENTIRE, Interval, hull, is_empty, meet
from .backward import operands
from .codes import CONTINUOUS, GAPS
from .forward import compiler, run, value_at
from .tape import Tape


@inner
def _forward(tape: Tape, box: Matrix, values: Matrix, stop: int) -> None:
    for i in range(len(box)):
        values[i, 0], values[i, 1] = box[i, 0], box[i, 1]
    run(tape.steps, values, tape.varying, stop, tape.special)


@compiler.entry
def evaluate(tape: Tape, box: Matrix, values: Matrix, rates: Matrix, jacobian: Matrix) -> bool:
    """Fill in the rates, and the Jacobian unless it has no rows. Are the rates continuous?"""
    _forward(tape, box, values, tape.further)
    if len(jacobian):
        run(tape.steps, values, tape.further, len(values), tape.special)
    continuous = True
    for i in range(len(rates)):
        rates[i, 0], rates[i, 1], quality = value_at(values, tape.equations[i])
        continuous = continuous and quality == CONTINUOUS
    for i in range(len(jacobian)):
        for j in range(len(box)):
            slope = value_at(values, tape.jacobian[i, j])[:2]
            jacobian[i, j, 0], jacobian[i, j, 1] = ENTIRE if is_empty(slope) else slope
    return continuous


def enclose(tape: Tape, box: Matrix) -> tuple[Matrix, Matrix, bool]:
    """The ranges of the rates and of the Jacobian, and whether the rates are continuous."""
    rates, jacobian = np.empty((len(tape.jacobian), 2)), np.empty((*tape.jacobian.shape, 2))
    box = np.ascontiguousarray(box, float)
    return rates, jacobian, evaluate(tape, box, tape.values.copy(), rates, jacobian)


@inner
def _require(tape: Tape, values: Matrix, needed: Mask, row: int, within: Interval) -> bool:
    """Narrow a value that a root needs to be defined. False if nothing is left of it."""
    low, high = meet((values[row, 0], values[row, 1]), within)
    if not tape.jacobian.shape[1] <= row < tape.varying:
        cut = low > values[row, 0] or high < values[row, 1]
        needed[row] = needed[row] or cut or values[row, 2] == GAPS
        values[row, 0], values[row, 1] = low, high
    return low <= high


@compiler.entry
def narrow(tape: Tape, box: Matrix, values: Matrix, needed: Mask) -> bool:
    """Shrink the box around the roots of all equations. False if it holds none."""
    _forward(tape, box, values, tape.slopes)
    needed[:] = False
    for row in tape.equations:
        if not _require(tape, values, needed, row, (0.0, 0.0)):
            return False
    for row in range(tape.slopes - 1, tape.varying - 1, -1):
        if not needed[row]:
            continue
        code, i, j, k = (
            tape.steps[row, 0],
            tape.steps[row, 1],
            tape.steps[row, 2],
            tape.steps[row, 3],
        )
        r, a, b = value_at(values, row)[:2], value_at(values, i)[:2], value_at(values, j)[:2]
        gaps = values[row, 2] == GAPS
        if code == codes.IF:
            yes, no = not is_empty(meet(r, b)), not is_empty(meet(r, value_at(values, k)[:2]))
            test = meet(a, hull((1.0, 1.0) if yes else EMPTY, (0.0, 0.0) if no else EMPTY))
            if test[0] < test[1]:
                continue
            a, b, j = test, r, j if test[0] > 0 else k
        elif code == codes.WITH_SLOPE or (gaps and code == codes.HEAV):
            continue
        elif gaps and code == codes.POW and r[0] <= 1 <= r[1] and (b[0] <= 0 or values[j, 2] > 0):
            continue  # The other operand need not be defined.
        else:
            a, b = operands(code, r, a, b, gaps)
        if not (_require(tape, values, needed, i, a) and _require(tape, values, needed, j, b)):
            return False
    for i in range(len(box)):
        box[i, 0], box[i, 1] = values[i, 0], values[i, 1]
    return True
