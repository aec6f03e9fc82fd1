"""Proofs against closed forms, SymPy's real roots and SciPy."""

import math
import re

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from paths import DATA
from scipy import optimize, special
from systems import case, from_text, points, typed, values, without_jacobian

from foldline.continuation import (
    InputError,
    find_basins,
    find_states,
    from_sympy,
    load,
    read_system,
    save,
    trace_diagram,
)
from foldline.continuation.proofs import search
from foldline.model import SavingsModel

X, Y = sp.symbols("x y")
EDGE = "^(?!.*proved)"


def fault(name):
    return read_system(DATA / "faults" / f"{name}.toml")


def bounded(box, start=0.7, **rates):
    tables = {"variables": dict.fromkeys(rates, start), "bounds": {x: [*box] for x in rates}}
    tables |= {"parameters": {"p": 0.0}, "equations": {x: f'"{rate}"' for x, rate in rates.items()}}
    lines = (f"[{t}]\n" + "".join(f"{k} = {x}\n" for k, x in tables[t].items()) for t in tables)
    return from_text("".join(lines), ".toml")


def holds(box, point):
    return all(low <= x <= high for (low, high), x in zip(box.values(), point, strict=True))


def assert_proved(result, roots, digits=1e-12):
    """The roots are the states, and each one's box of uniqueness holds no other."""
    proof, roots = result.proof, np.reshape(roots, (-1, len(result.inputs.variables)))
    states = {state.id: state for state in result.states if state.kind == "equilibrium"}
    assert proof.complete and not proof.undecided and proof.reason is None
    assert sorted(each.id for each in proof.equilibria) == sorted(states)
    found = values(states[each.id] for each in proof.equilibria).reshape(roots.shape)
    nearest = [np.abs(roots - x).sum(axis=1).argmin() for x in found]
    assert len(set(nearest)) == len(roots)
    assert found == pytest.approx(roots[nearest], rel=digits, abs=1e-15)
    assert [sum(holds(each.box, x) for x in found) for each in proof.equilibria] == [1] * len(roots)
    (said,) = (note for note in result.notes if "proved" in note)
    assert all(f"{name} from" in said for name in proof.box) and "not cycles" in said


@pytest.mark.parametrize("asked", [True, False])
def test_the_needle_is_found_and_proved_even_unasked(asked):
    result = find_states(fault("needle"), prove=asked)
    assert_proved(result, [0, 2.9992851126, 3.0007145540], 1e-10)
    assert [(s.id, s.separates) for s in result.states[1:]] == [("2", None), ("u1", ("1", "2"))]


def test_other_analyses_see_the_needle_under_the_same_id():
    assert [state.id for state in find_basins(fault("needle"), samples=64).states] == ["1", "2"]


def test_the_ripples_are_exactly_23_on_any_number_of_threads(monkeypatch):
    def rate(y):
        x = (np.cos(7 * y) - y) / 0.4
        return np.sin(11 * x) + 0.5 * y - x

    grid = np.linspace(-3, 3, 200_001)
    changes = np.flatnonzero(np.diff(np.sign(rate(grid))))
    ys = np.array([optimize.brentq(rate, *grid[i : i + 2], xtol=1e-16) for i in changes])
    result = find_states(fault("ripples"), prove=True)
    assert len(ys) == 23
    assert_proved(result, np.column_stack([(np.cos(7 * ys) - ys) / 0.4, ys]), 1e-11)
    monkeypatch.setenv("FOLDLINE_THREADS", "1")
    assert find_states(fault("ripples")).proof == result.proof


BOUND = (2 - math.sqrt(2)) * 1e-9


