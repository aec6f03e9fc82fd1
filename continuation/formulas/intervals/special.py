"""Gamma and Bessel functions on intervals. As for numbers, compiled code calls back for SciPy's.

The bounds come from convexity, and from the modulus √(J² + Y²), which falls as x grows (Olver
and others 2010, §5.15 and §10.18).
"""

import math
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ...base import Callback, Vector
from .codes import CONTINUOUS, GAPS, NAMES
from .rounding import LARGEST

SCIPY_ERROR = 1e-11  # Assumed: of the value, or beside a zero of the function's size there.
UNDERFLOW = 1e-150  # SciPy may take a smaller argument or value for 0.
Enclosure = tuple[float, float, float]
UNKNOWN = -math.inf, math.inf, GAPS


@cache
def callback() -> Callback:
    """From the code and the ends of the first and last operand, to two ends and a quality."""
    return Callback(_enclose, 5, 3)


def _enclose(x: Vector, out: Vector) -> None:
    name, order, (low, high) = NAMES[int(x[0])], x[1:3], x[3:]
    scipy = import_module("scipy.special")
    with np.errstate(all="ignore"):
        if name == "lgamma":
            found = _log_gamma(scipy, low, high)
        elif not order[1] - order[0] <= 4 * np.spacing(abs(order[0])):  # The order varies.
            found = UNKNOWN
        else:
            found = BY_ORDER[name](scipy, order[0], low, high)
    out[:] = UNKNOWN if np.isnan(found).any() else found


def _widened(low: float, high: float, size: float) -> Enclosure:
    low, high = min(low, LARGEST), max(high, -LARGEST)
    errors = [SCIPY_ERROR * (abs(end) + size) + UNDERFLOW for end in (low, high)]
    return low - errors[0], high + errors[1], CONTINUOUS


def _has_pole(low: float, high: float) -> bool:
    return bool(low <= UNDERFLOW and np.ceil(min(low, 0.0)) <= high + UNDERFLOW)


def _convex(ends: Vector, slopes: Vector, width: float) -> Enclosure:
    """A convex function lies below its chord and above its tangents."""
    least = ends.min()
    if slopes[0] < 0 < slopes[1]:
        least = np.fmax(*(ends - np.abs(slopes) * width * (1 + SCIPY_ERROR)))
    return _widened(least, ends.max(), 1.0)


def _log_gamma(scipy: Any, low: float, high: float) -> Enclosure:
    if _has_pole(low, high):
        return UNKNOWN
    return _convex(scipy.gammaln([low, high]), scipy.psi([low, high]), high - low)


def _polygamma(scipy: Any, order: float, low: float, high: float) -> Enclosure:
    """Between its poles it rises if the order is even, and is convex if it is odd."""
    if _has_pole(low, high) or order % 1 or order < 0:
        return UNKNOWN
    ends = scipy.polygamma(order, [low, high])
    if order % 2:
        return _convex(ends, scipy.polygamma(order + 1, [low, high]), high - low)
    return _widened(ends[0], ends[1], 1.0 + abs(low) * (low < 0))


def _oscillating(scipy: Any, function: Any, order: float, low: float, high: float) -> Enclosure:
    """The derivative is half the difference of the two neighbouring orders."""
    sizes = np.full(3, np.inf)
    if low > UNDERFLOW:
        orders = order + np.array([-1, 0, 1])
        sizes = np.hypot(scipy.jv(orders, low), scipy.yv(orders, low))
    elif function is scipy.yv or order % 1:
        return UNKNOWN
    if function is scipy.jv and (order >= 1 or not order % 1):
        sizes = np.fmin(sizes, 1.0)
    if not math.isfinite(high - low):
        return _widened(-sizes[1], sizes[1], 0.0)
    ends, change = function(order, [low, high]), (sizes[0] + sizes[2]) * (high - low) / 4
    least, most = max(ends.mean() - change, -sizes[1]), min(ends.mean() + change, sizes[1])
    return _widened(least, most, sizes[1] + change)


def _modified(scipy: Any, order: float, low: float, high: float) -> Enclosure:
    """It is monotone on either side of 0, but for a negative order that is not whole."""
    if order % 1 and order < 0:
        if low <= UNDERFLOW:
            return UNKNOWN
        falling = 2 / math.pi * math.sin(-order * math.pi) * scipy.kv(order, [low, high])
        rising = scipy.iv(-order, [low, high])
        size = np.abs(falling).max() + rising[0]
        return _widened(rising[0] + falling.min(), rising[1] + falling.max(), size)
    if order % 1 and low < 0:
        return UNKNOWN
    if order % 1 and low < UNDERFLOW:
        low, high = 0.0, max(high, UNDERFLOW)
    values = scipy.iv(order, [low, high, min(max(low, 0.0), high)])
    return _widened(values.min(), values.max(), 0.0)


BY_ORDER: dict[str, Any] = {
    "polygamma": _polygamma,
    "besselj": lambda scipy, *rest: _oscillating(scipy, scipy.jv, *rest),
    "bessely": lambda scipy, *rest: _oscillating(scipy, scipy.yv, *rest),
    "besseli": _modified,
}
