"""Heavy-tailed states against an independent implementation, dense algebra and SciPy."""

import csv
import json
import math
from functools import cache

import economies
import networkx as nx
import numpy as np
import oracle
import pytest
from paths import DATA
from scipy.integrate import solve_ivp

from foldline.continuation import (
    export,
    find_states,
    find_tipping,
    load,
    plot_diagram,
    save,
    trace_branch,
    trace_curves,
    trace_diagram,
)
from foldline.model import SavingsModel
from foldline.stochastic import find_switching, simulate, sweep_coherence

REFERENCE = json.loads((DATA / "reference/heavy-tails.json").read_text())
FAST = SavingsModel(10, tau=100)


@cache
def fast_tipping():
    return find_tipping(FAST)


@pytest.mark.parametrize(
    "economy", REFERENCE["economies"], ids=lambda e: f"{e['levels']}{e['set']}"
)
def test_reference_states(economy):
    found = find_states(SavingsModel(economy["levels"], **economy["set"]))
    resting = [state for state in found.stable if state.kind == "equilibrium"]
    assert not found.fates
    for state, expected in zip(resting, economy["heavy_tailed"] + economy["finite"], strict=True):
        known = state.observables | {"growth_m3": state.growth.get("m3")}
        known["m2_finite"] = math.isfinite(known["capital_cv"])
        assert {name: known[name] for name in expected} == pytest.approx(expected, abs=1e-8)
        assert bool(state.growth) == ("growth_m3" in expected)
        assert ("m2" in state.growth) != known["m2_finite"]
    periods = [state.period for state in found.stable if state.period]
    assert periods == pytest.approx([c["period"] for c in economy.get("cycles", [])], abs=1e-4)


def test_reference_folds(tipping_of):
    def folds(tipping):
        heavy = [fold for fold in tipping.diagram.folds if fold.growth]
        return {fold.observables["majority_level"]: fold.parameters["beta"] for fold in heavy}

    assert folds(tipping_of(30)) == pytest.approx({2: 1.0480249956}, abs=1e-9)
    expected = {2: 1.6910073298, 3: 2.8943558932, 4: 6.0329425877}
    assert folds(fast_tipping()) == pytest.approx(expected, abs=1e-9)
    assert fast_tipping().state(1).range == (0, 50)


@pytest.mark.parametrize(
    "model",
    [
        FAST,
        SavingsModel(5, variant="conserving", beta=1),
        SavingsModel(rates=np.random.default_rng(17).uniform(0.01, 0.99, 12), beta=8, tau=39),
        SavingsModel(7, tau=120, productivity=30, labour=0.2, beta=0.5),
    ],
    ids=["fast", "conserving", "uneven", "units"],
)
def test_each_moment_rests_or_grows_as_reported(model):
    states = [state for state in find_states(model).states if state.growth]
    assert states
    for state in states:
        u = np.log(oracle.vector(state))
        rates, jacobian = oracle.log_field(u, model), oracle.log_jacobian(u, model)
        assert np.abs(rates.reshape(-1, 4)[:, :2]).max() < 1e-11
        assert rates[3::4] == pytest.approx(state.growth["m3"], abs=1e-11)
        second = np.linalg.eigvals(jacobian[2::4, 2::4] + np.diag(rates[2::4])).real.max()
        if "m2" in state.growth:
            assert second == pytest.approx(state.growth["m2"], abs=1e-11)
        else:
            assert second < 0 and np.abs(rates[2::4]).max() < 1e-11
        acting = np.arange(u.size) % 4 != 2
        growing = np.linalg.eigvals(jacobian[np.ix_(acting, acting)]).real > 1e-10
        assert growing.sum() == state.unstable


@pytest.mark.parametrize("levels", [6, 30])
def test_there_is_a_state_at_every_beta_and_every_tip_ends_on_one(levels, tipping_of):
    tipping = tipping_of(levels)
    for beta in np.geomspace(1e-3, 50, 200):
        assert any(state.range[0] <= beta <= state.range[1] for state in tipping.states)
    assert all(tip.target for tip in tipping.edges)


@pytest.mark.parametrize(("vary", "span"), [("beta", (1, 50)), ("tau", (100, 300))])
def test_the_tail_turns_heavy_where_the_third_moment_stops_decaying(vary, span):
    model = SavingsModel(5, beta=20, tau=210)
    points = [p for p in trace_diagram(model, vary, span).points if p.kind == "heavy_tail"]
    assert points
    for point in points:
        rates = oracle.log_field(np.log(oracle.vector(point)), model, **point.parameters)
        assert np.abs(rates).max() < 1e-12 and point.growth == {"m3": 0.0}


