"""Resting times and the noisy transition graph, against quadrature and the authors' figures."""

import numpy as np
import pytest
from systems import case
from wells import Well, noisy

from foldline.continuation import find_states, read_system
from foldline.model import SavingsModel
from foldline.stochastic import Stays, find_switching
from foldline.stochastic.estimators import markov
from foldline.stochastic.estimators.labels import Landscape
from foldline.stochastic.estimators.resting import rate_interval, survival
from foldline.stochastic.estimators.tally import Tally

slow = pytest.mark.slow


def holds(interval, value, slack=0.0):
    return interval[0] * (1 - slack) < value < interval[1] * (1 + slack)


@pytest.mark.slow
def test_the_passage_time_of_a_double_well():
    result = find_switching(case("hysteresis").with_parameters(p=0.05, sigma=0.42), time=2e5)
    well = Well(lambda x: 0.05 + x - x**3, 0.42)
    low, high = (state.values["x"] for state in result.states)
    for state, exact in zip(result.states, [(low, high), (high, low)], strict=True):
        assert state.mean_resting_time == pytest.approx(well.passage(*exact), rel=0.05)
        assert np.ptp(state.resting_interval) < 0.12 * state.mean_resting_time
    assert result.markov.holds
    assert (result.stays.first.sum(), result.stays.last.sum()) == (2, 2)
    assert result.stays.duration.sum() == pytest.approx(4e5)


@slow
def test_three_wells(tmp_path):
    system = noisy(tmp_path, "0.05 - x*(x^2 - 1)*(x^2 - 4)/4", start=2, sigma=0.4)
    well = Well(lambda x: 0.05 - x * (x**2 - 1) * (x**2 - 4) / 4, 0.4, reach=3.5)
    result = find_switching(system, time=6e6, dt=0.01)
    wells = [state.values["x"] for state in result.states]
    borders = [-3.5, *(s.values["x"] for s in find_states(system).states if not s.stable), 3.5]
    masses = [well.mass(*borders[i : i + 2]) for i in range(3)]
    for state, mass in zip(result.states, masses, strict=True):
        assert holds(state.occupancy_interval, mass, slack=0.04)
    rates = {(edge.source, edge.target): edge for edge in result.edges if edge.probability > 0.05}
    assert set(rates) == {("1", "2"), ("2", "1"), ("2", "3"), ("3", "2")}
    for (source, target), edge in rates.items():
        i, j = int(source) - 1, int(target) - 1
        flux = 1 / (well.passage(wells[i], wells[j]) + well.passage(wells[j], wells[i]))
        assert holds(edge.interval, flux / masses[i], slack=0.05)
    for source, row in result.passage_times.items():
        exact = {t: well.passage(wells[int(source) - 1], wells[int(t) - 1]) for t in row}
        assert row == pytest.approx(exact, rel=0.1) and len(row) == 2
    path, chance = result.paths(1, 3)[0]
    assert path == ("1", "2", "3")
    assert chance == pytest.approx(rates["1", "2"].probability * rates["2", "3"].probability)
    assert result.graph.edges["2", "3"]["rate_high"] == rates["2", "3"].interval[1]


def tally_of(track, pieces=1):
    """Of states at 0, 1 and 2, with a dwell time of 3 samples."""
    anchors = np.arange(3.0)[:, None]
    land = Landscape(
        np.array([0]), np.ones(1), anchors, np.arange(3), np.full(3, 0.2), np.full(3, 3.0)
    )
    tally = Tally(land)
    for times in np.array_split(np.arange(len(track)), pieces):
        tally.add(times.astype(float), np.array(track)[times, None])
    return tally.result()


@pytest.mark.parametrize("pieces", [1, 7])
def test_jitter_and_passing_are_no_switches(pieces):
    jitter, excursion = [0.45, 0.55] * 5, [1.0, 1.0, 0.3]
    result = tally_of([0.0] * 5 + jitter + excursion + [0.0] * 2 + [1.0] * 2 + [2.0] * 8, pieces)
    assert result["counts"].tolist() == [[0, 0, 1], [0, 0, 0], [0, 0, 0]]
    assert result["passes"].tolist() == [0, 2, 0]
    assert result["through"].tolist() == [[0, 2, 1, 1]]
    assert result["stays"].tolist() == [[0, 0, 22, 1, 0], [2, 22, 7, 0, 1]]


