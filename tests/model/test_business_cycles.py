"""The cycles of the equations as printed, against SciPy's integration."""

import os

import numpy as np
import oracle
import pytest
from scipy.integrate import solve_ivp

from foldline.continuation import find_states, find_tipping
from foldline.continuation.cycles.iterative import WEIGHTS
from foldline.continuation.linalg.stages import StagesByLU
from foldline.model import SavingsModel
from foldline.model.savings import settings_of

pytestmark = pytest.mark.slow


def nearly_everyone_in(level, levels):
    shares = 0.05 / levels + 0.95 * (np.arange(levels) == level)
    return np.log(np.column_stack([shares, np.tile([100, 1.01e4, 1.0303e6], (levels, 1))]).ravel())


def period_from(model, u):
    """LSODA runs on the model's kernel until the returns agree; the oracle's field ends it."""
    equations = settings_of(model).equations(None)._replace(hold=True)

    def jacobian(_, u):
        return equations.linearize(u, 0.0).dense().jacobian

    def run(field, u, time, tolerance, **more):
        return solve_ivp(
            field, (0, time), u, "LSODA", jac=jacobian, rtol=tolerance, atol=tolerance, **more
        )

    def lowest_takes_over(_, u):
        return np.exp(u[0]) - 0.3

    lowest_takes_over.direction = 1
    periods = np.zeros(1)
    for _ in range(12):
        turns = run(lambda _, u: equations.evaluate(u, 0.0), u, 4e4, 1e-9, events=lowest_takes_over)
        u, periods = turns.y_events[0][-1].copy(), np.diff(turns.t_events[0])
        if np.ptp(periods[-3:]) < 1e-6 * periods[-1]:
            break
    last = run(
        lambda _, u: oracle.log_field(u, model),
        u,
        4.1 * periods[-1],
        1e-11,
        events=lowest_takes_over,
    )
    return np.diff(last.t_events[0])[-1]


EVERY_START = bool(os.environ.get("EVERY_START"))


@pytest.mark.parametrize(
    ("levels", "beta", "every"), [(10, 50, 1), (12, 30, 4), *[(20, 50, 1)] * EVERY_START]
)
def test_every_start_in_one_level_ends_on_a_listed_cycle(levels, beta, every):
    """With EVERY_START set, none is left out and 20 levels are added: 20 minutes more."""
    model = SavingsModel(levels, variant="conserving", beta=beta)
    listed = np.array([state.period for state in find_states(model).stable])
    for level in range(0, levels, 1 if EVERY_START else every):
        period = period_from(model, nearly_everyone_in(level, levels))
        assert np.abs(listed / period - 1).min() < 1e-7, level


def test_five_levels_have_a_second_and_shorter_cycle():
    model = SavingsModel(5, variant="conserving", beta=50)
    short = min(find_states(model).stable, key=lambda state: state.period)
    assert period_from(model, np.log(oracle.vector(short)) + 1e-3) == pytest.approx(728.2803, 1e-6)
    assert short.period == pytest.approx(728.2803, 1e-6)


@pytest.mark.parametrize("variant", ["published", "conserving"])
def test_the_block_solver_of_the_stages_agrees_with_dense_solves(variant):
    rng, model = np.random.default_rng(0), SavingsModel(7, variant=variant, beta=2)
    equations, steps = settings_of(model).equations(None), rng.uniform(0.1, 2, 3)
    stages = np.log([[oracle.random_state(rng, 7) for _ in range(4)] for _ in steps])
    ours, dense = equations.linearize_stages(stages, 0.0, steps, WEIGHTS)[2], StagesByLU(WEIGHTS)
    for points, step in zip(stages, steps, strict=True):
        dense.append([oracle.log_jacobian(u, model) for u in points], step)
    rhs = rng.normal(size=stages.shape)
    for transposed in (False, True):
        assert ours.solve(rhs, transposed) == pytest.approx(dense.solve(rhs, transposed), 1e-6)
    start, gains = rhs[0, 0], rhs[:, 1]
    assert ours.sweep(start, gains) == pytest.approx(dense.sweep(start, gains), 1e-6)


def test_a_tip_lands_on_a_cycle_of_a_large_system():
    tipping = find_tipping(SavingsModel(6, variant="conserving", beta=8), "beta", (2, 8))
    landings = [tip.landing for tip in tipping.edges if tip.landing and tip.landing.period]
    assert landings
    model = SavingsModel(6, variant="conserving", **landings[0].parameters)
    period = period_from(model, np.log(oracle.vector(landings[0])))
    assert landings[0].period == pytest.approx(period, 1e-5)
