import csv

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from systems import case, kinds, points, typed, without_jacobian

from foldline.continuation import (
    End,
    Fate,
    Options,
    export,
    find_states,
    find_tipping,
    load,
    plot_diagram,
    plot_periods,
    plot_phase,
    trace_diagram,
)
from foldline.continuation.cycles import branches
from foldline.continuation.cycles.curve import CycleCurve, period_of
from foldline.continuation.cycles.floquet import logarithms
from foldline.continuation.cycles.orbit import Orbit, subdivided
from foldline.continuation.cycles.warp import Warp
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel

ROESSLER = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - p)"}


def rotating(growth, turn="1", **more):
    """r' = growth·r and θ' = turn, where `s` stands for r²."""
    growth = growth.replace("s", "(x**2 + y**2)")
    return typed(x=f"({growth})*x - ({turn})*y", y=f"({growth})*y + ({turn})*x", **more)


def cycles(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


def circle(intervals, **keywords):
    mesh = np.linspace(0, 1, intervals + 1)
    angles = 2 * np.pi * subdivided(mesh)
    guess = Orbit(mesh, np.column_stack([np.cos(angles), np.sin(angles)]))
    family = numerics_of(rotating("1 - s", "p - 0.3*y").with_parameters(p=1)).family("p")
    return CycleCurve(family, (0, 2), guess, **keywords), np.append(guess.points, np.log(6.5))


def test_the_period_converges_at_order_eight():
    exact, errors = 2 * np.pi / np.sqrt(1 - 0.3**2), []
    for intervals in (12, 24):
        frame, guess = circle(intervals)
        errors.append(abs(period_of(frame.start(guess, 1.0)) - exact))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(8, abs=0.4)


@pytest.mark.parametrize("intervals", [5, 8, 11])
def test_the_condensed_solve_agrees_with_a_dense_one(intervals):
    rng = np.random.default_rng(intervals)
    warp = Warp(rng.normal(size=intervals), np.array([0.3, -0.5]), np.array([1.8, 0.9]))
    frame, u = circle(intervals, warp=warp)
    y, (row, rhs) = np.append(u, 1.0), rng.normal(size=(2, u.size + 1))

    def residual(y):
        return frame.problem.evaluate(y[:-1], y[-1])

    columns = [(residual(y + h) - residual(y - h)) / 2e-6 for h in 1e-6 * np.eye(y.size)]
    expected = np.linalg.solve(np.vstack([np.transpose(columns), row]), rhs)
    found = frame.problem.linearize(u, 1.0).bordered(row).solve(rhs)
    np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


def test_the_schur_form_keeps_the_multipliers_that_a_product_would_lose():
    rng = np.random.default_rng(0)
    bases = np.linalg.qr(rng.normal(size=(50, 3, 3)))[0]
    steps = np.diag(np.array([1e25, 0.5, 1e-25]) ** (1 / 50))
    logs = logarithms(np.roll(bases, -1, axis=0) @ steps @ bases.transpose(0, 2, 1))
    np.testing.assert_allclose(np.exp(np.sort(logs)), [1e-25, 0.5, 1e25], rtol=1e-11)


def test_van_der_pol_against_scipy():
    system = case("van-der-pol")
    (cycle,) = find_states(system).stable
    assert (cycle.kind, cycle.period) == ("cycle", pytest.approx(19.07836957, abs=1e-8))
    start, times = [*cycle.values.values()], (0, cycle.period)
    run = solve_ivp(
        lambda _, x: system.field(x, system.parameters),
        times,
        start,
        "DOP853",
        rtol=1e-11,
        atol=1e-11,
        dense_output=True,
    )
    np.testing.assert_allclose(run.y[:, -1], start, atol=1e-6)
    highest = run.sol(np.linspace(*times, 400_000)).max(axis=1)
    np.testing.assert_allclose([*cycle.maximum.values()], highest, 1e-6)
    assert cycle.orbit.trusted and cycle.orbit.multipliers[0] == pytest.approx((1, 0), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("prepare", [lambda system: system, without_jacobian])
def test_multipliers_against_a_closed_form(prepare):
    (cycle,) = find_states(prepare(rotating("0.1 - 0.1*s", z="-0.05*z"))).stable
    expected = [(1, 0), (np.exp(-0.1 * np.pi), 0), (np.exp(-0.4 * np.pi), 0)]
    np.testing.assert_allclose(cycle.orbit.multipliers, expected, atol=1e-8)


def test_brusselator(diagram_of):
    diagram = diagram_of("brusselator", "B", (0, 5))
    (branch,) = cycles(diagram)
    assert (kinds(diagram), branch.ends) == (["hopf"], (End.HOPF, End.RANGE))
    assert branch.stable[1:].all() and branch.period[0] == pytest.approx(2 * np.pi)
    (cycle,) = find_states(case("brusselator").with_parameters(B=4)).stable
    assert cycle.period == pytest.approx(9.04369396, abs=1e-8)


def test_bautin(diagram_of):
    diagram = diagram_of("bautin", "a", (-1, 1))
    assert kinds(diagram) == ["cycle_fold", "hopf"]
    assert points(diagram, "cycle_fold") == pytest.approx([-0.25], abs=1e-10)
    (branch,) = cycles(diagram)
    squared = branch.maximum["x"] ** 2
    np.testing.assert_allclose(branch.parameter, squared**2 - squared, atol=1e-5)
    clear = np.abs(squared - 0.5) > 1e-3
    assert np.array_equal(branch.stable[clear], (squared > 0.5)[clear])


def test_a_cycle_beside_a_stable_equilibrium_is_found():
    found = find_states(case("bautin").with_parameters(a=-0.2)).stable
    assert [state.kind for state in found] == ["equilibrium", "cycle"]


def test_the_reactors_cycles_end_as_their_period_diverges(diagram_of):
    diagram = diagram_of("reactor", "Da", (0, 0.2))
    assert [branch.ends for branch in cycles(diagram)] == [(End.HOPF, End.PERIOD_DIVERGES)]
    assert kinds(diagram) == ["fold", "fold", "hopf"]


@pytest.mark.slow
def test_lorenz(diagram_of):
    diagram = diagram_of("lorenz", "r", (0.5, 30))
    assert kinds(diagram) == ["branch_point", "hopf", "hopf"] and len(cycles(diagram)) == 2
    for branch in cycles(diagram):
        assert (branch.ends[1], branch.stable.any()) == (End.PERIOD_DIVERGES, False)
        assert branch.limits[1] == pytest.approx(13.926, abs=1e-3)


@pytest.mark.slow
def test_chaos_is_reported_as_such():
    found = find_states(case("lorenz").with_parameters(r=28))
    assert found.fates == (Fate.IRREGULAR,)
    assert [state.kind for state in found.stable] == ["chaotic"] and len(found.states) == 4


@pytest.mark.slow
def test_roessler_doubles_its_period():
    tipping = find_tipping(typed(p=2.5, **ROESSLER), "p", (2, 4))
    assert kinds(tipping.diagram) == ["period_doubling"] * 2
    first = tipping.diagram.points[0]
    assert first.parameters["p"] == pytest.approx(2.832, abs=1e-3)
    assert cycles(tipping.diagram)[1].period[0] == pytest.approx(2 * first.period)
    assert len(tipping.states) == 3 and len(tipping.edges) == 4 and not tipping.irreversible


@pytest.mark.slow
def test_a_torus_point():
    growth = "(p + x**2 + y**2 - 1.3 - u**2 - v**2)"
    system = rotating("1 - s", u=f"{growth}*u - 0.37*v", v=f"{growth}*v + 0.37*u")
    (point,) = trace_diagram(system, "p", (0, 0.4)).points
    assert (point.kind, point.parameters["p"]) == ("torus", pytest.approx(0.3, abs=1e-9))
    assert point.details["angle"] == pytest.approx(2 * np.pi * 0.37)


@pytest.mark.slow
def test_an_isola_of_cycles_closes():
    diagram = trace_diagram(rotating("0.04 - (s - 1)**2 - p**2"))
    assert [branch.ends for branch in cycles(diagram)] == [(End.CLOSED, End.CLOSED)]
    assert points(diagram, "cycle_fold") == pytest.approx([-0.2, 0.2], abs=1e-10)


@pytest.mark.slow
def test_a_cycle_that_ends_on_a_saddle_node():
    tipping = find_tipping(rotating("1 - s", "p - y").with_parameters(p=2), "p", (0.5, 2))
    (branch,) = cycles(tipping.diagram)
    assert (branch.ends[0], branch.limits[0]) == (End.PERIOD_DIVERGES, pytest.approx(1, abs=1e-9))
    np.testing.assert_allclose(
        branch.period[1:], 2 * np.pi / np.sqrt(branch.parameter[1:] ** 2 - 1), 1e-4
    )
    assert [(tip.kind, tip.target) for tip in tipping.edges] == [
        ("period_diverges", "2"),
        ("fold", "1"),
    ]


@pytest.mark.slow
def test_a_canard_joins_two_hopf_points_with_two_folds():
    diagram = trace_diagram(typed(v="v - v**3/3 - w + p", w="0.08*(v + 0.7 - 0.8*w)"), "p", (0, 2))
    assert [branch.ends for branch in cycles(diagram)] == [(End.HOPF, End.HOPF)]
    assert kinds(diagram) == ["cycle_fold", "hopf", "hopf", "cycle_fold"]
    assert sum(points(diagram, "cycle_fold")) == pytest.approx(1.75, abs=1e-9)  # By symmetry.


@pytest.mark.slow
def test_multipliers_in_doubt_are_said_to_be(monkeypatch):
    monkeypatch.setattr("foldline.continuation.cycles.floquet.TRUSTED", 1e-9)
    diagram = trace_diagram(case("lorenz"), "r", (10, 26))
    assert not cycles(diagram)[0].trusted.all() and kinds(diagram) == ["hopf", "hopf"]
    assert any("cannot be trusted" in doubt.reason for doubt in diagram.doubts)


def test_a_cycle_that_does_not_converge_is_reported(monkeypatch):
    monkeypatch.setattr(branches, "from_hopf", lambda *_: [None])
    diagram = trace_diagram(case("bautin").with_parameters(b=5), "a", (-0.1, 0.1))
    assert not diagram.complete and points(diagram, "hopf")
    assert any("did not converge" in note for note in diagram.notes)


def test_a_branch_that_stops_early_keeps_its_cycles():
    diagram = trace_diagram(case("brusselator"), "B", (1.9, 5), options=Options(max_steps=40))
    assert not diagram.complete
    assert any(End.MAX_STEPS in b.ends and b.period.size > 5 for b in cycles(diagram))


@pytest.mark.slow
def test_cycles_are_saved_and_drawn(tmp_path):
    system = case("bautin").with_parameters(a=-0.1)
    tipping, states = find_tipping(system, "a", (-1, 1)), find_states(system)
    assert [(t.kind, t.target) for t in tipping.edges] == [("hopf", "2"), ("cycle_fold", "1")]
    names = {path.name for result in (tipping, states) for path in export(result, tmp_path)}
    assert {"tipping-periods.pdf", "states-phase.png"} <= names
    assert (load(tmp_path / "tipping.json"), load(tmp_path / "states.json")) == (tipping, states)
    rows = list(csv.DictReader((tmp_path / "states.csv").read_text().splitlines()))
    assert [row["period"] and float(row["period"]) for row in rows] == [
        "",
        pytest.approx(2 * np.pi),
    ]
    for ax in (plot_diagram(tipping), plot_periods(tipping), plot_phase(states, system=system)):
        assert "stable cycle" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("beta", "period", "least", "most"),
    [
        (5, 2655.241484, 0.1038, 0.2858),
        (15, 2948.324431, 0.1043, 0.2957),
        (50, 3477.186351, 0.1039, 0.2973),
    ],
)
def test_the_conserving_variants_cycles(run_json, beta, period, least, most):
    states = run_json("states", "--variant", "conserving", "--set", f"beta={beta}")["states"]
    state = max(states, key=lambda each: each["period"])
    assert (state["kind"], state["stable"]) == ("cycle", True)
    assert state["period"] == pytest.approx(period, abs=1e-6)
    extremes = state["minimum"]["mean_saving"], state["maximum"]["mean_saving"]
    assert extremes == pytest.approx((least, most), abs=5e-5)


@pytest.mark.slow
def test_the_conserving_cycle_ends_in_a_fold_and_tips_to_an_equilibrium():
    tipping = find_tipping(SavingsModel(5, variant="conserving"), "beta", (2, 6))
    (tip,) = (tip for tip in tipping.edges if tip.kind == "cycle_fold")
    assert tip.parameters["beta"] == pytest.approx(4.5194357, abs=1e-6)
    assert tipping.state(tip.target).kind == "equilibrium"
    assert [branch.ends for branch in cycles(tipping.diagram)] == [(End.HOPF, End.RANGE)]
