"""Equilibria of the cases, each from its file alone, with default settings."""

import numpy as np
import pytest
from systems import CASES, case, points, values

from foldline.continuation import End, find_states, find_tipping, trace_diagram

ANSWERS = {
    "hysteresis": ("p", (-1, 1), {"fold": [-0.3849001795, 0.3849001795]}, 1),
    "narrow-hysteresis": ("p", (-1, 1), {"fold": [-1.2171612e-5, 1.2171612e-5]}, 1),
    "pitchfork": ("p", (-1, 1), {"branch_point": [0]}, 2),
    "circle": ("p", (-2, 2), {"fold": [-1, 1]}, 1),
    "domain-edge": ("p", (-1, 2), {}, 1),
    "gene-switch": (
        "S",
        (0.1, 20),
        {"fold": [4.2281007774, 9.06308828], "hopf": [10.7559719036]},
        1,
    ),
    "detached-branch": ("k", (1, 10), {"fold": [6]}, 2),
    "binding": ("koff", (0.1, 10), {}, 1),
    "epidemic": ("beta", (0.05, 1), {"branch_point": [0.25]}, 2),
    "brusselator": ("B", (0, 5), {"hopf": [2]}, 1),
    "reactor": ("Da", (0, 0.2), {"fold": [0.0889318462, 0.1057389783], "hopf": [0.1309000448]}, 1),
    "lorenz": ("r", (0.5, 30), {"branch_point": [1], "hopf": [470 / 19] * 2}, 2),
    "bautin": ("a", (-1, 1), {"hopf": [0]}, 1),
    "bogdanov-takens": ("a", (-1, 1), {"hopf": [0], "fold": [0.25]}, 1),
    "cusp": ("p", (-1, 1), {"fold": [-0.3849001795, 0.3849001795]}, 1),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_special_points_and_branches(name, diagram_of):
    vary, span, expected, branches = ANSWERS[name]
    diagram = diagram_of(name, vary, span)
    for kind in ("fold", "hopf", "branch_point"):
        assert points(diagram, kind) == pytest.approx(expected.get(kind, []), abs=1e-10)
    assert sum(branch.kind == "equilibrium" for branch in diagram.branches) == branches
    assert diagram.complete


@pytest.mark.parametrize(
    ("name", "frequency", "sign"),
    [
        ("gene-switch", 0.01580558, 1),
        ("brusselator", 1, -1),
        ("reactor", 4.00777466, -1),
        ("lorenz", np.sqrt(8 / 3 * (10 + 470 / 19)), 1),
        ("bautin", 1, 1),
    ],
)
def test_hopf_points(name, frequency, sign, diagram_of):
    for point in diagram_of(name, *ANSWERS[name][:2]).points:
        if point.kind == "hopf":
            assert point.details["frequency"] == pytest.approx(frequency, abs=1e-8)
            assert np.sign(point.details["lyapunov_coefficient"]) == sign


def test_ends(diagram_of):
    assert diagram_of("circle", "p", (-2, 2)).branches[0].ends == (End.CLOSED, End.CLOSED)
    (branch,) = diagram_of("domain-edge", "p", (-1, 2)).branches
    assert branch.ends == (End.DOMAIN, End.RANGE)
    assert branch.limits[0] == pytest.approx(0, abs=1e-6)
    np.testing.assert_allclose(branch.values["x"], branch.parameter**2, atol=1e-9)


def test_the_trivial_branch_of_the_pitchfork_is_found(diagram_of):
    branches = diagram_of("pitchfork", "p", (-1, 1)).branches
    assert [sorted(b.limits) for b in branches if np.abs(b.values["x"]).max() < 1e-12] == [[-1, 1]]


def test_states():
    detached = find_states(case("detached-branch"))
    np.testing.assert_allclose(values(detached.states), [[0, 0], [6, 4.5], [2, 0.5]], atol=1e-12)
    assert [state.separates for state in detached.states] == [None, None, ("1", "2")]
    np.testing.assert_allclose(values(find_states(case("epidemic")).stable), [[0.5, 0.1]])


def test_totals_are_kept(diagram_of):
    (state,) = find_states(case("binding")).states
    assert state.stable
    assert state.values["AB"] == pytest.approx((2 - np.sqrt(2)) * 1e-9, rel=1e-12, abs=0)
    diagram = diagram_of("binding", "koff", (0.1, 10))
    along = diagram.branches[0].values
    np.testing.assert_allclose(along["A"] + along["AB"], 2e-9, rtol=1e-12)
    np.testing.assert_allclose(along["B"] + along["AB"], 1e-9, rtol=1e-12)
    assert "A + AB is conserved, and kept at its starting value 2e-09." in diagram.notes


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        ("hysteresis", [("1", "fold", "2"), ("2", "fold", "1")]),
        ("narrow-hysteresis", [("1", "fold", "2"), ("2", "fold", "1")]),
        ("detached-branch", [("2", "fold", "1")]),
        ("epidemic", [("1", "branch_point", "2"), ("2", "branch_point", "1")]),
        ("pitchfork", [(a, "branch_point", b) for a, b in ("13", "23", "31", "32")]),
    ],
)
def test_tips(name, edges):
    tipping = find_tipping(case(name), *ANSWERS[name][:2])
    assert [(tip.source, tip.kind, tip.target) for tip in tipping.edges] == edges


@pytest.mark.slow
@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.parametrize("share", [0.0, 0.43, 1.0])
def test_the_answers_do_not_depend_on_the_parameters_own_value(name, share):
    vary, (low, high), expected, _ = ANSWERS[name]
    system = case(name).with_parameters(**{vary: low + share * (high - low)})
    diagram = trace_diagram(system, vary, (low - 0.007 * (low < 0), high * 1.013))
    for kind in ("fold", "hopf", "branch_point"):
        assert points(diagram, kind) == pytest.approx(expected.get(kind, []), abs=1e-9)


def test_the_command_line_takes_a_file(run, run_json, tmp_path):
    file = CASES / "hysteresis.toml"
    assert len(run_json("diagram", file, "--vary", "p", "--range", "-1:1")["points"]) == 2
    assert len(run_json("states", file, "--set", "p=1")["states"]) == 1
    assert run("tipping", file, "--out", tmp_path)[0] == 0
    assert (tmp_path / "tipping-graph.pdf").exists()
    for arguments, cause in [([file, "--levels", 3], "savings model"), (["no.toml"], "no.toml")]:
        status, _, err = run("states", *arguments)
        assert (status, err.count("\n"), cause in err) == (2, 1, True)


def test_names_in_an_ode_file_have_any_case(run_json, tmp_path):
    (file := tmp_path / "switch.ode").write_text("par Iapp=0\ndV/dt=iapp+v-V^3\ninit v=1\ndone\n")
    found = run_json("folds", file, "--vary", "IAPP", "--set", "iapp=0.1", "--observable", "v")
    assert [abs(p["parameters"]["Iapp"]) for p in found["points"]] == pytest.approx(
        [0.38490018] * 2
    )
