"""One generation of the search: shrink each box, and discard it, split it or set it aside.

A box is shrunk by constraint propagation, and then by the interval Gauss–Seidel step of Hansen and
Sengupta (1981) on the Jacobian times its midpoint's inverse. Importing this module imports numba.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base import Counts, Mask, Matrix, Vector
from ..base.compiler import Compiler, inner
from ..formulas.intervals import SOURCES, Tape, evaluate, narrow
from ..formulas.intervals.arithmetic import Interval, factor, has_zero, meet, minus, plus, times
from ..linalg import small

compiler = Compiler(Path(__file__), *SOURCES, *small.SOURCES)

EMPTY, SETTLED = -1, -2  # What becomes of a box that is not split along some variable.
WORTH_REPEATING = 0.8  # A step is repeated if it leaves less than this of some side.
REPEATS = 12
NOISE = 4.0  # A side this many times its own rounding error cannot be resolved further.
NARROWEST, FINEST = 1e-14, 1e-30  # No side is cut below this share of its ends, or of its size.
OFF_CENTRE = 0.4871  # Where a side is cut, so as to miss the roots of symmetric systems.
WIDE = 16.0  # A side whose ends differ by a larger factor is cut on a logarithmic scale.


class Work(NamedTuple):
    """Arrays that each box uses anew. The last axis of an interval array has the two ends."""

    values: Matrix
    needed: Mask
    rates: Matrix
    jacobian: Matrix
    centre: Matrix
    offsets: Matrix
    inverse: Matrix
    linear: Matrix  # The inverse times the Jacobian, and times the rates as a last column.
    widths: Matrix


def work_for(tape: Tape) -> Work:
    n, needed = len(tape.jacobian), np.zeros(len(tape.values), bool)
    shapes = (n, 2), (n, n, 2), (n, 2), (n, 2), (n, n), (n, n + 1, 2), (2, n)
    return Work(tape.values.copy(), needed, *(np.zeros(shape) for shape in shapes))


@compiler.entry
def prune(tape: Tape, work: Work, sizes: Vector, boxes: Matrix, fates: Counts, cuts: Vector) -> int:
    """Shrink the boxes in place. Each gets a fate: `EMPTY`, `SETTLED`, or the side to cut.

    Returns the number of sweeps over the tape, which measures the work on any machine.
    """
    sweeps = 0
    for k in range(len(boxes)):
        box, fate, sloped = boxes[k], 0, False
        for _ in range(REPEATS):
            for _ in range(REPEATS):
                _measure(box, work.widths[1])
                fate, sweeps = EMPTY * (not narrow(tape, box, work.values, work.needed)), sweeps + 1
                if fate or not _has_shrunk(box, work.widths[1]):
                    break
            if not fate:
                _measure(box, work.widths[0])
                sloped = evaluate(tape, box, work.values, work.rates, work.jacobian)
                sweeps += 2
                fate = _newton(tape, work, box, sizes) if sloped else 0
            if fate or not _has_shrunk(box, work.widths[0]):
                break
        fates[k] = fate = fate or _side(box, sizes, work, sloped)
        cuts[k] = _cut(box[fate, 0], box[fate, 1], sizes[fate]) if fate >= 0 else 0.0
    return sweeps


@inner
def _measure(box: Matrix, widths: Vector) -> None:
    for i in range(len(box)):
        widths[i] = box[i, 1] - box[i, 0]


@inner
def _has_shrunk(box: Matrix, widths: Vector) -> bool:
    shrunk = False
    for i in range(len(box)):
        shrunk = shrunk or box[i, 1] - box[i, 0] < WORTH_REPEATING * widths[i]
    return shrunk


@inner
def _entry(array: Matrix, i: int, j: int) -> Interval:
    return array[i, j, 0], array[i, j, 1]


@inner
def _newton(tape: Tape, work: Work, box: Matrix, sizes: Vector) -> int:
    """Shrink the box by the mean value theorem. A very wide side is seen from its small end."""
    n, centre, offsets, rates, linear = len(box), work.centre, work.offsets, work.rates, work.linear
    for i in range(n):
        low, high = box[i, 0], box[i, 1]
        middle = 0.0 if _decades(low, high, sizes[i]) > 1 else low / 2 + high / 2
        centre[i, 0] = centre[i, 1] = middle = min(max(low, middle), high)
        offsets[i, 0], offsets[i, 1] = minus((low, high), (middle, middle))
    evaluate(tape, centre, work.values, rates, work.jacobian[:0])
    for i in range(n):
        total = rates[i, 0], rates[i, 1]
        for j in range(n):
            total = plus(total, times(_entry(work.jacobian, i, j), (offsets[j, 0], offsets[j, 1])))
        if not has_zero(total):
            return EMPTY
    if not _precondition(work):
        return 0
    settled = True
    for i in range(n):
        rest, blur = _entry(linear, i, n), 0.0
        for j in range(n):
            blur += (linear[i, j, 1] - linear[i, j, 0]) * (offsets[j, 1] - offsets[j, 0])
            if j != i:
                rest = plus(rest, times(_entry(linear, i, j), (offsets[j, 0], offsets[j, 1])))
        offset = factor((offsets[i, 0], offsets[i, 1]), _entry(linear, i, i), (-rest[1], -rest[0]))
        if offset[0] > offset[1]:
            return EMPTY
        offsets[i, 0], offsets[i, 1] = offset
        side = meet((box[i, 0], box[i, 1]), plus((centre[i, 0], centre[i, 1]), offset))
        if side[0] > side[1]:
            return EMPTY
        box[i, 0], box[i, 1] = side
        noise = NOISE * (linear[i, n, 1] - linear[i, n, 0]) + NARROWEST * abs(centre[i, 0])
        settled = settled and max(blur, side[1] - side[0]) <= noise < math.inf
    return SETTLED * settled


@inner
def _precondition(work: Work) -> bool:
    """Fill in `linear`. False if the Jacobian's midpoint has no inverse."""
    n, jacobian, linear, unit = len(work.rates), work.jacobian, work.linear, work.widths[1]
    for i in range(n):
        unit[i] = work.offsets[i, 1] - work.offsets[i, 0] + NARROWEST * abs(work.centre[i, 0])
        for j in range(n):
            work.inverse[i, j] = jacobian[i, j, 0] / 2 + jacobian[i, j, 1] / 2
            if not abs(work.inverse[i, j]) < math.inf:
                return False
    order = small.factorise(work.inverse, unit)
    linear[:] = 0.0
    for k in range(n):
        for i in range(n):
            unit[i] = i == k
        column = small.substitute(work.inverse, order, unit)
        for i in range(n):
            if not abs(column[i]) < math.inf:
                return False
        for j in range(n + 1):
            entry = _entry(jacobian, k, j) if j < n else (work.rates[k, 0], work.rates[k, 1])
            for i in range(n if entry[0] or entry[1] else 0):
                total = plus(_entry(linear, i, j), times(entry, (column[i], column[i])))
                linear[i, j, 0], linear[i, j, 1] = total
    return True