@slow
def test_short_runs_do_not_shorten_the_resting_time():
    """Runs as long as one stay see mostly short stays whole."""
    result = find_switching(case("hysteresis").with_parameters(sigma=0.42), time=80, runs=1500)
    exact = Well(lambda x: x - x**3, 0.42).passage(1, -1)
    assert holds(result.state(2).resting_interval, exact, slack=0.04)
    assert result.resting_times(1).mean() < 0.4 * exact
    times, share, low, high = result.survival(1)
    at = np.searchsorted(times, 40)
    assert low[at] - 0.02 < np.exp(-40 / exact) < high[at] + 0.02 and low[at] < share[at] < high[at]


def stays_of(states, durations):
    zeros = np.zeros(len(states), int)
    return Stays(
        run=zeros, state=np.array(states), start=zeros, duration=durations, first=zeros, last=zeros
    )


def test_greenwoods_band_is_binomial_without_censoring():
    times, share, low, _ = survival(stays_of([0] * 100, np.arange(1.0, 101)), 0)
    assert (times[50], share[50], share[50] - low[50]) == pytest.approx((50, 0.5, 1.959964 * 0.05))


def test_rate_intervals_are_garwoods():
    assert rate_interval(10, 2.0) == pytest.approx((4.7954 / 2, 18.3904 / 2), rel=1e-4)


def test_the_markov_check_tells_memory_and_regular_stays():
    rng = np.random.default_rng(0)
    walk, waits, ids = np.cumsum(rng.integers(1, 3, 900)) % 3, rng.exponential(size=900), [*"123"]
    assert markov.check(stays_of(walk, waits), ids).holds
    (reason,) = markov.check(stays_of([0, 1, 2, 1] * 225, waits), ids).reasons
    assert "depends on the previous" in reason
    (reason,) = markov.check(stays_of(walk, waits + 2 * (walk == 1)), ids).reasons
    assert "state 2 are not exponential" in reason


def test_too_few_switches_give_a_bound():
    result = find_switching(SavingsModel(beta=15), households=1e8, time=15_000, start="2")
    state = result.state(2)
    assert (result.edges, state.visits, state.mean_resting_time) == ((), 2, None)
    assert state.resting_interval == (pytest.approx(30_000 / np.log(20)), None)
    assert (
        "too few switches to estimate a rate" in result.notes[0] and "9.99e-05" in result.notes[0]
    )
    assert result.markov.holds is None and result.paths(2, 1) == []


def test_one_stable_state_has_nothing_to_switch_to():
    assert "only one stable state" in find_switching(SavingsModel(beta=5), time=1000).notes[0]


@slow
def test_a_cycle_is_a_state(tmp_path):

    (path := tmp_path / "ring.ode").write_text(
        "wiener v,w\nr=x^2+y^2\ng=-(r-1)*(r-4)/4\nx'=g*x-3*y+0.4*v\ny'=3*x+g*y+0.4*w\n"
    )
    result = find_switching(read_system(path), time=3000)
    assert [state.kind for state in result.states] == ["equilibrium", "cycle"]
    assert result.state(2).occupancy > 0.8 and result.state(1).exits > 0


@slow
def test_thirty_levels_pass_through_the_highest_state(run_json, tipping_of):
    command = "switching --levels 30 --households 5290000 --time 5e5 --runs 2".split()  # noqa: SIM905
    document = run_json(*command)
    states = {state["id"]: state for state in document["states"]}
    for name, state in states.items():
        assert state["values"] == pytest.approx(tipping_of(30).state(name).values)
    assert len(states) == 14 and states["14"]["passes"] > 5 * states["14"]["visits"]
    through = sum(edge["through"].get("14", 0) for edge in document["edges"])
    assert through > 0.3 * sum(edge["count"] for edge in document["edges"])
    assert run_json(*command)["edges"] == document["edges"]


@slow
def test_the_resting_times_are_the_authors_and_hold_at_half_the_step():
    coarse, fine = (find_switching(SavingsModel(beta=15), time=6e6, dt=dt) for dt in (0.5, 0.25))
    for one, other, authors in zip(coarse.states, fine.states, (5189, 2219), strict=True):
        assert one.mean_resting_time == pytest.approx(authors, rel=0.25)
        assert other.mean_resting_time == pytest.approx(authors, rel=0.25)
        assert one.resting_interval[0] < other.resting_interval[1]
        assert other.resting_interval[0] < one.resting_interval[1]
    assert coarse.markov.holds is False and "not describe" in coarse.notes[0]
