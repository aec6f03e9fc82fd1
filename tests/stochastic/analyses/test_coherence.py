"""Correlation times and spectra, against closed forms and the authors' figures."""

import numpy as np
import pytest
from wells import noisy

from foldline.continuation import read_system
from foldline.model import SavingsModel
from foldline.stochastic import sweep_coherence
from foldline.stochastic.estimators.correlation import autocovariance


def test_the_autocovariance_against_direct_sums():
    x = np.random.default_rng(0).normal(3, 1, 101)
    assert autocovariance(x) == pytest.approx(
        np.correlate(x - x.mean(), x - x.mean(), "full")[100:] / 101
    )


def test_only_the_windowed_estimator_converges(tmp_path):
    system = noisy(tmp_path, "-k*x", k=0.5, sigma=1)
    short, long = (sweep_coherence(system, [1], time=time).points[0] for time in (2e3, 1e5))
    assert long.windowed_time == pytest.approx(2, rel=0.03)
    assert abs(short.windowed_time - 2) < 4 * short.windowed_error > 12 * long.windowed_error
    assert long.correlation_time > 4 * short.correlation_time > 40 * short.error
    ratios = long.spectrum * (0.25 + (2 * np.pi * long.frequencies) ** 2) / 2
    for low in (0.003, 0.01, 0.03, 0.1):
        band = (low < long.frequencies) & (long.frequencies < 2 * low)
        assert ratios[band].mean() == pytest.approx(1, rel=0.05)


@pytest.mark.slow
def test_an_oscillating_correlation_over_a_parameter(tmp_path):
    (path := tmp_path / "focus.ode").write_text(
        "par k=1\nwiener v,w\nx'=-k*x-3*y+v\ny'=3*x-k*y+w\n"
    )
    result = sweep_coherence(read_system(path), [0.5, 1], vary="K", time=4000, dt=0.001)
    lags = np.linspace(0, 40, 40_001)
    for point in result.points:
        exact = np.trapezoid(np.abs(np.exp(-point.value * lags) * np.cos(3 * lags)), lags)
        assert point.windowed_time == pytest.approx(exact, rel=0.08)
    assert (result.inputs.vary, result.observable, result.peak) == ("k", "x", None)


def test_a_constant_has_no_correlation_time():
    result = sweep_coherence(
        SavingsModel(), [1e9], observable="majority_level", start=1, time=500, runs=2
    )
    assert result.points[0].correlation_time is None and "is constant" in result.notes[0]


@pytest.mark.slow
def test_coherence_resonance():
    result = sweep_coherence(SavingsModel(beta=50), runs=64)
    times = {point.value: point.correlation_time for point in result.points}
    assert 2.5e5 < result.peak.value < 4e5
    assert times[1e6] < 0.25 * result.peak.correlation_time
    assert times[181_000] < 0.7 * result.peak.correlation_time and times[181_000] < times[70_000]


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "authors"), [(5, 1832), (8, 4630)])
def test_the_correlation_time_rises_with_the_noise(beta, authors):
    strong, weak = sweep_coherence(SavingsModel(beta=beta), [7e4, 1e6]).points
    assert strong.correlation_time == pytest.approx(authors, rel=0.35)
    assert weak.correlation_time < 0.55 * strong.correlation_time
