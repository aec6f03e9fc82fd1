"""Each operation's enclosure against mpmath, for values, derivatives and the backward sweep."""

from fractions import Fraction
from functools import cache, partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foldline.continuation.formulas import OPERATIONS
from foldline.continuation.formulas.intervals import ExactGraph, enclose, narrow, tape_of

SAME_NAME = "sqrt exp expm1 log log1p log10 sin cos tan asin acos atan atan2 sinh cosh tanh"
SAME_NAME += " asinh acosh atanh erf erfc sign floor ceil"
EXACT = {name: getattr(mp, name) for name in SAME_NAME.split()} | {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "neg": lambda a: -a,
    "mul": lambda a, b: a * b,
    "chain": lambda a, b: a * b,
    "div": lambda a, b: a / b,
    "pow": mp.power,
    "if": lambda test, a, b: a if test else b,
    "lt": lambda a, b: a < b,
    "le": lambda a, b: a <= b,
    "gt": lambda a, b: a > b,
    "ge": lambda a, b: a >= b,
    "eq": lambda a, b: a == b,
    "ne": lambda a, b: a != b,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
    "not": lambda a: not a,
    "log2": lambda a: mp.log(a, 2),
    "lgamma": lambda a: mp.log(abs(mp.gamma(a))),
    "abs": abs,
    "heav": lambda a: a >= 0,
    "trunc": int,
    "mod": lambda a, b: a - b * mp.floor(a / b),
    "fmod": lambda a, b: a - b * int(a / b),
    "max": max,
    "min": min,
    "share": lambda a, b: a / (a + b),
}
ORDERS = {
    "polygamma": (0, 1, 2),
    "besselj": (0, 1, 2.5, -0.5, -3),
    "pow": (2, 3, -2, 0.3, -1.5, 21),
}
ORDERS |= dict.fromkeys(("bessely", "besseli"), ORDERS["besselj"])
CASES = [(name, None) for name in EXACT] + [(n, order) for n in ORDERS for order in ORDERS[n]]
NUMBERS = st.one_of(
    st.floats(-4, 4), st.integers(-3, 3).map(float), st.floats(-60, 60), st.floats(-1e-8, 1e-8)
)
WIDTHS = st.sampled_from([0.0, 1e-14, 1e-6, 0.01, 0.5, 1.0, 3.0, 100.0])
AROUND = st.lists(st.tuples(NUMBERS, WIDTHS, WIDTHS), min_size=3, max_size=3)


def test_no_operation_is_left_out():
    assert {name for name, _ in CASES} >= set(OPERATIONS)


@cache
def tape_and_function(name, order):
    """The one equation is the operation less a last variable, which stands for its value."""
    graph = ExactGraph()
    count = len(graph.operations[name].partials) - (order is not None)
    *operands, value = variables = [graph.input() for _ in range(count + 1)]
    function = EXACT.get(name)
    if order is not None and name == "pow":
        operands, function = [*operands, graph.constant(order)], lambda a: a ** mp.mpf(str(order))
    elif order is not None:
        operands = [graph.constant(order), *operands]
        own = abs(order) if (name, order % 1) == ("besseli", 0) else order  # mpmath is quicker so.
        function = partial(getattr(mp, name), own)
    rate = graph.apply("sub", graph.apply(name, *operands), value)
    return tape_of(graph, variables, [rate] + [graph.zero] * count), function, count


def real(function, point):
    try:
        value = mp.mpmathify(1 * function(*map(mp.mpf, point)))
    except (ArithmeticError, ValueError):
        return None
    return value.real if mp.isfinite(value) and value.imag == 0 else None


@pytest.mark.parametrize(("name", "order"), CASES)
@given(around=AROUND)
@mp.workprec(300)
def test_an_operation_encloses_its_values_and_slopes_and_keeps_its_roots(name, order, around):
    tape, function, count = tape_and_function(name, order)
    point = [x for x, _, _ in around[:count]]
    box = np.array([*((x - a, x + b) for x, a, b in around[:count]), (0.0, 0.0)])
    rates, jacobian, continuous = enclose(tape, box)
    samples = [point, box[:-1, 0], box[:-1, 1]]
    values = [real(function, each) for each in samples]
    assert not continuous or None not in values or name == "atan2"
    assert all(rates[0, 0] <= value <= rates[0, 1] for value in values if value is not None)
    if continuous and np.isfinite(jacobian).all():  # The mean value theorem, across the box.
        widths = [mp.mpf(high) - mp.mpf(low) for low, high in box[:-1]]
        least, most = (mp.fdot(widths, ends) for ends in jacobian[0, :-1].T.tolist())
        noise = mp.ldexp(abs(values[1]) + abs(values[2]) + mp.fdot(widths, [1] * count), -290)
        assert least - noise <= values[2] - values[1] <= most + noise
    if values[0] is not None and abs(values[0]) < 1e300:
        box[-1] = np.nextafter(float(values[0]), [-np.inf, np.inf])
        assert narrow(tape, box, tape.values.copy(), np.zeros(len(tape.values), bool))
        assert ((box[:-1, 0] <= point) & (point <= box[:-1, 1])).all()


@pytest.mark.parametrize("name", ["add", "sub", "mul", "div"])
@given(a=st.floats(allow_nan=False, allow_infinity=False), b=st.floats(-1e308, 1e308).filter(bool))
def test_arithmetic_is_rounded_outward_to_the_next_number_at_any_size(name, a, b):
    tape, function, _ = tape_and_function(name, None)
    low, high = enclose(tape, np.array([[a, a], [b, b], [0, 0]]))[0][0].tolist()
    exact = function(Fraction(a), Fraction(b))
    assert low <= exact <= high
    if 1e-250 < abs(exact) < 1e300 and 1e-250 < abs(a) < 1e300:
        assert high == (low if exact == Fraction(low) else np.nextafter(low, np.inf))


@pytest.mark.parametrize(
    ("name", "order"), [c for c in CASES if c[0] in (*ORDERS, *SAME_NAME.split())]
)
def test_the_enclosure_at_a_point_is_narrow(name, order):
    tape, _, count = tape_and_function(name, order)
    x = 1.7 if name == "acosh" else 0.7
    low, high = enclose(tape, np.array([[x, x]] * count + [[0, 0]]))[0][0]
    assert 0 <= high - low < 1e-9 * (1 + abs(low))
