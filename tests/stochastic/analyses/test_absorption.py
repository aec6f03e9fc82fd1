"""Noise at a bound at which it vanishes together with the drift."""

import numpy as np
import pytest
from systems import from_text, tipping_case

from foldline.stochastic import find_switching, simulate

FILE = "[variables]\nx = {}\n[equations]\nx = '{}'\n[bounds]\nx = [0, {}]\n[noise]\nx = '{}'"


@pytest.mark.slow
def test_extinction_lasts_and_comes_after_the_known_mean_time():
    result = find_switching(tipping_case("allee"), runs=1500, time=2500)
    (edge,) = result.edges
    assert (edge.source, edge.target, edge.count) == ("2", "1", 1500)
    low, high = result.state(2).resting_interval
    assert low < 208.0911836 < high


@pytest.mark.parametrize(
    ("drift", "chance"), [("0", np.exp(-2 / 4)), ("-x", np.exp(-2 / np.expm1(4)))]
)
def test_fellers_chance_of_extinction_with_no_bound_given(drift, chance):
    system = from_text(f"wiener w\nx'={drift}+sqrt(x)*w\ninit x=1")
    last = np.array(simulate(system, runs=1000, time=4, dt=0.001, every=2).values["x"])[:, -1]
    assert np.mean(last == 0) == pytest.approx(chance, abs=0.04)


def test_an_allele_is_fixed_at_either_bound():
    text = FILE.format(0.3, 0, 1, "sqrt(x*(1-x))")
    result = simulate(from_text(text, ".toml"), runs=1000, time=15, dt=0.002, every=5)
    last = np.array(result.values["x"])[:, -1]
    assert {*last} == {0, 1} and last.mean() == pytest.approx(0.3, abs=0.04)


def test_immigration_keeps_the_bound_reflecting():
    text = FILE.format(0.1, "0.01 - x", "inf", "sqrt(x)")
    result = simulate(from_text(text, ".toml"), time=50, dt=0.01)
    assert result.repairs and np.min(result.values["x"]) > 0
