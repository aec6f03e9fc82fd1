"""Early warning and control."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from systems import case

from foldline.continuation import InputError
from foldline.model import SavingsModel
from foldline.stochastic import Action, SpikeGuard, compare_control, score_warnings
from foldline.stochastic.estimators import Alarms, precursors

MODEL = SavingsModel(beta=15)


@given(st.integers(0, 1000), st.integers(1, 59))
def test_signals_use_only_the_past(seed, cut):
    series = np.random.default_rng(seed).uniform(1, 2, (60, 3))
    whole, spike = precursors.Spike(7).rises(series), precursors.Spike(7)
    assert np.vstack([spike.rises(series[:cut]), spike.rises(series[cut:])]) == pytest.approx(whole)
    for rolling in (precursors.rolling_variance, precursors.rolling_autocorrelation):
        assert np.array_equal(rolling(series[:cut, 0], 9), rolling(series[:, 0], 9)[:cut])


def test_rolling_statistics_against_numpy():
    x = np.random.default_rng(0).normal(size=50).cumsum()
    assert precursors.rolling_variance(x, 20)[-1] == pytest.approx(x[-20:].var())
    exact = np.corrcoef(x[-20:], x[-21:-1])[0, 1]
    assert precursors.rolling_autocorrelation(x, 20)[-1] == pytest.approx(exact)


def test_alarms_are_counted_once_and_only_before_a_switch():
    signal = np.isin(np.arange(100), [10, 11, 12, 40, 72])
    alarms = Alarms(np.array([0.5, 2.0]), np.array([17.0, 70.0]), every=1.0, horizon=10.0)
    for piece in np.split(np.arange(100), [11, 50]):
        alarms.add(1.0 * piece, signal[piece])
    counted = alarms.result()
    assert (counted["alarms"].tolist(), counted["hits"].tolist()) == ([3, 0], [[0, 7, 1]])


@pytest.mark.slow
def test_the_spike_announces_switches_first():
    detectors = {each.name: each for each in score_warnings(MODEL, time=1.5e5).detectors}
    spike = detectors.pop("spike")
    assert spike.switches > 50 and spike.hit_rate > 0.95 and spike.false_alarms < 5
    assert [spike.lead_time > other.lead_time for other in detectors.values()] == [True, True]


def test_no_switch_no_score():
    result = score_warnings(MODEL, households=1e9, time=2000)
    assert result.detectors == () and "too few" in result.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["langevin", "agents"])
def test_an_idle_policy_changes_nothing(method):
    result = compare_control(
        MODEL, lambda seen: None, method=method, households=5000, time=5000, runs=2
    )
    for effect in result.effects.values():
        assert effect.controlled == pytest.approx(effect.free, rel=1e-12)
    assert (result.prevented, result.triggered, result.costs) == (0, 0, {"acting": 0, "moved": 0})


@pytest.mark.slow
def test_the_guard_keeps_the_high_state():
    result = compare_control(MODEL, SpikeGuard(), time=6e4, runs=2, workers=1)
    down, high = result.effects["switches down"], result.effects["share of time in 2"]
    assert down.controlled < 0.6 * down.free and high.controlled > 1.5 * high.free
    assert result.prevented > 10 and 0 < result.costs["moved"] < 2e-5


def test_moving_a_few_rich_households_triggers_a_switch():
    def nudge(seen):
        return Action(moves=[(5, 2, 0.0014)]) if seen.time == 100 else None

    result = compare_control(MODEL, nudge, households=1e8, start=1, time=3000, runs=2)
    assert (result.prevented, result.triggered) == (0, 2)
    assert result.costs["moved"] == pytest.approx(0.0014 / 3000)


def test_a_parameter_holds_until_the_next_call():
    def tilt(seen):
        return Action(parameters={"p": -1}) if 10 <= seen.time < 30 else None

    result = compare_control(case("hysteresis"), tilt, households=100, time=100, runs=2, interval=1)
    assert result.effects["switches down"].controlled == 1 and result.effects["x"].controlled < -0.5
    assert result.costs == pytest.approx({"acting": 0.2, "moved": 0, "change of p": 0.2})


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (3, "must return an Action"),
        (Action(moves=[(1, 9, 0.1)]), "at most 5"),
        (Action(moves=[(1, 2, -0.1)]), "must not be negative"),
        (Action(parameters={"epsilon": 2}), "epsilon must lie"),
    ],
)
def test_a_bad_action_is_named(answer, message):
    with pytest.raises(InputError, match=message):
        compare_control(MODEL, lambda seen: answer, time=100, runs=1)


@pytest.mark.slow
def test_the_memory_of_warnings_does_not_grow_with_time(monkeypatch):
    def peak(length):
        tracemalloc.start()
        assert score_warnings(SavingsModel(beta=15), time=length, runs=2, workers=1).detectors
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    monkeypatch.setattr("foldline.stochastic.analyses.warning.KEPT", 2000)
    peak(5e4)
    assert peak(5e5) < 1.5 * peak(1e5)
