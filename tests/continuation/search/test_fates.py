"""Where a start ends, on further systems of each difficult kind."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from systems import from_text, typed

from foldline.continuation import (
    Fate,
    export,
    find_states,
    find_tipping,
    from_function,
    load,
    save,
    trace_diagram,
)

LORENZ = {"x": "10*(y - x)", "y": "p*x - y - x*z", "z": "x*y - 8*z/3"}


def first(system):
    found = find_states(system)
    assert found.states[0].from_start and found.start == found.states[0].id
    return found.states[0]


@pytest.mark.parametrize(
    ("equations", "stable"),
    [
        ({"x": "-x**3"}, True),
        ({"x": "-(x - 2)**5"}, True),
        ({"x": "-x**2"}, False),
        ({"x": "x**3"}, False),
        ({"x": "-x*y", "y": "x**2 - y"}, True),
        ({"x": "x*y", "y": "x**2 - y"}, False),
        ({"x": "-y - x*(x**2 + y**2)", "y": "x - y*(x**2 + y**2)"}, True),
        ({"x": "-y + x*(x**2 + y**2)", "y": "x + y*(x**2 + y**2)"}, False),
    ],
)
def test_the_dynamics_decide_on_the_axis(equations, stable):
    (state,) = find_states(typed(**equations)).states
    assert (state.stable, state.doubt, state.dimension) == (stable, None, 0)


def test_a_centre_stays_undecided_and_has_no_cycle():
    found = find_states(typed({"x": 2, "y": 1}, x="x*(1 - y)", y="y*(x - 1)"))
    assert found.start == Fate.OSCILLATES and not found.stable
    assert [state.values for state in found.states if state.doubt] == [
        {"x": approx(1), "y": approx(1)}
    ]


@pytest.mark.parametrize("size", [1e-12, 1e12])
def test_a_switch_that_starts_at_zero_in_any_units(size):
    system = typed({"x": 0}, x=f"{size}*(0.02 + x**2/({size}**2 + x**2)) - 0.45*x")
    roots = np.sort(np.roots([-0.45, 1.02, -0.45, 0.02]))
    found = find_states(system)
    assert sorted(s.values["x"] / size for s in found.states) == approx(roots, rel=1e-10)
    assert found.states[0].values["x"] / size == approx(roots[0])


def test_rates_that_are_far_apart_and_coupled():
    state = first(
        typed({"x": 0, "y": 0, "z": 0}, x="1e8*(y - x)", y="z - y + 1", z="1e-6*(4 - x - z)")
    )
    assert state.stable and [*state.values.values()] == approx([2.5, 2.5, 1.5])


def test_a_slow_variable_can_be_unstable():
    found = find_states(typed({"x": 0, "y": 0.1}, x="1e7*(y - x)", y="1e-7*(x - y**3)"))
    assert sorted((s.values["y"], s.unstable) for s in found.states) == [(-1, 0), (0, 1), (1, 0)]


@pytest.mark.parametrize("k", [6.0, 12.0])
def test_a_cycle_that_all_but_touches_the_axes(k):
    def logarithms(_, u):
        v, w = np.exp(np.minimum(u, 20))
        return [k - v - w / (1 + 1.25 * v), v / (1 + 1.25 * v) - 0.1]

    run = solve_ivp(
        logarithms, (0, 900), [-1, -4], "DOP853", rtol=1e-12, atol=1e-12, events=lambda _, u: u[0]
    )
    cycle = first(
        typed(
            {"v": 0.3, "w": 0.01},
            p=k,
            v="v*(p - v) - v*w/(1 + 1.25*v)",
            w="v*w/(1 + 1.25*v) - w/10",
        )
    )
    assert cycle.period == approx(run.t_events[0][-1] - run.t_events[0][-3], rel=1e-9)
    assert 0 < cycle.minimum["v"] < 1e-30


@pytest.mark.slow
@pytest.mark.parametrize("damping", [1e-3, 1e-5])
def test_a_slow_spiral_is_an_equilibrium(damping):
    found = find_states(typed({"x": 1, "y": 0}, x="y", y=f"-x - x**3 - {damping}*y"))
    assert [(s.kind, s.from_start) for s in found.states] == [("equilibrium", True)]
    assert not found.fates


def test_a_weakly_attracting_cycle_is_reached():
    cycle = first(typed({"x": 0.1, "y": 0}, x="y", y="1e-4*(1 - x**2)*y - x"))
    assert cycle.period == approx(2 * np.pi) and cycle.maximum["x"] == approx(2, rel=1e-5)


def test_a_start_on_a_stable_manifold_ends_at_the_saddle():
    state = first(typed({"x": 0.5, "y": 0}, x="x*(1 - x - y)", y="y*(2*x - 1)"))
    assert (state.values, state.stable) == ({"x": 1, "y": 0}, False)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_beside_a_saddle_leaves_on_its_own_side(sign):
    state = first(typed({"x": 1 + sign * 1e-9, "y": 3}, x="(x - 1) - (x - 1)**3", y="-y"))
    assert state.values["x"] == approx(1 + sign)


def test_the_start_chooses_its_point_on_a_curve_of_equilibria():
    (state,) = (
        s for s in find_states(typed({"x": 3, "y": 1}, x="1 - x*y", y="x*(1 - x*y)")).states
    )
    x = brentq(lambda x: x * (1 + (x**2 - 9) / 2) - 1, 2, 3)
    assert state.dimension == 1 and state.stable and state.values["x"] == approx(x, rel=1e-8)


def test_a_surface_of_equilibria():
    state = first(typed({"a": 1, "b": 2, "c": 3}, a="-a*b*c", b="a*b", c="-a*c"))
    assert state.dimension == 2 and state.values["a"] == 0
    assert state.values["b"] * state.values["c"] == approx(6, rel=1e-8)


def test_what_accumulates_along_a_cycle(tmp_path):
    system = typed(
        {"x": 1, "y": 0, "w": 0}, w="x**2", x="x*(4 - x**2 - y**2) - y", y="y*(4 - x**2 - y**2) + x"
    )
    found = find_states(system)
    assert found.states[0].period == approx(2 * np.pi) and found.states[0].drift == {"w": approx(2)}
    assert load(export(found, tmp_path)[0]).states[0] == found.states[0]


def test_a_diagram_sets_aside_what_accumulates(tmp_path):
    diagram = trace_diagram(typed(w="x**2 + 1", x="p + x - x**3"), "p", (-1, 1))
    assert [p.drift["w"] for p in diagram.folds] == approx([4 / 3, 4 / 3]) and diagram.complete
    assert load(export(diagram, tmp_path)[0]) == diagram


def test_products_that_stop_accumulating_keep_their_final_values():
    state = first(typed({"a": 3, "b": 0, "c": 0}, a="-a - a**2", b="a", c="a**2"))
    assert [*state.values.values()] == approx([0, np.log(4), 3 - np.log(4)], abs=1e-8)


@pytest.mark.slow
def test_a_law_of_a_python_function_may_depend_on_the_parameter():
    def field(x, p):
        flow = x[0] ** 2 - x[1]
        return [-flow, flow / p["volume"]]

    diagram = trace_diagram(from_function(field, [2.0, 0.0], {"volume": 1.0}), "volume", (1, 3))
    (branch,) = (each for each in diagram.branches if each.stable.all())
    assert branch.values["x_1"] + branch.parameter * branch.values["x_2"] == approx(2, abs=1e-10)


@pytest.mark.slow
def test_lorenz_exponents(tmp_path):
    found = find_states(typed(p=28, **LORENZ))
    (state,) = found.stable
    assert state.kind == "chaotic" and state.exponents == approx((0.906, 0, -14.572), abs=0.04)
    assert load(export(found, tmp_path)[0]) == found


def test_transient_chaos_is_no_attractor():
    assert [s.kind for s in find_states(typed(p=21, **LORENZ)).stable] == ["equilibrium"] * 2


def test_two_frequencies_make_a_torus():
    def ring(a, b, turn):
        return {
            a: f"{a}*(1 - {a}**2 - {b}**2) - {turn}*{b}",
            b: f"{b}*(1 - {a}**2 - {b}**2) + {turn}*{a}",
        }

    (state,) = find_states(typed(**ring("a", "b", 1), **ring("c", "d", "(1 + sqrt(5))/2"))).stable
    assert state.kind == "quasi_periodic" and state.exponents == approx((0, 0, -2), abs=0.01)


@pytest.mark.slow
def test_a_tip_can_land_on_chaos(tmp_path):
    tipping = find_tipping(typed(p=10, **LORENZ), "p", (5, 28))
    targets = {tipping.state(tip.target).kind for tip in tipping.edges if tip.kind == "hopf"}
    assert targets == {"chaotic"} and export(tipping, tmp_path)
    assert load(save(tipping, tmp_path / "again.json")) == tipping


def test_a_rotation_is_a_cycle():
    cycle = first(typed(p=1.25, a="p - sin(a)"))
    assert cycle.period == approx(2 * np.pi / 0.75, rel=1e-10)


def test_rotations_end_where_a_fold_appears_on_them():
    tipping = find_tipping(typed(p=0.5, a="p - sin(a)"), "p", (0.5, 2))
    (branch,) = (each for each in tipping.diagram.branches if each.kind == "cycle")
    assert min(branch.limits) == approx(1, abs=1e-12) and "period_diverges" in branch.ends
    assert [(tip.source, tip.target) for tip in tipping.edges] == [("1", "2"), ("2", "1")]


def test_a_missing_equilibrium_is_a_doubt():
    """The field jumps where the state should be, so the indices cannot add up."""
    found = find_states(typed(x="-x - sign(x - 0.3)"))
    assert not found.states and "missing" in found.doubts[0].reason


def test_the_start_keeps_its_cycle_if_the_multipliers_are_in_doubt(monkeypatch):
    monkeypatch.setattr("foldline.continuation.cycles.floquet.TRUSTED", 0.0)
    cycle = first(typed(x="x*(1 - x**2 - y**2) - y", y="y*(1 - x**2 - y**2) + x", z="x - z"))
    assert cycle.period == approx(2 * np.pi) and "inexact" in cycle.doubt


@pytest.mark.parametrize(
    "rates",
    [
        "x'=(1-x)*exp(-x^2)",
        "x'=(25-x)/(1+exp(-(20+x)/12))-9*y*(x+75)\ny'=1/(1+exp(-(x+16)/6))-y\ninit x=-60",
        "x'=-(x+y)/cosh(x)\ny'=-y\ninit x=2,y=1",
    ],
)
def test_a_field_that_dies_away_far_out_has_no_state_there(rates):
    (state,) = find_states(from_text(rates)).states
    assert abs(state.values["x"]) < 100 and not state.dimension


def test_fast_reactions_that_balance_are_not_taken_for_a_jump():
    text = "a'=1e9*(b^2-3*a^2)+1e-3*(1-a)\nb'=-1e9*(b^2-3*a^2)\ninit a=.1,b=2"
    found = find_states(from_text(text))
    assert found.states[0].from_start
    assert found.states[0].values == approx({"a": 1, "b": 3**0.5}, rel=1e-3)


def test_what_grows_for_ever_is_named():
    found = find_states(from_text("x'=1/(1+x)\ny'=x/(1+x)-y"))
    assert found.start == Fate.DIVERGES and "Growing without bound: x." in found.notes


def test_a_tiny_seed_that_grows_and_settles_does_not_diverge():
    found = find_states(from_text("x'=x*(1-x/1e6)\ny'=x-y\ninit x=1e-16"))
    assert found.states[0].from_start and found.states[0].values == approx({"x": 1e6, "y": 1e6})
