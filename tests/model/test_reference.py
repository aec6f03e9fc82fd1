"""The savings model against values from an independent dense implementation, and against SciPy."""

import json

import numpy as np
import oracle
import pytest
from paths import DATA
from scipy.integrate import solve_ivp

from foldline.continuation import Options, find_states, find_tipping, trace_diagram
from foldline.model import SavingsModel

LEVELS = [3, 4, 5, 6, 10, 30]


def reference(levels):
    path = DATA / "reference" / f"levels-{levels}.json"
    return json.loads(path.read_text())["stable"]


def folds(diagram, name="beta"):
    return [fold.parameters[name] for fold in diagram.folds]


@pytest.mark.parametrize("levels", LEVELS)
def test_states(levels):
    found = find_states(SavingsModel(levels))
    for state, expected in zip(found.stable, reference(levels), strict=True):
        for name in ("majority_level", "mean_saving", "production", "capital_cv"):
            assert state.observables[name] == pytest.approx(expected[name], abs=1e-8)
    bordered = {side for state in found.states for side in state.separates or ()}
    assert len(found.stable) == 1 or bordered == {state.id for state in found.stable}


@pytest.mark.parametrize("levels", LEVELS)
def test_folds_heavy_tails_and_tips(levels, tipping_of):
    tipping = tipping_of(levels)
    assert tipping.complete
    at_fifty = [state for state in tipping.states if state.parameters["beta"] == 50]
    for state, expected in zip(at_fifty, reference(levels), strict=True):
        assert state.observables["mean_saving"] == pytest.approx(expected["mean_saving"], abs=1e-8)
        own = [f for f in tipping.diagram.folds if f.branch == state.branch and not f.growth]
        assert [f.parameters["beta"] for f in own] == pytest.approx(expected["folds"], abs=1e-9)
        assert (state.ends[0] == "heavy_tail") == ("diverges_at" in expected)
        if "diverges_at" in expected:
            assert state.range[0] == pytest.approx(expected["diverges_at"], abs=1e-5)
        if "tips_to_level" in expected:
            (tip,) = (tip for tip in tipping.edges if tip.source == state.id)
            level = None if tip.landing.growth else tip.landing.observables["majority_level"]
            assert level == expected["tips_to_level"]  # The reference knows only finite states.


def test_each_saddle_separates_its_state_from_that_states_target(tipping_of):
    expected = [("1", str(level)) for level in range(2, 12)]
    expected += [("10", "12"), ("12", "13"), ("12", "14")]
    assert [s.separates for s in tipping_of(30).saddles if s.parameters["beta"] == 50] == expected


@pytest.mark.parametrize(("epsilon", "fold"), [(0.02, 4.79062661), (0.1, 12.60573205)])
def test_the_fold_moves_with_epsilon_whichever_is_varied(epsilon, fold):
    along_beta = folds(trace_diagram(SavingsModel(5, epsilon=epsilon)))
    assert max(along_beta) == pytest.approx(fold, abs=1e-8)
    along_epsilon = folds(trace_diagram(SavingsModel(5, beta=fold), "epsilon"), "epsilon")
    assert min(abs(np.array(along_epsilon) - epsilon)) < 1e-9


@pytest.mark.parametrize("span", [(7.38, 7.39), (0, 8), (5, 500), (0, 1e4)])
@pytest.mark.parametrize("step", [0.1, 1.0])
def test_the_hairpin_is_found_with_any_range_and_step(span, step):
    found = folds(trace_diagram(SavingsModel(5), "beta", span, options=Options(max_step=step)))
    expected = [beta for beta in (0.0531677156, 0.0874160759, 7.3822578554) if beta > span[0]]
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("levels", "beta", "count"), [(5, 0.07, 2), (5, 7.383, 2), (5, 7.382, 1), (30, 1.45, 2)]
)
def test_states_near_the_ends_of_their_branches(levels, beta, count):
    assert len(find_states(SavingsModel(levels, beta=beta)).stable) == count


def test_a_finite_state_among_heavy_tailed_ones_is_found():
    rates = np.random.default_rng(17).uniform(0.01, 0.99, 12)
    model = SavingsModel(rates=rates, beta=8, tau=39, epsilon=0.01)
    found = find_states(model)
    assert any(state.growth for state in found.stable) and not found.fates
    assert_stable_equilibria(model, found.stable)


def assert_stable_equilibria(model, states):
    states = [state for state in states if not state.growth]
    assert states
    for state in states:
        x = oracle.vector(state)
        assert np.abs(oracle.field(x, model, **state.parameters) / x).max() < 1e-11
        jacobian = oracle.scaled_jacobian(x, model, **state.parameters)
        assert np.linalg.eigvals(jacobian).real.max() < 0


def relax(model, x, beta):
    def rates(_, u):
        return oracle.field(np.exp(u), model, hold=True, beta=beta) / np.exp(u)

    with np.errstate(all="ignore"):
        solution = solve_ivp(rates, (0, 1e7), np.log(x), method="BDF", rtol=1e-7, atol=1e-7)
    return np.exp(solution.y[:, -1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        SavingsModel(8),
        SavingsModel(rates=[0.07, 0.1, 0.26, 0.3, 0.44, 0.8, 0.93]),
        SavingsModel(6, tau=150, kappa=0.04, epsilon=0.08, productivity=1.2, labour=0.9),
    ],
    ids=["eight", "uneven", "parameters"],
)
def test_other_models_against_dense_algebra_and_scipy(model):
    tipping = find_tipping(model)
    assert_stable_equilibria(model, tipping.states)
    assert any(tip.landing for tip in tipping.edges)
    for tip in (tip for tip in tipping.edges if not tip.growth):
        jacobian = oracle.scaled_jacobian(oracle.vector(tip), model, **tip.parameters)
        assert np.abs(np.linalg.eigvals(jacobian)).min() < 1e-9  # It grows as √(β − fold).
        if not tip.landing.growth:
            reached = relax(model, oracle.vector(tip), tip.past)
            np.testing.assert_allclose(reached, oracle.vector(tip.landing), 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_starts_reach_no_state_that_the_search_missed(seed):
    rng = np.random.default_rng(seed)
    model = SavingsModel(rates=np.append(rng.uniform(0.03, 0.9, 6), 0.95))
    known = np.array([oracle.vector(state) for state in find_states(model).stable])
    for _ in range(6):
        reached = relax(model, oracle.random_state(rng, 7), 50)
        assert reached.max() > 1e20 or np.abs(known / reached - 1).max(axis=1).min() < 1e-4


def test_conserving_folds():
    model = SavingsModel(5, variant="conserving")
    assert folds(trace_diagram(model, cycles=False)) == pytest.approx([0.0897726991], abs=1e-9)
