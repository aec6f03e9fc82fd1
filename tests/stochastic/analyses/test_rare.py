"""Splitting, against the integral formula and against direct simulation."""

import pytest
from systems import case
from wells import Well, noisy

from foldline.model import SavingsModel
from foldline.stochastic import find_rare_rates, find_switching


def overlap(one, other):
    return one[0] < other[1] and other[0] < one[1]


@pytest.mark.slow
def test_a_double_well_that_never_switches():
    exact = 1 / Well(lambda x: x - x**3, 0.16).passage(-1, 1)
    system = case("hysteresis").with_parameters(sigma=0.16)
    (point,) = find_rare_rates(system, source=1, workers=1).points
    assert exact < 1e-9 and point.targets == {"2": 1.0}
    assert point.interval[0] < exact < point.interval[1] < 3 * point.interval[0]


@pytest.mark.slow
def test_both_ways_out_of_a_middle_well_agree_with_direct_runs(tmp_path):
    system = noisy(tmp_path, "0.03 - x*(x^2 - 1)*(x^2 - 4)/4", start=0, sigma=0.3)
    (point,) = find_rare_rates(system, source="2", replicas=100, workers=1).points
    direct = find_switching(system, time=300, runs=1200)
    low, high = direct.state(2).resting_interval
    assert overlap(point.interval, (1 / high, 1 / low))
    assert point.targets["3"] == pytest.approx(direct.graph.edges["2", "3"]["probability"], abs=0.1)


def test_a_coordinate_of_the_users_own():
    exact = 1 / Well(lambda x: x - x**3, 0.3).passage(1, -1)
    keywords = {"source": 2, "replicas": 100, "workers": 1}
    (point,) = find_rare_rates(
        case("hysteresis"), coordinate=lambda at: -(at["x"] ** 3), **keywords
    ).points
    assert point.rate == pytest.approx(exact, rel=0.3)
    flat = find_rare_rates(case("hysteresis"), coordinate=lambda at: 0 * at["x"], **keywords)
    assert not flat.complete and flat.points[0].rate is None and "does not vary" in flat.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("source", "households"), [("1", 5e5), ("2", 1e6)])
def test_the_savings_model_agrees_with_direct_runs(source, households):
    model = SavingsModel(beta=15)
    (point,) = find_rare_rates(model, [households], source=source, runs=16).points
    direct = find_switching(model, households=households, start=source, time=6e4, runs=300)
    low, high = direct.state(source).resting_interval
    assert overlap(point.interval, (1 / high, 1 / low))
    assert point.interval[1] < 1.6 * point.interval[0] and high < 1.6 * low
