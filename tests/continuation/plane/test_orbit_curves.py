"""Curves of cycle bifurcations and of homoclinic orbits, against closed forms and AUTO-07p."""

from functools import cache

import auto07p
import numpy as np
import orbit_curves
import pytest
from paths import DATA
from pytest import approx
from scipy.integrate import solve_ivp
from systems import case, from_text

from foldline.continuation import (
    find_states,
    from_function,
    load,
    plot_curves,
    read_system,
    save,
    trace_curves,
)

slow = pytest.mark.slow


@cache
def peer(name, *plane):
    return trace_curves(read_system(DATA / "peers" / f"{name}.toml"), *plane)


def of_kind(curves, kind):
    return [curve for curve in curves.curves if curve.kind == kind]


def places(curves, kind):
    names = curves.inputs.vary, curves.second
    return [[x.parameters[name] for name in names] for x in curves.points if x.kind == kind]


def test_the_fold_of_cycles_leaves_the_generalised_hopf_point(tmp_path):
    curves = trace_curves(case("bautin"), "a", (-1, 1), "b", (-1, 1.5))
    (fold,) = of_kind(curves, "cycle_fold")
    a, b = (np.array(fold.parameter(name)) for name in "ab")
    assert a == approx(-(b**2) / 4, abs=1e-8) and b.max() == 1.5
    assert set(fold.ends) == {"generalized_hopf", "range"}
    assert [point.maximum["x"] for point in fold.points] == approx(np.sqrt(abs(b) / 2), abs=1e-4)
    a, b = np.random.default_rng(0).uniform([-1, -1], [1, 1.5], (300, 2)).T
    assert (curves.cycle_count(a, b) == (a > -(np.maximum(b, 0) ** 2) / 4)).all()
    assert load(save(curves, tmp_path / "curves.json")) == curves
    legend = {text.get_text() for text in plot_curves(curves).get_legend().get_texts()}
    assert {"a stable cycle", "fold of cycles"} <= legend


def test_the_homoclinic_curve_leaves_the_bogdanov_takens_point():
    curves = trace_curves(case("bogdanov-takens"), "a", (-1, 1), "b", (-0.9, 1))
    (loop,) = of_kind(curves, "homoclinic")
    assert set(loop.ends) == {"bogdanov_takens", "range"}
    a, b = (np.array(loop.parameter(name)) for name in "ab")
    near = (b > -0.05) & (b < -1e-4)
    assert np.polyfit(b[near], a[near] / b[near] ** 2, 2)[-1] == approx(-6 / 25, abs=1e-6)
    for point in loop.points:  # In the plane the saddle quantity is the trace.
        assert point.saddle_quantity == approx(-point.values["x"], abs=1e-9)
        assert point.equilibrium == "saddle"
    assert curves.cycle_count([-0.1, -0.03, 0.03], -0.5).tolist() == [0, 1, 0]


def test_cycles_can_be_left_out(run_json):
    file, plane = DATA / "cases" / "bautin.toml", ("--range", "-1:1", "--second-range", "-1:1")
    result = run_json("curves", file, *plane, "--no-cycles")
    assert [curve["kind"] for curve in result["curves"]] == ["hopf"] and not result["cycle_slices"]


@slow
def test_a_fold_in_three_variables_without_a_jacobian():
    def field(state, parameters):
        x, y, z = state.tolist()
        growth = parameters["a"] + parameters["b"] * (x * x + y * y) - z * z
        return [growth * x - y, growth * y + x, 9 * (x * x + y * y - z)]

    system = from_function(field, {"x": 0.5, "y": 0.0, "z": 0.0}, {"a": -1.0, "b": 1.0})
    curves = trace_curves(system, "a", (-1, 0.5), "b", (0.5, 1.2))
    (fold,) = of_kind(curves, "cycle_fold")
    assert fold.parameter("a") == approx(-np.square(fold.parameter("b")) / 4, abs=1e-7)


@slow
def test_a_torus_curve_leaves_a_zero_hopf_point_and_meets_a_strong_resonance():
    """The multipliers turn by 2π·sqrt(−2a)/3 in a period."""
    text = "par a=-.1,b=.1\ng=b-z-z^2/2\nz'=a+z^2+x^2+y^2\nx'=g*x-3*y\ny'=g*y+3*x\ninit z=-.3,x=.1"
    curves = trace_curves(from_text(text), "a", (-0.6, 0.1), "b", (-0.3, 0.3))
    (torus,) = of_kind(curves, "torus")
    assert set(torus.ends) == {"zero_hopf", "range"} and torus.parameter("b") == approx(
        [0] * len(torus.points), abs=1e-8
    )
    assert places(curves, "resonance_1_4") == [approx([-9 / 32, 0], abs=1e-6)]
    assert places(curves, "resonance_1_3") == [approx([-1 / 2, 0], abs=1e-6)]


