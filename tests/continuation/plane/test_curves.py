"""Curves of folds and Hopf points, against closed forms and against the search for states."""

from functools import cache, partial

import numpy as np
import pytest
import sympy as sp
from scipy import sparse
from systems import CASES, case, laplacian, without_jacobian

from foldline.continuation import (
    InputError,
    Options,
    find_states,
    from_function,
    from_sympy,
    load,
    trace_curves,
    trace_diagram,
)
from foldline.continuation.files.figures import new_axes
from foldline.continuation.plane.family import PlaneFamily
from foldline.continuation.plane.hopfs import HopfEquations
from foldline.continuation.plots.curves import plot_curves
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel
from foldline.model.lowrank import LowRankLinearization

slow = pytest.mark.slow
of_equilibria = partial(trace_curves, cycles=False)
PLANES = {
    "cusp": ("p", (-1, 1), "q", (-1, 2)),
    "bautin": ("a", (-1, 1), "b", (-1, 2)),
    "bogdanov-takens": ("a", (-1, 1), "b", (-2, 1)),
    "reactor": ("Da", (0, 0.2), "B", (5, 20)),
}


@cache
def curves_of(name):
    return of_equilibria(case(name), *PLANES[name])


def typed(a=0.0, b=1.0, start=None, bounds=None, **equations):
    names = {name: sp.Symbol(name) for name in [*equations, "a", "b"]}
    rates = {name: sp.sympify(text, names) for name, text in equations.items()}
    return from_sympy(rates, {"a": a, "b": b}, start, bounds=bounds)


def plane(result, curve):
    return np.array([curve.parameter(result.inputs.vary), curve.parameter(result.second)])


def assert_points(result, *expected, units=(1, 1)):
    """The result is complete, and has just these special points, each (kind, first, second)."""
    names = result.inputs.vary, result.second
    found = sorted((p.kind, *(p.parameters[name] for name in names)) for p in result.points)
    assert result.complete, result.notes
    assert [point[0] for point in found] == [point[0] for point in sorted(expected)]
    for point, wanted in zip(found, sorted(expected), strict=True):
        assert np.divide(point[1:], units) == pytest.approx(wanted[1:], abs=1e-8)


def assert_counts(result, exact):
    """The shading agrees with a formula, except within 1 % of the ranges from its borders."""
    spans = np.array([result.inputs.range, result.second_range])
    points = np.random.default_rng(0).uniform(*spans.T, (4000, 2))
    shifts = 0.01 * np.ptp(spans, axis=1) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    wanted = exact(*points.T)
    clear = np.all([exact(*(points + shift).T) == wanted for shift in shifts], axis=0)
    assert np.array_equal(result.stable_count(*points.T)[clear], wanted[clear])


def assert_states(result, system, places):
    for a, b in places:
        states = find_states(system.with_parameters(**{result.inputs.vary: a, result.second: b}))
        count = sum(state.kind == "equilibrium" for state in states.stable)
        assert result.stable_count(a, b) == count, (a, b)


def test_two_fold_curves_meet_in_a_cusp():
    result = curves_of("cusp")
    (curve,) = result.curves
    p, q = plane(result, curve)
    assert (curve.kind, curve.ends, {p[0], p[-1]}) == ("fold", ("range", "range"), {-1, 1})
    assert 27 * p**2 == pytest.approx(4 * q**3, abs=1e-9)
    assert len(p) < 200
    assert_points(result, ("cusp", 0, 0))
    assert curve.points[result.points[0].index].parameters == result.points[0].parameters
    assert_counts(result, lambda p, q: 1 + (27 * p**2 < 4 * q**3))
    assert result.stable_count(0, 3) == -1


@slow
def test_generalised_hopf_point():
    result = curves_of("bautin")
    (curve,) = result.curves
    a, b = plane(result, curve)
    assert (curve.kind, {b[0], b[-1]}) == ("hopf", {-1, 2})
    assert a == pytest.approx(0, abs=1e-10)
    assert_points(result, ("generalized_hopf", 0, 0))
    assert result.points[0].details == {"frequency": pytest.approx(1)}
    assert_counts(result, lambda a, b: 1 * (a < 0))


def assert_bogdanov_takens(result, units=(1, 1)):
    fold, hopf = result.curves
    a, b = plane(result, fold) / np.array(units)[:, None]
    assert a == pytest.approx(b**2 / 4, abs=1e-9)
    a, b = plane(result, hopf) / np.array(units)[:, None]
    assert a == pytest.approx(0, abs=1e-9)
    assert (b.min(), b.max()) == pytest.approx((-2, 0), abs=1e-8)
    assert set(hopf.ends) == {"range", "bogdanov_takens"}
    assert_points(result, ("bogdanov_takens", 0, 0), units=units)


