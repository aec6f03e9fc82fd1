"""Operations on intervals: the range of each value, and that value's quality."""

import math
from pathlib import Path

import numpy as np

from ...base import Counts, Matrix
from ...base.compiler import Compiler, call_address, inner
from . import arithmetic as on
from . import codes
from .arithmetic import EMPTY, Interval
from .codes import CONTINUOUS, GAPS, JUMPS
from .functions import angle, domain, monotone, wave

Value = tuple[float, float, float]  # The two ends, and the quality.
COMPILED = "arithmetic", "backward", "codes", "forward", "functions", "rounding", "sweeps", "tape"
SOURCES = [Path(__file__).with_stem(name) for name in COMPILED]
compiler = Compiler(*SOURCES)


@compiler.entry
def run(steps: Counts, values: Matrix, first: int, stop: int, special: int) -> None:
    """Compute these rows of a tape."""
    for row in range(first, stop):
        a, b = value_at(values, steps[row, 1]), value_at(values, steps[row, 2])
        found = _apply(steps[row, 0], a, b, value_at(values, steps[row, 3]), special)
        values[row, 0], values[row, 1], values[row, 2] = found


@inner
def value_at(values: Matrix, row: int) -> Value:
    return values[row, 0], values[row, 1], values[row, 2]


@inner
def _apply(code: int, first: Value, second: Value, third: Value, special: int) -> Value:
    """An operation with fewer operands gets its last one again."""
    a, b, c = first[:2], second[:2], third[:2]
    if code == codes.IF:
        if a[0] > 0 or a[1] == 0:
            return second if a[0] > 0 else third
        return *on.hull(b, c), max(JUMPS, first[2], second[2], third[2])
    if code == codes.HEAV:
        if first[2] == GAPS:  # A test of an undefined value is false, and its opposite too.
            return 0.0, 1.0, GAPS
        low, high = 1.0 * (a[0] >= 0), 1.0 * (a[1] >= 0)
        return low, high, JUMPS if low < high else CONTINUOUS
    if on.is_empty(a) or on.is_empty(b):
        found = on.ONE if _may_be_one(code, a, b) else EMPTY
        return *found, GAPS
    if code == codes.MEET:
        return *on.meet(a, b), first[2]
    quality = max(first[2], second[2])
    if code >= codes.LGAMMA:
        out = np.empty(3)
        call_address(special, np.array((1.0 * code, *a, *b)), out)
        return out[0], out[1], max(quality, out[2])
    found, own = _defined(code, a, b)
    if quality == GAPS and code == codes.MUL and (_is_zero(a) or _is_zero(b)):
        found = found if on.is_bounded(on.hull(a, b)) else on.ENTIRE  # 0·∞ may have any limit.
    if quality == GAPS and _may_be_one(code, a, b):
        found = on.hull(found, on.ONE)
    return *found, max(quality, own)


@inner
def _may_be_one(code: int, a: Interval, b: Interval) -> bool:
    """1 to any power is 1, as is anything to the power 0, whether the other is defined or not."""
    return code == codes.POW and (on.has_zero(b) or a[0] <= 1 <= a[1])


@inner
def _is_zero(a: Interval) -> bool:
    return a[0] == 0 == a[1]


@inner
def _defined(code: int, a: Interval, b: Interval) -> tuple[Interval, float]:
    """The range, and the quality of the operation itself."""
    match code:
        case codes.MUL:
            return on.times(a, b), CONTINUOUS
        case codes.ADD:
            return on.plus(a, b), CONTINUOUS
        case codes.SUB:
            return on.minus(a, b), CONTINUOUS
        case codes.DIV:
            return on.over(a, b), GAPS * on.has_zero(b)
        case codes.SHARE:
            return on.share(a, b), GAPS * on.has_zero(on.plus(a, b))
        case codes.NEG:
            return on.negated(a), CONTINUOUS
        case codes.POW:
            whole = b[0] == b[1] and b[0] % 1 == 0
            gaps = (a[0] < 0 and not whole) or (on.has_zero(a) and b[0] <= 0)
            return on.power(a, b), GAPS * gaps
        case codes.SQRT:
            return on.square_root(a) if a[1] >= 0 else EMPTY, GAPS * (a[0] < 0)
        case codes.ABS:
            return on.magnitudes(a), CONTINUOUS
        case codes.MAX:
            return (max(a[0], b[0]), max(a[1], b[1])), CONTINUOUS
        case codes.FLOOR:
            low, high = np.floor(a[0]), np.floor(a[1])
            return (low, high), JUMPS * (low < high)
        case codes.SIN | codes.COS:
            return wave(code, a), CONTINUOUS
        case codes.COSH:
            return monotone(code, on.magnitudes(a)), CONTINUOUS
        case codes.ATAN2:
            return angle(a, b), JUMPS * (b[0] <= 0 and on.has_zero(a))
        case codes.FROM_ZERO:
            return on.hull(a, (0.0, 0.0)), CONTINUOUS
        case codes.WITH_SLOPE:
            return b, CONTINUOUS
    low, high = domain(code)
    gaps = a[0] < low or a[1] > high
    if code == codes.LOG or code == codes.LOG1P or code == codes.ATANH:
        gaps = gaps or a[0] == low or a[1] == high < math.inf
    return monotone(code, a), GAPS * gaps
