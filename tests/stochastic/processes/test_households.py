"""The households themselves, and the flows between levels."""

import numpy as np
import oracle
import pytest
from scipy.integrate import solve_ivp
from scipy.special import softmax

from foldline.continuation import InputError
from foldline.model import SavingsModel
from foldline.stochastic import simulate
from foldline.stochastic.analyses.plan import Defaults, plan


@pytest.mark.slow
def test_without_preference_they_follow_the_conserving_equations():
    """At β = 0 no moment closure enters, so the equations are exact for many households."""
    model = SavingsModel(4, variant="conserving", beta=0, tau=100)
    start = {"c_1": 0.55, "c_2": 0.25, "c_3": 0.1, "c_4": 0.1}
    runs = simulate(
        model, method="agents", households=50_000, time=200, dt=0.1, start=start, runs=16, every=200
    )
    first, last = np.stack(list(runs.values.values()), axis=-1).swapaxes(0, 1)
    flow = solve_ivp(lambda _, y: oracle.field(y, model), (0, 200), first.mean(axis=0), rtol=1e-8)
    errors = last.std(axis=0, ddof=1) / 4
    assert (np.abs(last.mean(axis=0) - flow.y[:, -1]) < 4 * errors).all()
    assert (errors < 0.05 * flow.y[:, -1]).all()


def test_imitation_is_the_softmax_of_consumption():
    model = SavingsModel(5, beta=3)
    settings = {"method": "agents", "households": 3000, "growth": 1e-3, "time": 500}
    process = plan(model, settings, Defaults(1, 1)).process
    realisation = process.realisation(process.rng(0))
    (row,) = realisation.advance(1, 500)
    capital, level = realisation._capital, np.repeat(np.arange(5), np.diff(realisation._edges))
    assert capital.size == level.size == round(3000 * np.exp(0.5))
    income = (capital / np.sqrt(capital.mean()) + np.sqrt(capital.mean())) / 2
    chances = softmax(3 * (1 - np.array(model.rates)[level]) * income)
    assert row[20:] == pytest.approx(0.95 * np.bincount(level, chances), abs=1e-12)
    assert row[3:20:4] == pytest.approx(np.bincount(level, capital**3) / np.bincount(level))
    before = np.sort(capital)
    assert realisation.move(4, 0, 0.01) == pytest.approx(0.01, abs=1e-3)
    assert np.array_equal(np.sort(capital), before)
    assert realisation.advance(1, 0)[0, 0] == pytest.approx(row[0] + 0.01, abs=1e-3)


def test_both_methods_report_the_same_quantities():
    model = SavingsModel(8, epsilon=0.01)
    agents = simulate(model, method="agents", households=100, time=3000, growth=-1e-4)
    assert agents.observables.keys() == simulate(model, time=5, growth=-1e-4).observables.keys()
    assert all(np.isfinite(series).all() for series in agents.observables.values())


@pytest.mark.parametrize("variant", ["published", "conserving"])
def test_flows_account_for_the_changes_without_noise(variant):
    run = simulate(SavingsModel(5, variant=variant, beta=0.5), households=1e30, time=100, dt=0.01)
    flows, budget = run.flows(), run.flows().budget(2, (10, 90))
    gain = sum(flows.net(source, 3) for source in range(1, 6))
    assert np.trapezoid(gain, flows.times) == pytest.approx(flows.shares[2, -1] - 0.2, rel=1e-3)
    pairs = [(k, m) for k in range(1, 6) for m in range(1, 6) if k != m]
    assert flows.activity == pytest.approx(sum(flows.rate(*pair) for pair in pairs))
    for parts in (budget.capital, budget.consumption):
        assert abs(parts["noise"]) < 1e-3 * max(map(abs, parts.values()))


def test_a_few_rich_households_cause_the_spike():
    flows = simulate(SavingsModel(5, beta=15), time=30_000, every=0.5).flows()
    rises = [takeover for takeover in flows.takeovers() if takeover.level == 2]
    assert len(rises) >= 2
    for takeover in rises:
        budget = flows.budget(2, takeover.spike)
        assert max(budget.consumption, key=budget.consumption.get) == "level 5"
        assert 3e-4 < budget.arrivals["level 5"] < 3e-3  # The paper's example has 0.14 %.
    with pytest.raises(InputError, match="at most 5"):
        flows.net(1, 6)