@slow
def test_a_hopf_curve_ends_at_its_bogdanov_takens_point():
    assert_bogdanov_takens(result := curves_of("bogdanov-takens"))
    for point in result.curves[1].points:
        assert point.frequency**2 == pytest.approx(-point.parameters["b"], abs=1e-9)
    assert_counts(result, lambda a, b: 1 * ((b < 0) & (a > 0) & (a < b**2 / 4)))


@slow
def test_the_figure_names_what_it_shows():
    ax = plot_curves(curves_of("bogdanov-takens"), ax=new_axes())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "fold",
        "fold (unstable states)",
        "Hopf",
        "Bogdanov–Takens (BT)",
    ]
    assert ax.figure.axes[1].get_ylabel() == "number of stable equilibria"
    assert set(np.unique(ax.images[0].get_array())) == {0, 1}


def test_the_savings_model_folds_at_the_reference_values(monkeypatch):
    sizes, dense = [], LowRankLinearization.dense
    monkeypatch.setattr(LowRankLinearization, "dense", lambda at: sizes.append(1) or dense(at))
    result = trace_curves(model := SavingsModel(5), "beta", (0, 50), "epsilon", (0.02, 0.1))
    assert len(sizes) < sum(len(curve.points) for curve in result.curves) / 2
    curve = max(result.curves, key=lambda curve: max(curve.parameter("beta")))
    beta = dict(zip(curve.parameter("epsilon"), curve.parameter("beta"), strict=True))
    wanted = [4.79062661, 7.3822578554, 12.60573205]
    assert [beta[0.02], beta[0.05], beta[0.1]] == pytest.approx(wanted, abs=1e-7)
    assert result.complete
    assert_states(result, model, [(0.3, 0.022), (3, 0.03), (9, 0.06), (9, 0.08), (40, 0.09)])


@slow
def test_a_curve_that_stops_early_is_kept():
    result = trace_curves(case("cusp"), *PLANES["cusp"], options=Options(max_steps=8))
    assert not result.complete
    assert "max_steps" in result.curves[0].ends
    p, q = plane(result, result.curves[0])
    assert 27 * p**2 == pytest.approx(4 * q**3, abs=1e-9)
    assert any("Curve 1 ends at p = " in note and "its steps" in note for note in result.notes)


def test_an_interrupt_keeps_what_was_found():
    def progress(text):
        if text == "Tracing curve 2":
            raise KeyboardInterrupt

    result = trace_curves(case("bogdanov-takens"), *PLANES["bogdanov-takens"], progress=progress)
    assert (result.complete, len(result.curves)) == (False, 1)
    assert "interrupted" in result.notes[-1]


@slow
def test_the_command_prints_tables_and_writes_files(run, tmp_path):
    ranges = "--vary", "p", "--range", "-1:1", "--second", "q"
    status, out, _ = run(
        "curves", CASES / "cusp.toml", *ranges, "--set", "q=0.5", "--out", tmp_path
    )
    assert status == 0
    assert "q from -0.5 to 1.5" in out and "Curves: 1" in out and "Special points: 1" in out
    assert_points(saved := load(tmp_path / "curves.json"), ("cusp", 0, 0))
    assert saved.stable_count(0, 1) == 2
    assert (tmp_path / "curves.png").stat().st_size


