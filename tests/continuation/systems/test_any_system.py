"""The whole diagram without help, for kinds of system that go wrong elsewhere."""

import math
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import CASES, case, kinds, points, typed, values, without_jacobian

from foldline.continuation import (
    End,
    Fate,
    InputError,
    find_states,
    find_tipping,
    from_function,
    from_sympy,
    read_system,
    trace_diagram,
)

FOLD = 2 / np.sqrt(27)


def test_four_ways_in_give_one_answer(tmp_path):
    x, p = sp.symbols("x p")
    (tmp_path / "a.ode").write_text("par p=0\nx'=p+x-x^3\nx(0)=1\n")

    def field(x, p):
        return p["p"] + x - x**3

    for system in (
        from_sympy({x: p + x - x**3}, {p: 0}),
        from_function(field, [1], {"p": 0}),
        from_function(field, {"x": 1}, {"p": 0}, jacobian=lambda x, p: 1 - 3 * x**2),
        case("hysteresis"),
        read_system(tmp_path / "a.ode"),
    ):
        assert points(trace_diagram(system), "fold") == pytest.approx([-FOLD, FOLD], abs=1e-12)


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(-10, 9), st.integers(-10, 9), st.integers(-4, 4), st.booleans())
def test_units_do_not_matter(x_unit, y_unit, time_unit, hinted):
    a, b, rate = 10.0**x_unit, 10.0**y_unit, 10.0**time_unit
    start = {"x": a, "y": b} if hinted else {"x": 0, "y": 0}
    system = typed(start, x=f"{rate * a}*(p + y/{b} - (x/{a})**3)", y=f"{rate}*({b / a}*x - y)*5")
    assert points(trace_diagram(system), "fold") == pytest.approx([-FOLD, FOLD], abs=1e-10)
    found = values(find_states(system).stable) / [a, b]
    np.testing.assert_allclose(found, [[-1, -1], [1, 1]], 1e-10)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.lists(st.integers(-30, 30), min_size=1, max_size=7, unique=True))
def test_deflation_finds_every_root_of_a_polynomial(roots):
    system = from_function(lambda x, p: -np.prod(x - np.array(roots) / 3), [1.0], {})
    found = np.sort(values(find_states(system).states).ravel())
    np.testing.assert_allclose(found, np.sort(roots) / 3, atol=1e-9)


def test_a_small_isola_between_the_values_searched():
    diagram = trace_diagram(typed({"x": -2}, x="-(x+2)*((x-1)**2 + (p-0.37)**2 - 1e-4)"))
    assert points(diagram, "fold") == pytest.approx([0.36, 0.38], abs=1e-11)
    assert sorted(branch.ends[0] for branch in diagram.branches) == [End.CLOSED, End.RANGE]


@pytest.mark.parametrize(
    ("rate", "places", "branches"),
    [
        ("p*x - x**2", [0], 2),
        ("-(x - p)*(x - 1.02*p)", [0], 2),
        ("x*(1e-6 - (p - 0.3)**2) - x**3", [0.299, 0.301], 2),
        ("p*x", [0], 2),
    ],
    ids=["transcritical", "shallow", "two close pitchforks", "vertical"],
)
def test_branch_points_are_listed_once_and_switched_at(rate, places, branches):
    diagram = trace_diagram(typed(x=rate))
    assert kinds(diagram) == ["branch_point"] * len(places)
    assert points(diagram, "branch_point") == pytest.approx(places, abs=1e-10)
    assert (len(diagram.branches), diagram.complete) == (branches, True)


def test_an_imperfect_pitchfork_is_a_fold():
    diagram = trace_diagram(typed(x="1e-7 + p*x - x**3"))
    assert kinds(diagram) == ["fold"]
    assert points(diagram, "fold") == pytest.approx([3 * (1e-7 / 2) ** (2 / 3)], rel=1e-9)


@pytest.mark.slow
def test_a_symmetric_ring_has_all_its_branches():
    ring = {x: f"p*{x} - {x}**3 + 0.1*({y} + {z} - 2*{x})" for x, y, z in ("xyz", "yzx", "zxy")}
    diagram = trace_diagram(typed(**ring), "p", (-0.5, 1))
    assert points(diagram, "branch_point") == pytest.approx([0, 0.3], abs=1e-9)
    assert sum(limit == 1 for branch in diagram.branches for limit in branch.limits) == 27
    assert diagram.complete


def test_two_close_hopf_points_behind_a_slow_mode():
    growth = "(1e-4 - (p - 0.3)**2 - x**2 - y**2)"
    diagram = trace_diagram(typed(x=f"{growth}*x - y", y=f"{growth}*y + x", z="-1e-3*z"))
    assert points(diagram, "hopf") == pytest.approx([0.29, 0.31], abs=1e-10)


