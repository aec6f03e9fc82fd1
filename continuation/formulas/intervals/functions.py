"""The elementary functions on intervals, from their values at the ends and at their extrema."""

import math

from ...base.compiler import inner
from . import codes
from .arithmetic import (
    EMPTY,
    ENTIRE,
    POSITIVE,
    Interval,
    around,
    has_zero,
    hull,
    is_empty,
    meet,
    minus,
    negated,
    over,
    times,
    whole_numbers,
)

PI = math.pi, math.nextafter(math.pi, 4)
UNIT, HALF = (-1.0, 1.0), (0.5, 0.5)


@inner
def domain(code: int) -> Interval:
    """With its edges, at which a logarithm is infinite."""
    if code == codes.ASIN or code == codes.ACOS or code == codes.ATANH:
        return UNIT
    if code == codes.LOG or code == codes.SQRT:
        return POSITIVE
    if code == codes.LOG1P or code == codes.ACOSH:
        return -1.0 if code == codes.LOG1P else 1.0, math.inf
    return ENTIRE


@inner
def _image(code: int) -> Interval:
    if code == codes.SIN or code == codes.COS or code == codes.TANH or code == codes.ERF:
        return UNIT
    if code == codes.EXP or code == codes.ACOS or code == codes.ACOSH or code == codes.ERFC:
        return POSITIVE
    if code == codes.EXPM1 or code == codes.COSH:
        return -1.0 if code == codes.EXPM1 else 1.0, math.inf
    return ENTIRE


@inner
def _value(code: int, x: float) -> float:
    match code:
        case codes.EXP:
            return math.exp(x)
        case codes.LOG:
            return math.log(x)
        case codes.SIN:
            return math.sin(x)
        case codes.COS:
            return math.cos(x)
        case codes.TANH:
            return math.tanh(x)
        case codes.COSH:
            return math.cosh(x)
        case codes.SINH:
            return math.sinh(x)
        case codes.EXPM1:
            return math.expm1(x)
        case codes.LOG1P:
            return math.log1p(x)
        case codes.ASIN:
            return math.asin(x)
        case codes.ACOS:
            return math.acos(x)
        case codes.ATAN:
            return math.atan(x)
        case codes.ASINH:
            return math.asinh(x)
        case codes.ACOSH:
            return math.acosh(x)
        case codes.ATANH:
            return math.atanh(x)
        case codes.ERF:
            return math.erf(x)
    return math.erfc(x)


@inner
def _at(code: int, x: float) -> Interval:
    """Values such as exp(0) and log(1) are exact."""
    value = _value(code, x)
    if (x == 0 and (value == 0 or value == 1)) or (x == 1 and value == 0):
        return value, value
    return meet(around(value), _image(code))


@inner
def monotone(code: int, a: Interval) -> Interval:
    a = meet(a, domain(code))
    return EMPTY if is_empty(a) else hull(_at(code, a[0]), _at(code, a[1]))


@inner
def wave(code: int, a: Interval) -> Interval:
    """The sine or the cosine."""
    halves = over(a, PI)
    first, last = whole_numbers(minus(halves, HALF) if code == codes.SIN else halves)
    if first < last:
        return UNIT
    found = monotone(code, a)
    crest = 1 - 2 * (first % 2)
    return hull(found, (crest, crest)) if first == last else found


@inner
def angle(y: Interval, x: Interval) -> Interval:
    """atan2, which jumps on the negative half of the x axis."""
    if x[0] > 0:
        return monotone(codes.ATAN, over(y, x))
    if has_zero(y):
        return -PI[1], PI[1]
    quarter = times(PI, HALF)
    return minus(quarter if y[0] > 0 else negated(quarter), monotone(codes.ATAN, over(x, y)))
