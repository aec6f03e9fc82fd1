"""Arithmetic on intervals, rounded outward. An interval is its two ends, which may be infinite.

The result holds every value that the operation takes on its operands, and their limits. So 1/[0, 1]
is [1, ∞], which is right for formulas such as 1/(1 + 1/x) that are finite although a part is not.
"""

import math

from ...base.compiler import inner
from .rounding import LARGEST, LEAST, below, product_down, quotient_down, roots, sum_down

Interval = tuple[float, float]
EMPTY, ENTIRE = (math.inf, -math.inf), (-math.inf, math.inf)
POSITIVE, ONE = (0.0, math.inf), (1.0, 1.0)
LIBRARY_ERROR = 2.0**-48  # Assumed of the C library's functions: 16 to 32 units in the last place.
MULTIPLIED_OUT = 16  # Whole powers up to this are products.


@inner
def is_empty(a: Interval) -> bool:
    return not a[0] <= a[1]


@inner
def has_zero(a: Interval) -> bool:
    return a[0] <= 0 <= a[1]


@inner
def is_bounded(a: Interval) -> bool:
    return -math.inf < a[0] and a[1] < math.inf


@inner
def meet(a: Interval, b: Interval) -> Interval:
    low, high = max(a[0], b[0]), min(a[1], b[1])
    return (low, high) if low <= high else EMPTY


@inner
def hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


@inner
def negated(a: Interval) -> Interval:
    return -a[1], -a[0]


@inner
def magnitudes(a: Interval) -> Interval:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


@inner
def plus(a: Interval, b: Interval) -> Interval:
    return sum_down(a[0], b[0]), -sum_down(-a[1], -b[1])


@inner
def minus(a: Interval, b: Interval) -> Interval:
    return plus(a, negated(b))


@inner
def times(a: Interval, b: Interval) -> Interval:
    if b[0] < 0 < b[1]:
        a, b = b, a
    if b[0] < 0 < b[1]:
        low = min(product_down(a[0], b[1]), product_down(a[1], b[0]))
        return low, -min(product_down(-a[0], b[0]), product_down(-a[1], b[1]))
    if b[0] < 0:
        a, b = negated(a), negated(b)
    low = product_down(a[0], b[0] if a[0] >= 0 else b[1])
    return low, -product_down(-a[1], b[1] if a[1] >= 0 else b[0])


@inner
def over(a: Interval, b: Interval) -> Interval:
    if b[0] < 0 < b[1] or b[0] == 0 == b[1]:
        return ENTIRE
    if b[0] < 0:
        a, b = negated(a), negated(b)
    least = abs(b[0])  # Not −0.
    low = quotient_down(a[0], b[1] if a[0] >= 0 else least)
    return low, -quotient_down(-a[1], least if a[1] > 0 else b[1])


@inner
def factor(x: Interval, other: Interval, product: Interval) -> Interval:
    """The part of x that can give this product with the other factor."""
    if not has_zero(other):
        return meet(x, over(product, other))
    if has_zero(product):
        return x
    left = meet(x, over(product, (other[0], 0.0))) if other[0] < 0 else EMPTY
    return hull(left, meet(x, over(product, (0.0, other[1]))) if other[1] > 0 else EMPTY)


@inner
def square_root(a: Interval) -> Interval:
    return roots(max(a[0], 0.0))[0], roots(a[1])[1]


@inner
def around(value: float) -> Interval:
    """What a result of the C library stands for."""
    value = min(max(value, -LARGEST), LARGEST)
    error = LIBRARY_ERROR * abs(value) + LEAST
    return below(value - error), -below(-value - error)


@inner
def _raised(a: float, exponents: Interval) -> Interval:
    """A number that is not negative, to any of some positive exponents."""
    if a == 0 or a == 1:
        return a, a
    if exponents[0] == exponents[1] == math.floor(min(exponents[0], MULTIPLIED_OUT)):
        low = high = min(a, LARGEST)
        for _ in range(int(exponents[0]) - 1):
            low, high = product_down(low, a), -product_down(-high, a)
        return low, high if a < math.inf else a
    first = around(a ** exponents[0])
    both = first if exponents[0] == exponents[1] else hull(first, around(a ** exponents[1]))
    return meet(both, POSITIVE)


@inner
def _rising_power(a: Interval, b: Interval) -> Interval:
    found = _raised(a[0], b)[0], _raised(a[1], b)[1]
    return hull(found, ONE) if b[0] == 0 else found


@inner
def positive_power(a: Interval, b: Interval) -> Interval:
    """For a base that is not negative."""
    found = ONE if has_zero(b) else EMPTY
    if b[1] > 0:
        found = hull(found, _rising_power(a, meet(b, POSITIVE)))
    if b[0] < 0:
        found = hull(found, over(ONE, _rising_power(a, meet(negated(b), POSITIVE))))
    return found


@inner
def whole_numbers(a: Interval) -> Interval:
    """The first and last of those within; the first is larger if there is none."""
    return -((-a[0]) // 1.0) if a[0] > -math.inf else a[0], a[1] // 1.0 if a[1] < math.inf else a[1]


@inner
def power(a: Interval, b: Interval) -> Interval:
    """A negative base has powers only for whole exponents."""
    found = positive_power(meet(a, POSITIVE), b) if a[1] >= 0 else EMPTY
    whole = whole_numbers(b)
    if a[0] < 0 and not is_empty(whole):
        sizes = positive_power(meet(negated(a), POSITIVE), whole)
        if whole[0] < whole[1] or whole[0] % 2 == 0:
            found = hull(found, sizes)
        if whole[0] < whole[1] or whole[0] % 2 == 1:
            found = hull(found, negated(sizes))
    return found


@inner
def base(a: Interval, b: Interval, result: Interval) -> Interval:
    """The part of a whose power can be this result."""
    whole = whole_numbers(b)
    if not b[0] > 0 or (a[0] < 0 and whole[0] < whole[1]):
        return a
    found, exponent = EMPTY, over(ONE, b)
    for side in (1.0, -1.0):
        if side > 0 or (a[0] < 0 and whole[0] == whole[1]):
            odd = side < 0 and whole[0] % 2 == 1
            sizes = meet(negated(result) if odd else result, POSITIVE)
            if not is_empty(sizes):
                square = b[0] == 2 == b[1]
                root = square_root(sizes) if square else positive_power(sizes, exponent)
                found = hull(found, meet(a, root if side > 0 else negated(root)))
    return found


@inner
def share(a: Interval, b: Interval) -> Interval:
    """a/(a + b). It is monotone in both, which a sum and a quotient taken apart would not see."""
    found = over(a, plus(a, b))
    if a[1] <= 0 and b[1] <= 0:
        a, b = negated(a), negated(b)
    if a[0] < 0 or b[0] < 0 or a[1] == 0:
        return found
    return meet(found, over(ONE, plus(ONE, over(b, a))))
