"""Small systems of the kinds on which a search goes wrong, from their files and with no settings.

The answers are from closed forms, SciPy or AUTO-07p.
"""

import numpy as np
import pytest
from paths import DATA
from pytest import approx
from systems import points

from foldline.continuation import End, Fate, find_states, read_system, trace_diagram


def fault(name, **values):
    return read_system(DATA / "faults" / f"{name}.toml").with_parameters(**values)


def cycles(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("dimer-decay", {}, [0]),
        ("saturated-decay", {}, [0]),
        ("far-rates", {}, [1, 1]),
        ("logistic", {}, [1]),
        ("burnout", {}, [0.1997960323, 0, 0.8002039677]),
        ("sink", {}, [2, np.inf]),
        ("two-laws", {}, [3010.11759, 301.011759, 3311.12935, 996688.871]),
        ("steep-sigmoid", {"p": -100}, [-99.6307596887]),
    ],
)
def test_the_start_ends_at_an_equilibrium(name, values, expected):
    found = find_states(fault(name, **values))
    assert found.stable == found.states[:1] and found.states[0].from_start
    assert [*found.states[0].values.values()] == approx(expected, rel=1e-8, abs=0)
    assert found.complete and not found.fates and not found.states[0].doubt


@pytest.mark.parametrize(
    ("name", "values", "period"),
    [
        ("titration", {}, 154.33433814),
        ("zero-starts", {}, 64.08676296),
        ("enrichment", {"k": 4}, 38.38218706),
    ],
)
def test_the_start_ends_on_a_cycle(name, values, period):
    found = find_states(fault(name, **values))
    assert found.states[0].from_start and found.states[0].period == approx(period, rel=1e-9)
    assert sum(state.kind != "equilibrium" for state in found.states) == 1


def test_a_line_of_equilibria_is_one_state():
    (line,) = find_states(fault("burnout")).states
    assert line.dimension == 1


def test_what_only_accumulates_has_its_rate(run_json):
    (state,) = run_json("states", DATA / "faults" / "sink.toml")["states"]
    assert (state["values"], state["drift"]) == ({"X": 2, "waste": None}, {"waste": approx(1)})


def test_a_saddle_on_a_bound_has_one_side(run):
    assert "leaves" not in run("states", DATA / "faults" / "logistic.toml")[1]


def test_an_irregular_start_is_named():
    found = find_states(fault("kinked-lorenz"))
    assert found.states[0].kind == "chaotic" and Fate.IRREGULAR in found.fates
    assert found.states[0].exponents[0] > 0.05 and sum(found.states[0].exponents) == approx(
        -1, 0.01
    )


def test_the_state_of_the_start_comes_before_one_beyond_a_pole(run):
    first, *others = find_states(fault("past-a-pole")).states[:3]
    assert first.from_start and first.values["X"] < 1 and all(each.stable for each in others)
    assert [max("XY", key=each.quantity) for each in others] == ["Y", "X"]  # Each has such a pole.
    assert all(max(each.values["X"], each.values["Y"]) > 1.01 for each in others)
    assert f"{first.id} (start)" in run("states", DATA / "faults" / "past-a-pole.toml")[1]


FOLD, HOPF, CROSSING = "fold", "hopf", "branch_point"