@pytest.mark.parametrize(
    ("name", "box", "roots"),
    [
        ("detached-branch", None, [(0, 0), (2, 0.5), (6, 4.5)]),
        ("detached-branch", (-1, 9), [(0, 0), (2, 0.5), (6, 4.5)]),
        ("binding", None, [(2e-9 - BOUND, 1e-9 - BOUND, BOUND)]),
        ("hysteresis", (-2, 2), [-1, 0, 1]),
        ("circle", (-1, 1), [-1, 1]),
        ("domain-edge", (-5, 5), [1]),
        ("epidemic", (0, 1), [(1, 0), (0.5, 0.1)]),
        ("brusselator", (-100, 100), [(1, 1)]),
        ("bautin", (-9, 9), [(0, 0)]),
        ("lorenz", (-math.inf, math.inf), [(0, 0, 0)]),
        ("van-der-pol", (-5, 5), [(0, 0)]),
    ],
)
def test_the_cases_are_proved(name, box, roots):
    bounds = dict.fromkeys(case(name).variables, box) if box else None
    assert_proved(find_states(case(name), prove=True, bounds=bounds), roots)


def test_a_hill_function_is_proved_on_an_open_box():
    root = optimize.brentq(
        lambda s: case("gene-switch").field([s, s], {"S": 0.1})[0], 0, 50, (), 1e-16
    )
    result = find_states(case("gene-switch"))
    assert_proved(result, [(root, root)])
    assert result.proof.box["s"][1] > 1e12


@pytest.mark.parametrize(
    ("rate", "box", "roots"),
    [
        ("1/x - 1", (-3, 3), [1]),
        ("1 - x", (0, 1e300), [1]),
        ("1 - x", (-1e300, math.inf), [1]),
        ("tan(x) - 1", (0, 8), math.pi * np.array([0.25, 1.25, 2.25])),
        ("(x + 2)*x/(x - 1) - 8", (-3, 9), [2, 4]),
        ("0.5 - heav(x)", (-1, 1), []),
        ("heav(x - 1) - x", (-3, 3), [0, 1]),
        ("if(x > 1, 2 - x, -x)", (-3, 3), [0, 2]),
        ("if(x > 0, sqrt(x) - 1, -1 - x)", (-3, 3), [-1, 1]),
        ("mod(x, 1) - 0.25", (-1, 2), [-0.75, 0.25, 1.25]),
        ("sqrt(x) - x", (-1, 3), [0, 1]),
        ("sqrt(1 - x^2)", (-2, 2), [-1, 1]),
        ("x^2.5 - x", (0, 3), [0, 1]),
        ("log(x) + x", (-1, 3), [special.lambertw(1).real]),
        ("abs(x) - 2*x", (-1, 1), [0]),
        ("max(x, 0.5) - min(x^2, 2)", (-3, 3), [-math.sqrt(0.5), 1, 2]),
        ("x/(1 - exp(-x)) - 1 - 3*x", (-3, 3), [0]),
        ("(0.1*x + 4)/(1 - exp(-(x + 40)/10)) - 1", (-90, 50), [-40]),
        ("sin(x)/x", (-7, 7), math.pi * np.array([-2, -1, 1, 2])),
        ("x^2 + 1e-20", (-1, 1), []),
        ("besselj(0, x)", (0, 12), special.jn_zeros(0, 4)),
    ],
)
def test_poles_edges_kinks_and_steps_are_handled_soundly(rate, box, roots):
    system = bounded(box, float(np.clip(0.7, *box)), x=rate)
    assert_proved(find_states(system, prove=True), roots, 1e-10)


def test_the_squid_axon_is_proved_across_its_removable_singularities():
    system = fault("squid")
    bounds = dict.fromkeys(system.variables[1:], (0, 1)) | {system.variables[0]: (-150, 150)}
    root = optimize.fsolve(system.field, system.start_values, (system.parameters,), xtol=1e-13)
    assert_proved(find_states(system, bounds=bounds), [root], 1e-9)


def test_a_root_on_a_face_beyond_which_the_rates_are_undefined():
    result = find_states(bounded((0, 5), x="x^1.5 - x*(1 + y)", y="2 - y^2"), prove=True)
    assert_proved(result, [(0, math.sqrt(2))])


def test_hundreds_of_equilibria_do_not_stop_the_search():
    result = find_states(bounded((-3, 3), x="sin(200*x)"), prove=True)
    assert_proved(result, np.arange(-190, 191) * math.pi / 200)
    assert result.complete


