"""Sums, products, quotients and roots that are rounded down. Negating them rounds up.

The processor rounds to nearest, and the exact error of each result says on which side it fell. An
exact result stays exact, so that an equilibrium at 0, or on a bound, can be recognised as one.
"""

import math
import sys
from typing import Any

import numba
from numba.extending import intrinsic

from ...base.compiler import inner

LARGEST = sys.float_info.max
LEAST = 1e-280  # The error of a smaller result may underflow, so it counts as anywhere below this.
# x − STEP·|x| rounds to the number before x (Rump, Zimmermann, Boldo and Melquiond 2009).
STEP = 2.0**-53 * (1 + 2.0**-52)


@intrinsic  # type: ignore[untyped-decorator]
def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), code


@inner
def below(x: float) -> float:
    x = min(x, LARGEST)
    return x - (STEP * abs(x) + LEAST)


@inner
def sum_down(a: float, b: float) -> float:
    total = a + b
    part = total - a
    error = (a - (total - part)) + (b - part)
    return total if 0 <= error < math.inf else below(total)


@inner
def product_down(a: float, b: float) -> float:
    """Zero times infinity is zero, since an infinite end is only a limit."""
    product = a * b
    if not abs(product) >= LEAST:
        return 0.0 if a == 0 or b == 0 or (a > 0) == (b > 0) else -LEAST
    return product if _fused(a, b, -product) >= 0 else below(product)


@inner
def quotient_down(a: float, b: float) -> float:
    """For a positive divisor."""
    quotient = a / b
    if not abs(quotient) >= LEAST:
        return 0.0 if a >= 0 else -LEAST
    return quotient if abs(a) >= LEAST and _fused(-quotient, b, a) >= 0 else below(quotient)


@inner
def roots(a: float) -> tuple[float, float]:
    """The square root, rounded down and up."""
    root = math.sqrt(a)
    if a == 0 or (a >= LEAST and _fused(-root, root, a) == 0):
        return root, root
    return below(root), -below(-root)