@slow
def test_two_torus_curves_leave_a_double_hopf_point():
    text = (
        "par a=.5,b=-.5\nr=x^2+y^2\ns=u^2+v^2\ng=a-r-.5*s\nh=b-s-.3*r\n"
        "x'=g*x-y\ny'=g*y+x\nu'=h*u-1.37*v\nv'=h*v+1.37*u\ninit x=.1,u=.1"
    )
    tori = of_kind(trace_curves(from_text(text), "a", (-1, 1), "b", (-1, 1)), "torus")
    slopes = [np.polyfit(each.parameter("a"), each.parameter("b"), 1) for each in tori]
    assert sorted(map(tuple, slopes)) == [approx((0.3, 0), abs=1e-7), approx((2, 0), abs=1e-7)]
    assert all("double_hopf" in each.ends for each in tori)


@slow
def test_a_driven_pendulum_turns_from_a_saddle_loop_to_a_saddle_node_loop():
    curves = trace_curves(
        from_text("par i=.5,d=.5\nx'=y\ny'=i-d*y-sin(x)"), "i", (0.05, 1.5), "d", (0.2, 2)
    )
    loops = {curve.points[1].equilibrium: curve for curve in of_kind(curves, "homoclinic")}
    assert loops["saddle_node"].parameter("i") == approx([1] * len(loops["saddle_node"].points))
    assert all("saddle_node_loop" in loops[name].ends for name in ("saddle", "saddle_node"))

    def goes_round(i, d):
        def past(_, z):
            return z[0] - (3 * np.pi - np.arcsin(i)) - 0.5

        start, past.terminal = [np.pi - np.arcsin(i) + 1e-6, 0], True
        field = lambda _, z: [z[1], i - d * z[1] - np.sin(z[0])]  # noqa: E731
        return solve_ivp(field, (0, 150), start, events=past, rtol=1e-11, atol=1e-12).status == 1

    for point in loops["saddle"].points[::5]:
        i, d = point.parameters["i"], point.parameters["d"]
        assert i > 0.98 or (goes_round(i + 1e-7, d) and not goes_round(i - 1e-7, d))


@slow
def test_a_forced_oscillator_has_cusps_of_cycles_and_resonances():
    text = "par w=1,f=.5\nx'=y\ny'=.5*(1-x^2)*y-x+f*cos(w*t)\ninit x=1"
    curves = trace_curves(from_text(text), "w", (0.6, 1.5), "f", (0.05, 1))
    assert len(places(curves, "cycle_cusp")) == len(places(curves, "resonance_1_1")) == 2
    assert all("resonance_1_1" in each.ends for each in of_kind(curves, "torus"))
    assert curves.cycle_count([0.99, 1.3, 1.1], [0.07, 0.3, 0.9]).tolist() == [1, 0, 1]


@slow
@pytest.mark.parametrize(
    "plane",
    [("mlfast", "y", (-0.1, 0.6), "z", (-0.1, 0.3)), ("ab", "D", (0, 0.25), "B", (4, 20))],
    ids=lambda plane: plane[0],
)
def test_the_shading_agrees_with_the_search_for_states(plane):
    curves, (name, first, span, second, second_span) = peer(*plane), plane
    assert curves.complete
    for a, b in np.random.default_rng(1).uniform(*np.transpose([span, second_span]), (25, 2)):
        system = read_system(DATA / "peers" / f"{name}.toml", parameters={first: a, second: b})
        kinds = [state.kind for state in find_states(system).stable]
        counts = curves.stable_count(a, b), curves.cycle_count(a, b)
        assert counts == (kinds.count("equilibrium"), kinds.count("cycle")), (a, b)


@slow
@pytest.mark.skipif(not auto07p.INSTALLED, reason="AUTO-07p is not installed")
@pytest.mark.parametrize(
    ("name", "second_span"),
    [
        *((name, plane[-1]) for name, plane in orbit_curves.MAPS.items()),
        ("mlfast", (0.09, 0.118)),
        ("rossler", (0.18, 0.21)),
        ("stelar", (1.0, 1.6)),
        ("ab", (13.7, 14.9)),
    ],
)
def test_the_ends_agree_with_auto(name, second_span, tmp_path):
    kind, *plane, _ = orbit_curves.MAPS[name]
    ends = orbit_curves.by_auto(name, tmp_path, kind, *plane, second_span)[1]
    assert ends and orbit_curves.difference(peer(name, *plane, second_span), kind, ends) < 1e-6