COEFFICIENTS = st.lists(st.integers(-9, 9).filter(bool), min_size=10, max_size=10)


@given(first=COEFFICIENTS, second=COEFFICIENTS)
def test_random_polynomial_systems_have_the_real_roots_that_sympy_finds(first, second):
    terms = [X**i * Y**j for i in range(4) for j in range(4 - i)]
    f, g = (sum(c * term for c, term in zip(row, terms, strict=True)) for row in (first, second))
    xs, ys = (sp.Poly(sp.resultant(f, g, v), w) for v, w in ((Y, X), (X, Y)))
    if xs.degree() < 1 or not (xs.is_sqf and ys.is_sqf):
        return
    places = [[root.evalf(40) for root in each.real_roots()] for each in (xs, ys)]
    pairs = ({X: x, Y: y} for x in places[0] for y in places[1] if max(abs(x), abs(y)) <= 50)
    roots = [
        [*map(float, at.values())] for at in pairs if abs(f.subs(at)) + abs(g.subs(at)) < 1e-25
    ]
    system = from_sympy({X: f, Y: g}, {}, bounds={X: (-50, 50), Y: (-50, 50)})
    assert_proved(find_states(system, prove=True), roots, 1e-9)


@given(place=st.floats(-9, 9), slope=st.floats(-3, 3), sign=st.sampled_from([1, -1]))
def test_a_planted_pair_a_billionth_apart_is_never_lost(place, slope, sign):
    a, b = round(place, 6), round(place, 6) + 1e-9
    rates = {"x": f"({sign})*(x - ({a!r}))*(x - ({b!r}))*(2 + sin(y))", "y": f"({slope!r})*x - y"}
    result = find_states(bounded((-30, 30), **rates), prove=True)
    assert_proved(result, [(a, slope * a), (b, slope * b)])
    assert [state.values["x"] for state in result.stable] == pytest.approx(
        [a if sign > 0 else b], 1e-13
    )


def test_a_pair_that_rounding_hides_is_left_undecided_rather_than_lost():
    system = bounded((-5, 5), x="x^2 - 2.000000001*x + 1.000000001")
    proof = find_states(system, prove=True).proof
    assert not proof.complete
    for root in (1, 1 + 1e-9):
        assert any(holds(part, [root]) and np.ptp(part["x"]) < 1e-6 for part in proof.undecided)


@pytest.mark.parametrize(
    ("rates", "singular", "isolated", "reason"),
    [
        ({"x": "(p - x^2)*(2 - x)"}, [(0,)], 1, "fold"),
        ({"x": "x*log(x)"}, [(0,)], 1, "not smooth"),
        ({"x": "if(sqrt(x) < 5, 1 - x, -2 - x)"}, [(-2,)], 1, "not smooth"),  # It tests a NaN.
        (
            {"x": "y*(1 - x^2 - y^2)", "y": "x*(1 - x^2 - y^2)"},
            [(1, 0), (0.6, -0.8)],
            1,
            "isolated",
        ),
    ],
)
def test_what_cannot_be_decided_is_listed_and_never_called_proved(
    rates, singular, isolated, reason
):
    result = find_states(bounded((-3, 3), **rates), prove=True)
    proof = result.proof
    assert not proof.complete and reason in proof.reason and len(proof.equilibria) == isolated
    assert all(any(holds(part, x) for part in proof.undecided) for x in singular)
    assert not any(holds(part, [2.5] * len(rates)) for part in proof.undecided)
    assert "proved" not in " ".join(result.notes)


def test_a_state_that_only_underflow_makes_is_marked_as_doubtful():
    result = find_states(bounded((-100, 100), x="exp(-x^2)"), prove=True)
    assert not result.proof.equilibria and "no equilibrium here" in result.proof.reason
    assert all("no equilibrium here" in state.doubt for state in result.states)


def test_the_time_limit_leaves_boxes_that_hold_all_that_is_missing():
    result = find_states(fault("ripples"), time_limit=1e-9)
    assert not result.proof.complete and "time" in result.proof.reason and result.complete
    boxes = [*result.proof.undecided, *(each.box for each in result.proof.equilibria)]
    assert all(any(holds(box, x) for box in boxes) for x in values(result.states))


