"""Least actions and their prefactors, against closed forms, quadrature and simulation."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import quad
from systems import from_text, tipping_case

from foldline.continuation import InputError, from_function, from_sympy, load, save
from foldline.continuation.resilience import BasinMap
from foldline.model import SavingsModel
from foldline.stochastic import find_all_tipping, find_barriers, find_rare_rates, plot_barriers
from foldline.stochastic.barriers import pushed_of
from foldline.stochastic.barriers.pushes import Push

slow = pytest.mark.slow


def noisy(start=None, **equations):
    """Each equation is its drift and its noise."""
    rates, noise = ({x: sp.sympify(pair[k]) for x, pair in equations.items()} for k in (0, 1))
    return from_sympy(rates, {}, start, noise={x: g for x, g in noise.items() if g})


def least(system, source=1):
    return find_barriers(system, source=source).barriers[0]


def test_noise_on_the_velocity_alone():
    barrier = least(tipping_case("action-kramers"))
    assert (barrier.target, barrier.saddle, barrier.action) == ("2", "u1", approx(0.25, 2e-5))
    assert barrier.prefactor == approx(2 * np.pi / (np.hypot(0.25, 1) - 0.25) / 2**0.5)
    x, v = (np.array(barrier.path.course[name]) for name in "xv")
    assert np.diff(v**2 / 2 + x**4 / 4 - x**2 / 2).min() > -1e-5  # The energy only rises.


def test_the_symmetric_path_is_not_the_least(tmp_path):
    result = find_barriers(tipping_case("action-maier-stein"), source=1)
    (barrier,) = result.barriers
    assert (barrier.action, barrier.prefactor) == (approx(0.34005, 1e-4), None)
    assert np.abs(barrier.path.course["y"]).max() > 0.3
    assert load(save(result, tmp_path / "barriers.json")) == result
    assert plot_barriers(result).get_legend().get_texts()[0].get_text() == "1 → 2: S = 0.34004"


@slow
def test_across_an_unstable_cycle():
    barriers = find_barriers(tipping_case("rings")).barriers
    assert [(x.source, x.target, x.saddle) for x in barriers] == [
        ("1", "2", None),
        ("2", "1", None),
    ]
    for each in barriers:
        assert each.action == approx(1 / 6, 2e-5)
        assert np.hypot(*(each.path.course[x][-1] for x in "xy")) == approx(0.5**0.5, 0.02)


@slow
def test_one_variable_with_noise_that_depends_on_it():
    sigma = 0.08
    low, saddle, high = np.sort(np.roots([-0.1, 1, -2.2, 1]))

    def potential(x):
        return quad(
            lambda x: -2 * (1 - x / 10 - 2.1 * x / (1 + x * x)) / (sigma**2 * x), saddle, x
        )[0]

    up, down = find_barriers(tipping_case("may", sigma=sigma)).barriers
    assert (up.action, down.action) == approx((-potential(low), -potential(high)), 1e-5)
    inner = quad(
        lambda x: 2 * np.exp(-potential(x)) / (sigma * x) ** 2, 0.05, saddle, points=[low]
    )[0]
    exact = inner * quad(lambda x: np.exp(potential(x)), low, high, points=[saddle])[0]
    assert up.time == approx(exact, 0.03)


def test_no_noise_leads_out_of_extinction():
    result = find_barriers(tipping_case("allee"))
    (barrier,) = result.barriers
    assert (barrier.source, barrier.action) == ("2", approx(32 * 0.85**3 / 6, 2e-5))
    assert "No way out of state 1" in result.notes[0]


@slow
def test_only_neighbours_have_barriers():
    barriers = find_barriers(noisy(x=("-x*(x**2 - 1)*(x**2 - 4)", 1))).barriers
    expected = {"12": 4.5, "21": 11 / 6, "23": 11 / 6, "32": 4.5}
    assert {x.source + x.target: x.action for x in barriers} == approx(expected, 1e-5)


def test_an_escape_to_infinity():
    barrier = least(noisy(x=("x**2 - 1", 1)))
    assert (barrier.target, barrier.action) == ("diverges", approx(8 / 3, 1e-5))
    assert barrier.prefactor == approx(np.pi)


@slow
@pytest.mark.parametrize(
    ("system", "source", "action"),
    [
        (lambda: tipping_case("action-kramers", gamma=0.1), 1, 0.05),
        (lambda: tipping_case("action-kramers", gamma=8, sigma=0.3), 1, 4 / 0.09),
        (lambda: tipping_case("action-maier-stein", b=3), 1, 0.5),
        (lambda: tipping_case("rings", omega=7), 2, 1 / 6),
        (lambda: tipping_case("rings", mu=-0.96), 2, 0.4**3 / 6),
        (lambda: noisy(x=("x - x**3 - 3*y", 1), y=("3*(x**3 - x) - y", 1)), 1, 0.5),
        (lambda: noisy(x=("x - x**3", 1), y=("1000*(x**2 - y)", 1), z=("y - z", 1)), 1, 0.5),
        (lambda: noisy({"x": 1e-6}, x=("1e3*(x - 1e12*x**3)", 1e-5), y=("-y", 1e4)), 1, 5),
    ],
    ids=["light", "heavy", "on the axis", "fast", "narrow", "rotating", "stiff", "in other units"],
)
def test_known_quasipotentials(system, source, action):
    barrier = least(system(), source)
    assert (barrier.action, barrier.doubt) == (approx(action, 3e-5), None)


@slow
def test_a_python_function():
    system = from_function(lambda x, _: x - x**3, [-1.0], {}, noise=lambda x, _: 1 + x / 2)
    exact = quad(lambda x: -2 * (x - x**3) / (1 + x / 2) ** 2, -1, 0)[0]
    assert least(system).action == approx(exact, 1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [("x'=x-x^3", "has no noise"), ("wiener w\nr=x-x^3\nx'=r+w\ny'=-r", "conserved total")],
)
def test_bad_input(text, message):
    with pytest.raises(InputError, match=message):
        find_barriers(from_text(text))


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["published", "conserving"])
def test_the_savings_models_adjoint_agrees_with_differences(variant):
    model, rng = SavingsModel(3, variant=variant, beta=2), np.random.default_rng(0)
    pushed, mesh = pushed_of(model, basins := BasinMap(model)), np.linspace(0, 100, 21)
    u, last = basins.attractors[0].u, rng.normal(size=12)
    base, change = 3e-4 * np.abs(rng.normal(size=(2, 20, 2, 9))) * [[1], [0.1]]
    ends = [pushed.run(u, Push(mesh, base + h * change), 1e-11).states[-1] for h in (1e-3, -1e-3)]
    push = Push(mesh, base)
    answer = pushed.answer(pushed.run(u, push, 1e-11), push, last)[0]
    expected = last @ (ends[0] - ends[1]) / 2e-3
    assert np.vdot(push.nearest(answer).coefficients, change) == approx(expected, 3e-3)


@slow
def test_the_savings_models_barrier_is_the_slope_of_its_resting_time():
    model, sizes = SavingsModel(beta=15), np.array([1e6, 2e6])
    points = find_rare_rates(model, sizes, source=2).points
    slope = np.log(points[0].rate / points[1].rate) / np.ptp(sizes)
    error = np.hypot(*(each.error / each.rate for each in points)) / np.ptp(sizes)
    assert least(model, 2).action == approx(slope, abs=2 * error)


@slow
def test_one_graph_holds_every_mechanism(tmp_path):
    text = "par l=0\nwiener w\nu=x-l\nx'=-u*(u^2-1)*(u^2-4)+w"
    tipping = find_all_tipping(from_text(text), "l", (0, 9))
    assert [tip.target for tip in tipping.likeliest_route(1, 3)] == ["2", "3"]
    assert tipping.most_fragile("noise").source == "2" and tipping.paths(1, 3) == []
    assert [tip.threshold for tip in tipping.by("shock")] == approx([1, 1, 1], 1e-6)
    fastest = {(x.source, x.target, x.direction, x.kind) for x in tipping.by("rate")}
    assert {("2", "1", "up", "too_fast"), ("3", "2", "up", "too_fast")} <= fastest
    assert {x for *_, x in tipping.graph.edges(data="mechanism")} == {"shock", "noise", "rate"}
    assert load(save(tipping, tmp_path / "tipping.json")) == tipping
