"""What an operation's operands must be, if its value is known to lie in some interval."""

import math

import numpy as np

from ...base.compiler import inner
from . import arithmetic as on
from . import codes
from .arithmetic import EMPTY, ONE, POSITIVE, Interval, hull, meet, negated
from .functions import domain, monotone


@inner
def operands(code: int, r: Interval, a: Interval, b: Interval, gaps: bool) -> tuple[Interval, ...]:
    """Intervals that hold the first and second operand. With `gaps` these may be infinite."""
    match code:
        case codes.ADD:
            return on.minus(r, b), on.minus(r, a)
        case codes.SUB:
            return on.plus(r, b), on.minus(a, r)
        case codes.MUL:
            if gaps and (_zero_by_infinity(a, b) or _zero_by_infinity(b, a)):
                return a, b
            return on.factor(a, b, r), on.factor(b, a, r)
        case codes.DIV:
            if gaps and not on.is_bounded(hull(r, b)):
                return a, b if on.has_zero(r) else on.factor(b, r, a)
            return on.times(r, b), on.factor(b, r, a)
        case codes.SHARE:  # a·(1 − r) = b·r
            rest = on.minus(ONE, r)
            if gaps and not on.is_bounded(hull(r, hull(a, b))):
                return a, b
            return on.factor(a, rest, on.times(b, r)), on.factor(b, r, on.times(a, rest))
        case codes.POW:
            return on.base(a, b, r), b
        case codes.MAX:
            upto = -math.inf, r[1]
            return r if b[1] < r[0] else upto, r if a[1] < r[0] else upto
    return _argument(code, r, a), b


@inner
def _zero_by_infinity(a: Interval, b: Interval) -> bool:
    return on.has_zero(a) and not on.is_bounded(b)


@inner
def _argument(code: int, r: Interval, a: Interval) -> Interval:
    if codes.EXP <= code <= codes.ASINH:
        return monotone(code ^ 1, r)
    match code:
        case codes.NEG:
            return negated(r)
        case codes.SQRT:
            return on.times(r, r)
        case codes.ABS | codes.COSH:
            sizes = r if code == codes.ABS else monotone(codes.ACOSH, r)
            return hull(meet(a, sizes), meet(a, negated(sizes)))
        case codes.HEAV:
            return hull(POSITIVE if r[1] == 1 else EMPTY, negated(POSITIVE) if r[0] == 0 else EMPTY)
        case codes.FLOOR:
            low, high = np.ceil(r[0]), np.floor(r[1])
            return on.plus((low, high), (0.0, 1.0)) if low <= high else EMPTY
    return domain(code)