@inner
def _side(box: Matrix, sizes: Vector, work: Work, sloped: bool) -> int:
    """The side that is widest beside its values, and counts most in the rates' changes."""
    n, scores, spans = len(box), work.widths[0], work.widths[1]
    for j in range(n):
        width, reach = box[j, 1] - box[j, 0], max(-box[j, 0], box[j, 1])
        spans[j] = width * (width > NARROWEST * reach + FINEST * sizes[j])
        scores[j] = spans[j] / (reach + sizes[j]) * max(_decades(box[j, 0], box[j, 1], sizes[j]), 1)
    for i in range(n if sloped else 0):
        total = 0.0
        for j in range(n):
            total += spans[j] * max(-work.jacobian[i, j, 0], work.jacobian[i, j, 1])
        for j in range(n if 0 < total < math.inf else 0):
            scores[j] += spans[j] * max(-work.jacobian[i, j, 0], work.jacobian[i, j, 1]) / total
    best = 0
    for j in range(n):
        best = j if scores[j] > scores[best] else best
    return best if scores[best] > 0 else SETTLED


@inner
def _decades(low: float, high: float, size: float) -> float:
    """How many factors of `WIDE` a side spans, above its typical size."""
    return math.log((max(-low, high) + size) / (max(low, -high, 0.0) + size)) / math.log(WIDE)


@inner
def _cut(low: float, high: float, size: float) -> float:
    sign = 1.0
    if -low > high:
        low, high, sign = -high, -low, -1.0
    near = low if low > 0 else size
    if high > WIDE * near:
        cut = math.sqrt(max(near, FINEST * high)) * math.sqrt(high)
    else:
        cut = low + (OFF_CENTRE if low != 0 else 1 / math.sqrt(WIDE)) * (high - low)
    return sign * cut


@compiler.entry
def add_product(total: Matrix, a: Matrix, b: Matrix) -> None:
    """Add the product of two interval matrices to a third."""
    for i in range(a.shape[0]):
        for j in range(b.shape[1]):
            for k in range(a.shape[1]):
                entry = plus(_entry(total, i, j), times(_entry(a, i, k), _entry(b, k, j)))
                total[i, j, 0], total[i, j, 1] = entry