@pytest.mark.slow
def test_the_short_search_does_not_look_at_the_clock(monkeypatch):
    system = bounded((-9, 9), x="sin(9*y) - 0.1*x", y="sin(9*z) - 0.1*y", z="sin(9*x) - 0.1*z")
    monkeypatch.setattr("foldline.continuation.search.root_search._by_deflation", lambda *_: None)
    first, clock = find_states(system).proof, iter(range(0, 10**9, 1000))
    monkeypatch.setattr(search, "time", type("Slow", (), {"monotonic": lambda: next(clock)}))
    assert not first.complete and "--prove" in first.reason and find_states(system).proof == first


def test_a_narrower_box_says_which_states_it_leaves_out():
    result = find_states(case("hysteresis"), bounds={"x": (0.5, 2)})
    assert result.proof.box == {"x": (0.5, 2)} and len(result.states) == 3
    assert [each.id for each in result.proof.equilibria] == ["2"]
    assert "not covered: state 1, state u1" in result.notes[-1]


def test_an_angle_has_one_turn_as_its_box():
    assert_proved(find_states(typed(x="0.5 - sin(x)")), [math.pi / 6, 5 * math.pi / 6])


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (lambda: case("hysteresis"), "finite box, and nothing bounds x"),
        (lambda: without_jacobian(fault("needle")), "expression graph"),
        (lambda: SavingsModel(3), "expression graph"),
        (lambda: typed(x="airyai(x) - x", bounds={"x": (0, 2)}), "no interval version"),
        (lambda: from_text("x'=sin(t)-x\n"), "forced"),
        (lambda: bounded((-1, 1), x="min(0, x)"), "seen at samples"),
    ],
)
def test_a_system_without_a_proof_is_told_why(system, cause):
    with pytest.raises(InputError, match=EDGE + ".*" + re.escape(cause)):
        find_states(system(), prove=True)
    assert find_states(system()).proof is None


def test_a_diagram_follows_the_branch_that_the_proof_uncovers(tmp_path):
    """A closed branch in a needle, for p from 0.6 to 0.7: between the values that are searched."""
    needle = "(1 - 400*(p - 0.65)^2)"
    system = bounded((-10, 10), x=f"-x + 3*exp({needle} - 1e6*(x - 3)^2)")
    diagram = trace_diagram(system, "p", (0, 1), prove=True)
    assert points(diagram, "fold") == pytest.approx([0.6, 0.7], abs=1e-8)
    for proof in diagram.proofs:
        inside = 0.6 < proof.parameters["p"] < 0.7
        assert (
            proof.complete and [x.id for x in proof.equilibria] == ["1", "2", "2"][: 1 + 2 * inside]
        )
    assert len(diagram.proofs) > 40 and load(save(diagram, tmp_path / "d.json")) == diagram


def test_the_command_line(run, run_json, tmp_path):
    file = DATA / "cases" / "hysteresis.toml"
    proof = run_json("states", file, "--prove", "--bound", "x=-2:2", "--out", tmp_path)["proof"]
    assert (proof["complete"], proof["box"], proof["undecided"]) == (True, {"x": [-2, 2]}, [])
    assert len((tmp_path / "states-proof.csv").read_text().splitlines()) == 5
    status, out, _ = run(
        "states", DATA / "cases" / "circle.toml", "--set", "p=1", "--bound", "x=-2:2"
    )
    assert status == 0 and "Undecided parts: 1" in out and "proved" not in out
    for bad in (["--prove"], ["--bound", "y=0:1"], ["--bound", "x=0:1", "--time-limit", "0"]):
        status, out, err = run("states", file, *bad)
        assert (status, out, err.count("\n")) == (2, "", 1)
    status, out, _ = run("diagram", file, "--range", "-1:1", "--prove", "--bound", "x=-2:2")
    assert status == 0 and "it is proved that no equilibrium is missing with x from -2 to 2" in out