def test_a_branch_starts_from_a_heavy_tailed_state(tipping_of):
    model = SavingsModel(30, beta=1.2)
    diagram = trace_branch(model, find_states(model).stable[1], "beta", (0, 50))
    found = [(point.kind, round(point.parameters["beta"], 6)) for point in diagram.points]
    assert found[0] == ("fold", 1.048025) and ("heavy_tail", 1.385611) in found


@pytest.mark.slow
def test_the_map_counts_what_the_search_finds():
    curves = trace_curves(SavingsModel(5), "beta", (1, 20), "tau", (100, 250))
    assert curves.complete
    tails = [curve for curve in curves.curves if curve.kind == "heavy_tail"]
    assert len(tails) == 2 and "tail_fold" in {point.kind for point in curves.points}
    for point in [point for curve in tails for point in curve.points]:
        u = np.log(oracle.vector(point))
        assert np.abs(oracle.log_field(u, SavingsModel(5), **point.parameters)).max() < 1e-10
    for beta, tau in np.random.default_rng(0).uniform((1, 100), (8, 250), (8, 2)):
        found = find_states(SavingsModel(5, beta=beta, tau=tau)).stable
        assert curves.stable_count(beta, tau) == len(found)


@pytest.mark.slow
def test_a_heavy_tailed_cycle_grows_as_a_plain_integration_does():
    model = SavingsModel(5, variant="conserving", beta=15, tau=120)
    (cycle,) = find_states(model).stable
    start = np.log(oracle.vector(cycle))
    run = solve_ivp(
        lambda _, u: oracle.log_field(u, model), (0, cycle.period), start, "Radau", rtol=1e-11
    )
    change = (run.y[:, -1] - start).reshape(-1, 4)
    assert np.abs(change[:, :2]).max() < 1e-4
    assert change[:, 3] / cycle.period == pytest.approx(cycle.growth["m3"], rel=1e-4)
    assert "m2" in cycle.growth or np.abs(change[:, 2]).max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 3, 25, 91])
def test_random_economies_have_no_state_that_the_search_misses(number):
    reached, missed = economies.examine(number)
    assert {kind for kind, _ in reached} == {"settles"} and not missed


def test_infinite_values_are_null_in_files_and_come_back(tmp_path, run_json):
    (state, *_) = run_json("states", "--levels", 10, "--set", "tau=100")["states"]
    assert (state["kind"], state["stable"]) == ("equilibrium", True)
    assert state["values"]["m3_1"] is state["observables"]["capital_cv"] is None
    export(tipping := fast_tipping(), tmp_path, observable="capital_cv")
    assert load(tmp_path / "tipping.json") == tipping
    with (tmp_path / "tipping-states.csv").open() as file:
        row = next(csv.DictReader(file))
    assert row["m3_1"] == "" and float(row["growth_m2"]) == tipping.state(1).growth["m2"]
    assert "capital_cv" not in nx.read_graphml(tmp_path / "tipping.graphml").nodes["1"]


def test_tables_and_figures_tell_heavy_tails_apart(run, tipping_of):
    assert "infinite" in run("states", "--levels", 10, "--set", "tau=100")[1]
    legend = {text.get_text() for text in plot_diagram(tipping_of(30)).get_legend().get_texts()}
    assert {"heavy tail", "tail turns heavy"} <= legend


@pytest.mark.slow
@pytest.mark.parametrize("method", ["langevin", "agents"])
def test_a_noisy_run_starts_in_a_heavy_tailed_state_and_stays_finite(method):
    size = {"households": 1e9, "time": 3e5} if method == "langevin" else {"households": 5000}
    run = simulate(FAST, start="2", method=method, **size)
    assert run.complete and all(np.isfinite(each).all() for each in run.values.values())
    saving = run.quantity("mean_saving")[0]
    assert (saving if method == "langevin" else saving[0]) == pytest.approx(0.1966, abs=2e-3)


def test_noisy_runs_recognise_heavy_tailed_states(tmp_path):
    switching = find_switching(FAST, households=250_000, start="1", time=2e5)
    assert switching.complete and switching.edges
    assert sum(state.time for state in switching.states) > 0.99 * 4e5
    assert load(save(switching, tmp_path / "switching.json")) == switching
    assert sweep_coherence(FAST, [1e6], runs=2, time=2e4).points[0].correlation_time > 0
