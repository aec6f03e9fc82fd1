"""The root of a function of one number, between two values of opposite sign.

This is Chandrupatla's (1997) hybrid of bisection and inverse quadratic interpolation. SciPy has
such methods, but importing them takes longer than a small diagram.
"""

from collections.abc import Callable

MOST_STEPS = 100
FIRST_SHARE = 0.01  # The first secant stays this far from both ends.


def root_between(function: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """One of the arguments tried, within the tolerance of a change of sign."""
    fa, fb = function(a), function(b)
    share = fa / (fa - fb)
    share = min(max(share, FIRST_SHARE), 1 - FIRST_SHARE) if 0 <= share <= 1 else 0.5
    for _ in range(MOST_STEPS):
        value = function(x := a + share * (b - a))
        if (value > 0) == (fa > 0):
            c, fc = a, fa
        else:
            b, fb, c, fc = a, fa, b, fb
        a, fa = x, value  # The root lies between a and b, and c is the end that was given up.
        if fa == 0 or abs(b - a) <= tolerance:
            break
        place, height, share = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
        if height * height < place and (1 - height) * (1 - height) < 1 - place:
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        least = tolerance / (2 * abs(b - a))
        share = min(max(share, least), 1 - least)
    return a if abs(fa) < abs(fb) else b