@pytest.mark.slow
def test_the_lyapunov_coefficient_includes_the_quadratic_terms():
    """Kuznetsov's value for the Brusselator, −(2 + A²)/(2A(1 + A²)), in his normalisation."""
    a = 2.0
    diagram = trace_diagram(case("brusselator").with_parameters(A=a), "B", (4, 5.01))
    (hopf,) = (point for point in diagram.points if point.kind == "hopf")
    q = np.array([-(1j * a + a**2) / (1 + a**2), 1])
    expected = -(2 + a**2) / (2 * a * (1 + a**2)) / np.linalg.norm(q) ** 2
    assert hopf.details["lyapunov_coefficient"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_a_centre_has_no_hopf_points_and_is_not_called_stable():
    system = without_jacobian(typed(p=1, x="x*(p - y)", y="y*(x - 1)"))
    assert not trace_diagram(system, "p", (0.5, 2)).points
    found = find_states(system)
    assert not found.stable and any("undecided" in note for note in found.notes)


def test_a_degenerate_equilibrium_is_reported_once():
    (state,) = find_states(typed(x="p - (x - 1)**2")).states
    assert not state.stable and state.values["x"] == pytest.approx(1, abs=1e-6)


def test_bounds_are_kept():
    diagram = trace_diagram(typed(x="p*x - x**2", bounds={"x": (0, 0.5)}))
    (side,) = (branch for branch in diagram.branches if branch.values["x"].max() > 0.1)
    assert side.ends == (End.BOUNDS, End.BOUNDS)
    assert sorted(side.limits) == pytest.approx([0, 0.5], abs=1e-9)
    assert all(0 <= x <= 0.5 for branch in diagram.branches for x in branch.values["x"])


def test_a_conserved_population_has_its_threshold():
    start = {"s": 0.99, "i": 0.01, "r": 0}
    system = typed(start, 0.5, s="0.1*r - p*s*i", i="p*s*i - 0.2*i", r="0.2*i - 0.1*r")
    assert points(trace_diagram(system, "p", (0.05, 1)), "branch_point") == pytest.approx([0.2])
    np.testing.assert_allclose(values(find_states(system).stable), [[0.4, 0.2, 0.4]])


def test_a_slow_leak_is_no_conservation_law():
    system = typed(x="y - x", y="x - y + 1e-8*(2 - y)")
    np.testing.assert_allclose(values(find_states(system).stable), [[2, 2]], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("prepare", [lambda system: system, without_jacobian])
def test_stommels_branch_turns_at_a_kink(prepare):
    system = prepare(typed(p=1, t="3 - t*(1 + Abs(t - s))", s="p - s*(0.3 + Abs(t - s))"))
    tipping = find_tipping(system, "p", (0, 2))
    assert points(tipping.diagram, "fold")[0] == pytest.approx(0.9, abs=1e-8)
    assert (len(tipping.diagram.branches), len(tipping.edges), tipping.complete) == (1, 2, True)


@pytest.mark.slow
def test_a_state_that_ends_at_a_jump_tips():
    tipping = find_tipping(typed(x="p - x + Heaviside(x - 0.5)"))
    assert [(tip.kind, tip.target) for tip in tipping.edges] == [
        ("discontinuity", "2"),
        ("discontinuity", "1"),
    ]
    assert [tip.parameters["p"] for tip in tipping.edges] == pytest.approx([0.5, -0.5], abs=1e-8)


def test_an_angle_has_one_turn():
    tipping = find_tipping(typed(x="p - sin(x)"), "p", (-2, 2))
    assert points(tipping.diagram, "fold") == pytest.approx([-1, 1])
    kinds = [tipping.state(tip.target).kind for tip in tipping.edges]
    assert sorted(kinds) == ["cycle", "cycle", "equilibrium", "equilibrium"]


@pytest.mark.slow
def test_a_python_function_may_fail_outside_its_domain():
    system = from_function(lambda x, p: [p["p"] - math.sqrt(x[0])], [1.0], {"p": 1.0})
    (branch,) = trace_diagram(system, "p", (-1, 2)).branches
    assert branch.ends[0] is End.DOMAIN
    assert find_states(system.with_parameters(p=-1)).fates == (Fate.LEAVES,)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: from_function(lambda x, p: [1, 2], [1], {}), "shape"),
        (lambda: from_function(lambda x, p: -x, [1], {}, jacobian=lambda x, p: [1, 2]), "shape"),
        (lambda: from_function("x", [1], {}), "must be a function"),
        (lambda: from_function(lambda x, p: x, {"p": 1}, {"p": 1}), "both a variable and"),
        (lambda: from_function(lambda x, p: x, {"x": 1}, {}, bounds={"x": (1, 0)}), "lower one"),
        (lambda: from_sympy({"x": "1 - x"}, {}), "not a SymPy expression"),
        (lambda: from_sympy({"x": sp.Symbol("k")}, {}), "unknown variable or parameter 'k'"),
    ],
)
def test_a_faulty_system_is_explained(build, cause):
    with pytest.raises(InputError, match=cause):
        find_states(build())


def test_a_small_system_needs_no_sympy():
    arguments = ["tipping", str(CASES / "cusp.toml")]
    code = f"import sys, foldline.cli as c; c.main({arguments}); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "fold" in out.stdout and "sympy" not in out.stdout.split()
