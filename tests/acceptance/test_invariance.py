"""Answers that must not depend on how a system is written down, and points that were planted."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st
from systems import points

from foldline.continuation import find_states, from_sympy, trace_diagram

X, Y, Z, P = sp.symbols("x y z p")
FEW = settings(max_examples=settings().max_examples // 3)
SYSTEMS = {  # The rates, the start, and the range.
    "reactor": (
        [-X + P * (1 - X) * sp.exp(Y), -3 * Y + 14 * P * (1 - X) * sp.exp(Y)],
        [0, 0],
        (0.02, 0.25),
    ),
    "predator": ([X * (P - X) - X * Y / (1 + X), X * Y / (1 + X) - Y / 2], [0.5, 0.5], (0.5, 5)),
    "lorenz": ([10 * (Y - X), P * X - Y - X * Z, X * Y - 8 * Z / 3], [1, 0, 0], (0.5, 12)),
    "neuron": ([X - X**3 / 3 - Y + P, (X + 0.7 - 0.8 * Y) / 4], [0, 0], (0.1, 2)),
    "enzyme": ([P * (1 - X) * Y**2 - X + 0.02, X - Y, Y - Z * X], [0, 0, 1], (1, 12)),
}


def rewritten(name, order=(0, 1, 2), units=(1, 1, 1), time=1.0):
    rates, start, _ = SYSTEMS[name]
    own = dict(zip((X, Y, Z), units, strict=True))
    rates = [
        time * u * f.xreplace({x: x / k for x, k in own.items()})
        for f, u in zip(rates, units, strict=False)
    ]
    order = [i for i in order if i < len(rates)]
    variables = [(X, Y, Z)[i] for i in order]
    starts = {x: start[i] * units[i] for x, i in zip(variables, order, strict=True)}
    return from_sympy(
        {x: rates[i] for x, i in zip(variables, order, strict=True)}, {P: 1.0}, starts
    )


def summary(diagram, span):
    assert diagram.complete
    found = [(p.kind, p.parameters["p"]) for p in diagram.points]
    for branch in diagram.branches:
        found += [
            (end, p)
            for end, p in zip(branch.ends, branch.limits, strict=True)
            if end == "period_diverges"
        ]
    found = sorted((kind, p) for kind, p in found if span[0] < p < span[1])
    return [kind for kind, _ in found], [p for _, p in found]


@pytest.fixture(scope="module")
def usual():
    return {k: summary(trace_diagram(rewritten(k), "p", v[2]), v[2]) for k, v in SYSTEMS.items()}


factors = st.sampled_from([1e-6, 1.0, 1e6])


@pytest.mark.slow
@FEW
@given(
    st.sampled_from([*SYSTEMS]),
    st.permutations(range(3)),
    st.tuples(factors, factors, factors),
    factors,
)
def test_order_and_units_change_nothing(usual, name, order, units, time):
    span = SYSTEMS[name][2]
    kinds, values = summary(trace_diagram(rewritten(name, order, units, time), "p", span), span)
    assert kinds == usual[name][0] and values == pytest.approx(usual[name][1], rel=1e-7)


@pytest.mark.slow
@FEW
@given(st.sampled_from([*SYSTEMS]), st.floats(0.1, 0.9), st.floats(1.05, 1.8))
def test_a_wider_range_changes_nothing_within(usual, name, lower, higher):
    span = SYSTEMS[name][2]
    diagram = trace_diagram(rewritten(name), "p", (lower * span[0], higher * span[1]))
    kinds, values = summary(diagram, span)
    assert kinds == usual[name][0] and values == pytest.approx(usual[name][1], rel=1e-7)


def disguised(rates, rng):
    """In skewed coordinates, so that no axis and no zero is special."""
    size, variables = len(rates), sp.Matrix([X, Y, Z][: len(rates)])
    skew = np.linalg.qr(rng.normal(size=(size, size)))[0] * rng.uniform(0.5, 2, size)
    own = sp.Matrix(np.linalg.inv(skew)) * (variables - sp.Matrix(shift := rng.normal(size=size)))
    field = sp.Matrix(skew) * sp.Matrix(rates).xreplace(dict(zip(variables, own, strict=True)))
    system = from_sympy(dict(zip(variables, field, strict=True)), {P: 0.0})
    return system, lambda u: skew @ u + shift


@pytest.mark.slow
@example(1001)
@given(st.integers(0, 10**6))
def test_planted_equilibria_are_found(seed):
    rng = np.random.default_rng(seed)
    xs, ys = (np.cumsum(rng.uniform(0.2, 1, count)) - 1 for count in (rng.choice([3, 5]), 3))
    system, placed = disguised([-sp.prod(X - a for a in xs), -sp.prod(Y - b for b in ys)], rng)
    found = find_states(system)
    planted = sorted(placed([a, b]).tolist() for a in xs for b in ys)
    np.testing.assert_allclose(
        sorted([*s.values.values()] for s in found.states), planted, atol=1e-9
    )
    assert len(found.stable) == (xs.size + 1) // 2 * 2


@pytest.mark.slow
@example(271, "hopf")
@example(1022, "pitchfork")
@given(st.integers(0, 10**6), st.sampled_from(["fold", "pitchfork", "transcritical", "hopf"]))
def test_planted_bifurcations_are_found_and_no_others(seed, kind):
    rng = np.random.default_rng(seed)
    at, a, b, sign = rng.uniform(-0.7, 0.7), *rng.uniform(0.3, 3, 2), rng.choice([-1, 1])
    mu, square = P - at, X**2 + Y**2
    rates = {
        "fold": [mu + sign * a * X**2, b * (X**2 - Y)],
        "pitchfork": [mu * X + sign * a * X**3, b * (X**2 - Y)],
        "transcritical": [mu * X + sign * a * X**2, b * (X**2 - Y)],
        "hopf": [(mu + sign * a * square) * X - b * Y, (mu + sign * a * square) * Y + b * X],
    }[kind]
    diagram = trace_diagram(disguised([*rates, X * Y - Z], rng)[0], "p", (-1, 1))
    name = kind if kind in ("fold", "hopf") else "branch_point"
    assert [point.kind for point in diagram.points] == [name]
    assert points(diagram, name) == pytest.approx([at], abs=1e-9)
    assert diagram.complete and not diagram.doubts and not diagram.points[0].doubt
    assert len(diagram.branches) == (1 if kind == "fold" else 2)