def test_the_command_prints_json(run_json):
    ranges = "--range", "1:50", "--second", "epsilon", "--second-range", "0.04:0.06"
    document = run_json("curves", *ranges)
    assert (document["second"], document["points"]) == ("epsilon", [])
    assert [(c["kind"], c["ends"]) for c in document["curves"]] == [("fold", ["range", "range"])]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--vary", "beta", "--second", "beta"), "must differ"),
        (("--second", "epsilom"), "did you mean 'epsilon'"),
        (("--second", "tau", "--second-range", "9:1"), "is empty"),
        (("--second", "epsilon", "--second-range", "0:2"), "goes too far"),
        (("--second-range", "1"), "is not a range"),
        ((CASES / "circle.toml",), "need two parameters"),
    ],
)
def test_bad_input_is_one_line(run, arguments, message):
    status, out, err = run("curves", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_function_checks_its_input():
    with pytest.raises(InputError, match="must differ"):
        trace_curves(case("cusp"), "q", None, "q")


@slow
def test_reactor():
    result = curves_of("reactor")
    expected = ("bogdanov_takens", 0.5 * np.exp(-1.5), 13.5), ("cusp", np.exp(-2), 12)
    assert_points(result, *expected)
    places = [(0.05, 19), (0.03, 17), (0.16, 12), (0.1, 14), (0.15, 18), (0.08, 15.8)]
    assert_states(result, case("reactor"), places)


@slow
def test_a_generalised_hopf_point_is_where_the_diagrams_change():
    result = of_equilibria(case("reactor"), "Da", (0, 0.5), "B", (5, 14))
    (point,) = [point for point in result.points if point.kind == "generalized_hopf"]
    coefficients = []
    for shift in (-1e-3, 1e-3):
        system = case("reactor").with_parameters(B=point.parameters["B"] + shift)
        span = point.parameters["Da"] + np.array([-0.01, 0.01])
        (hopf,) = trace_diagram(system, "Da", tuple(span), cycles=False).points
        coefficients.append(hopf.details["lyapunov_coefficient"])
    assert coefficients[0] == pytest.approx(-coefficients[1], rel=0.01)


@slow
def test_gene_switch():
    hill = "0.01 + 2*(a*s)**3/((a*s)**3 + (9*A)**3 + 8000) - 0.05*s"
    bounds = {"s": (0, np.inf), "A": (0, np.inf)}
    system = typed(0.1, 0.005, {"s": 0.2, "A": 0.2}, bounds, s=hill, A="b*(s - A)")
    result = of_equilibria(system, "a", (0.1, 20), "b", (0.001, 0.12))
    assert [curve.kind for curve in result.curves].count("fold") == 2
    places = sorted(a for c in result.curves for a, b in plane(result, c).T if b == 0.005)
    assert places == pytest.approx([4.2281007774, 9.0630882800, 10.7559719036], abs=1e-9)
    # The trace vanishes where b is ∂s'/∂s. At the other fold that is 0.000124, below the range.
    (point,) = [point for point in result.points if point.kind == "bogdanov_takens"]
    assert point.parameters == pytest.approx({"a": 4.2281007774, "b": 0.0801544117}, abs=1e-9)
    assert_states(result, system, [(3, 0.01), (6, 0.004), (6, 0.1), (10, 0.003), (15, 0.05)])


@slow
def test_zero_hopf_point_and_no_point_at_the_pole():
    rotation = {"y": "(b + x)*y - 2*z", "z": "2*y + (b + x)*z"}
    system = typed(0.3, 0.5, x="a - x**2 - y**2 - z**2", **rotation)
    result = of_equilibria(system, "a", (-1, 1), "b", (-0.8, 0.9))
    fold, hopf = result.curves
    assert plane(result, fold)[0] == pytest.approx(0, abs=1e-9)
    a, b = plane(result, hopf)
    assert a == pytest.approx(b**2, abs=1e-9)
    assert_points(result, ("zero_hopf", 0, 0))
    assert result.points[0].details == {"frequency": pytest.approx(2)}
    assert_counts(result, lambda a, b: 1 * ((b < 0) & (a > 0) & (a < b**2)))


@slow
def test_without_a_jacobian():
    system = without_jacobian(case("bogdanov-takens"))
    assert_bogdanov_takens(of_equilibria(system, *PLANES["bogdanov-takens"]))


@slow
def test_in_other_units():
    def field(state, parameters):
        x, y, a, b = state[0] / 1e-7, state[1] / 1e5, parameters["a"] / 1e-6, parameters["b"] / 1e4
        return 1e3 * np.array([1e-7 * y, 1e5 * (a + b * x + x**2 - x * y)])

    system = from_function(field, [-4e-8, 1e4], {"a": -5e-7, "b": -1e4})
    assert_bogdanov_takens(of_equilibria(system, "a", (-1e-6, 1e-6), "b", (-2e4, 1e4)), (1e-6, 1e4))


@slow
def test_a_bogdanov_takens_point_starts_a_hopf_curve_that_no_diagram_meets():
    """Its Hopf curve is a = 0 for -0.1 < b < 0, with a Bogdanov–Takens point at each end."""
    system = typed(-0.5, -1, x="y", y="a + b*(b + 0.1)*x + x**2 - x*y")
    result = of_equilibria(system, "a", (-1, 1), "b", (-2, 1))
    assert [curve.ends for curve in result.curves[1:]] == [("bogdanov_takens",) * 2]
    places = sorted((p.parameters["b"], p.parameters["a"]) for p in result.points)
    assert np.array(places) == pytest.approx(np.array([(-0.1, 0), (0, 0)]), abs=1e-8)


@slow
def test_a_curve_parallel_to_the_first_parameter():
    result = of_equilibria(case("bautin"), "b", (-1, 2), "a", (-1, 1))
    assert len(result.curves) == 1
    assert_points(result, ("generalized_hopf", 0, 0))
    assert_counts(result, lambda b, a: 1 * (a < 0))


@slow
def test_a_closed_curve_off_the_own_value():
    result = trace_curves(typed(0, 1.8, x="1 - a**2 - b**2 - x**2"), "a", (-2, 2), "b", (-2, 2))
    (curve,) = result.curves
    assert curve.ends == ("closed", "closed")
    assert np.hypot(*plane(result, curve)) == pytest.approx(1, abs=1e-9)
    assert_points(result)
    assert_counts(result, lambda a, b: 1 * (a**2 + b**2 < 1))


@slow
@pytest.mark.parametrize("ratio", ["1", "(2 + b)"])
def test_a_conservation_law(ratio):
    rate = "(a + b*x - x**3)"
    system = typed(start={"x": 1, "y": 2}, x=rate, y=f"-{ratio}*{rate}")
    result = trace_curves(system, "a", (-1, 1), "b", (-1, 2))
    (curve,) = result.curves
    assert_points(result, ("cusp", 0, 0))
    for point in curve.points:
        weight = 1 if ratio == "1" else 2 + point.parameters["b"]
        assert weight * point.values["x"] + point.values["y"] == pytest.approx(weight + 2)


@slow
def test_a_curve_ends_at_a_bound():
    system = typed(bounds={"x": (-0.5, 9)}, x="a + b*x - x**3")
    result = trace_curves(system, "a", (-1, 1), "b", (-1, 2))
    (curve,) = result.curves
    last = curve.points[-curve.ends.index("bounds")]
    assert (last.parameters["a"], last.parameters["b"]) == pytest.approx((0.25, 0.75))
    places = [(a, b) for a in (-0.9, -0.3, 0.05, 0.6) for b in (-0.5, 0.5, 1.7)]
    assert_states(result, system, places)


@slow
@pytest.mark.parametrize(
    ("rate", "exact"),
    [
        ("(a - b**2)*x - x**3", lambda a, b: 1 + (a > b**2)),
        ("1 - (a - b**2)*x", lambda a, b: 1 * (a > b**2)),
    ],
    ids=["branch point", "divergence"],
)
def test_the_count_changes_where_there_is_no_curve(rate, exact):
    result = trace_curves(typed(0.5, 0.3, x=rate), "a", (-1, 1), "b", (-0.9, 0.9))
    assert result.curves == ()
    assert_counts(result, exact)


@slow
def test_a_large_sparse_system():
    """Bratu's fold, with diffusion b, lies at a = b times its value for b = 1."""
    second = laplacian(250)
    system = from_function(
        lambda u, p: p["b"] * (second @ u) + p["a"] * np.exp(u),
        np.zeros(250),
        {"a": 1.0, "b": 1.0},
        jacobian=lambda u, p: p["b"] * second + sparse.diags_array(p["a"] * np.exp(u)),
    )
    result = trace_curves(system, "a", (2, 5), "b", (0.8, 1.2))
    (curve,) = result.curves
    a, b = plane(result, curve)
    assert a / b == pytest.approx(a[0] / b[0], rel=1e-9)
    assert a[0] / b[0] == pytest.approx(3.513830719, abs=1e-4)


def test_structured_hopf_systems_agree_with_dense_ones(monkeypatch):
    model = SavingsModel(5, variant="conserving", beta=4.620345)
    (state,) = [s for s in find_states(model.with_parameters(beta=4.61)).stable if not s.period]
    family, spans = numerics_of(model).family("beta"), ((4, 5), (200, 400))
    plane = PlaneFamily(
        family, numerics_of(model).with_second(family, spans, "tau"), ("beta", "tau"), spans
    )
    y = np.r_[np.log([*state.values.values()]), 1e-5, 4.61, 300.0]
    equations, answers = HopfEquations.near(plane, y), []
    for limit in (1000, 0):
        monkeypatch.setattr("foldline.model.lowrank.DENSE_IS_FASTER", limit)
        linear = equations.linearize(y[:-1], y[-1])
        step = linear.bordered(np.eye(y.size)[-1]).solve(np.append(linear.value, 0.0))
        answers.append([*step, linear.degeneracy()])
    assert answers[1] == pytest.approx(answers[0], rel=1e-5, abs=1e-9)


@slow
@pytest.mark.parametrize(("second", "span"), [("epsilon", (0.01, 0.2)), ("tau", (100, 1000))])
def test_thirty_levels(second, span):
    model = SavingsModel(30)
    result = trace_curves(model, "beta", (0, 50), second, span)
    assert result.complete
    home = model.parameters[second]
    on_the_line = [p for c in result.curves for p in c.points if p.parameters[second] == home]
    crossings = [point.parameters["beta"] for point in on_the_line if point.side]
    folds = [fold.parameters["beta"] for fold in trace_diagram(model, cycles=False).folds]
    assert sorted(crossings) == pytest.approx(folds, abs=1e-7)
    heights = span[0] + np.ptp(span) * np.array([0.11, 0.4, 0.9])
    assert_states(result, model, [(a, b) for a in (4, 17, 45) for b in heights])