@pytest.mark.parametrize(
    ("name", "vary", "span", "expected", "ends"),
    [
        ("steep-readout", "b", (1, 5), {HOPF: [2]}, [("hopf", "range")]),
        (
            "planar-canard",
            "I",
            (-2, 2),
            {"cycle_fold": [-0.5508214775, 0.5508214775], "period_doubling": []},
            [("hopf", "hopf")],
        ),
        (
            "jansen-rit",
            "p",
            (-100, 400),
            {HOPF: [-12.147492348, 89.82910797, 315.69642807]},
            [("hopf", "hopf"), ("hopf", "period_diverges")],
        ),
        ("squid", "I", (0, 200), {CROSSING: []}, [("hopf", "hopf")]),
        ("coral", "g", (0, 1), {CROSSING: [0.28, 0.52, 1], FOLD: [0.56033333333]}, []),
        (
            "softening",
            "w",
            (0.01, 1.6),
            {FOLD: [0.50041941356, 0.85945159989, 0.89251352896]},
            [],
        ),
        ("near-fold", "inj", (0, 6), {FOLD: [4.5128676303]}, [("period_diverges", "range")]),
        ("order-n", "n", (1, 3), {FOLD: [], CROSSING: []}, []),
    ],
)
def test_diagrams(name, vary, span, expected, ends):
    diagram = trace_diagram(fault(name), vary, span)
    assert diagram.complete and sorted(branch.ends for branch in cycles(diagram)) == ends
    for kind, values in expected.items():
        assert points(diagram, kind) == approx(values, rel=1e-9)
    assert ends or not any("oscillates" in note or "settle" in note for note in diagram.notes)


def test_a_homoclinic_end_is_not_moved_onto_a_fold():
    (branch,) = cycles(trace_diagram(fault("near-fold"), "inj", (0, 6)))
    assert branch.limits[0] == approx(4.5115654874, abs=1e-8)


def test_a_saddle_node_on_a_cycle_is_that_fold():
    diagram = trace_diagram(fault("near-fold", lag=1.0), "inj", (0, 6))
    assert min(cycles(diagram)[0].limits) == points(diagram, FOLD)[0]


def test_a_variable_that_is_tiny_at_first_does_not_diverge():
    diagram = trace_diagram(fault("up-state"), "Ca", (0.01, 1), cycles=False)
    assert diagram.complete and all(b.ends == ("range", "range") for b in diagram.branches)
    assert points(diagram, FOLD)[:2] == approx([0.36313036127, 0.3739183244], abs=1e-10)
    assert not points(diagram, CROSSING)


def test_a_zero_is_printed_as_zero(run):
    status, out, _ = run("diagram", DATA / "faults" / "coral.toml", "--range", "0:1")
    assert status == 0 and "e-" not in out


def test_a_slow_runaway_diverges():
    diagram = trace_diagram(fault("tumour"), "a", (0, 5))
    assert diagram.complete and sum(End.DIVERGES in b.ends for b in diagram.branches) == 1
    assert not points(diagram, CROSSING)


@pytest.mark.parametrize("pump", [*np.linspace(0.025, 0.0425, 15).round(5).tolist(), 0.038])
def test_a_pitchfork_is_never_two_folds(pump):
    diagram = trace_diagram(fault("pumped", pump=pump), "w", (0.95, 1.1), cycles=False)
    squares = np.sort(np.roots([1, 0.01**2 - 2, 1 - pump**2 / 4]))
    assert points(diagram, CROSSING) == approx(np.sqrt(squares), abs=1e-11)
    folds = points(diagram, FOLD)
    assert len(folds) == 2 and folds[0] == approx(folds[1], abs=1e-11)
    assert pump != 0.038 or folds[0] == approx(1.040921153, abs=1e-9)


def test_a_law_that_depends_on_the_parameter():
    (branch,) = trace_diagram(fault("order-n"), "n", (1, 3)).branches
    a, c = branch.values["A"], branch.values["C"]
    assert branch.stable.all() and a + branch.parameter * c == approx(7, abs=1e-12)
    assert find_states(fault("order-n", n=2)).stable[0].values["C"] == approx(3.0966462952, 1e-10)


def test_a_conserved_total_can_be_varied(run_json, run, tmp_path):
    arguments = "diagram", DATA / "faults" / "total.toml", "--set", "k=3", "--range", "0.5:3"
    (branch,) = run_json(*arguments, "--vary", "A", "--out", tmp_path)["branches"]
    for point in branch["points"]:
        assert point["values"]["A"] == approx(point["parameters"]["A"] / 4)
    status, _, err = run("diagram", DATA / "faults" / "logistic.toml", "--vary", "X")
    assert status == 2 and "sets no conserved total" in err
