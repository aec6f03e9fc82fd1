import numpy as np
import oracle
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from foldline.continuation import trace_diagram
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel
from foldline.model.lowrank import LowRankLinearization
from foldline.model.winding import count_unstable

seeds, variants = st.integers(0, 2**32), st.sampled_from(["published", "conserving"])


def of_the_model(rng, variant):
    levels = int(rng.integers(2, 40))
    family = numerics_of(SavingsModel(levels, variant=variant)).family("beta")
    u = np.log(oracle.random_state(rng, levels))
    return family.equations.linearize(u, rng.uniform(0, 50))


def arbitrary(rng, levels=6, rank=7):
    shapes = [4 * levels, 4 * levels, (4 * levels, 4), (rank, 4 * levels), (rank, 4 * levels)]
    return LowRankLinearization(*(rng.normal(size=shape) for shape in shapes))


def assert_solves_agree(linear, rng, shift):
    row, rhs = rng.normal(size=(2, linear.value.size + 1))
    for solve in (lambda a: a.bordered(row).solve(rhs), lambda a: a.shifted(shift).solve(rhs[1:])):
        expected = solve(linear.dense())
        np.testing.assert_allclose(solve(linear), expected, 0, 1e-8 * np.abs(expected).max())


@given(seeds, variants)
def test_structured_solves_agree_with_dense_ones(seed, variant):
    rng = np.random.default_rng(seed)
    assert_solves_agree(of_the_model(rng, variant), rng, rng.uniform(0, 1))


@given(seeds, st.sampled_from([0.0, 1e-15, 1e-12, 1e-9, 1e-6]))
def test_a_singular_block_does_not_spoil_the_solve(seed, nearly):
    rng = np.random.default_rng(seed)
    linear = arbitrary(rng)
    linear.blocks[5] = linear.blocks[4] + nearly * rng.normal(size=4)
    assert_solves_agree(linear, rng, 0.0)


def test_a_singular_matrix_gives_no_answer():
    linear = arbitrary(np.random.default_rng(0))
    linear.blocks[3], linear.left[:, 3] = 0.0, 0.0
    assert not np.abs(linear.shifted(0.0).solve(np.ones(24))).max() < 1e13


@given(seeds, variants)
@example(300, "published")  # Two pairs of eigenvalues lie side by side, near the axis.
@example(3834, "published")
def test_unstable_count_agrees_with_dense_eigenvalues(seed, variant):
    rng = np.random.default_rng(seed)
    for linear in (of_the_model(rng, variant), arbitrary(rng)):
        expected = (np.linalg.eigvals(linear.dense().jacobian).real > 0).sum()
        assert linear.stability().unstable == expected


@pytest.mark.parametrize("variant", ["published", "conserving"])
@pytest.mark.parametrize(
    "levels", [5, *(pytest.param(m, marks=pytest.mark.slow) for m in (12, 30))]
)
def test_stability_along_whole_branches_needs_no_dense_eigenvalues(levels, variant):
    model = SavingsModel(levels, variant=variant)
    diagram, family, counts = (
        trace_diagram(model, cycles=False),
        numerics_of(model).family("beta"),
        [],
    )
    special = {(point.branch, point.index) for point in diagram.points}
    for branch in diagram.branches:
        states = np.array(list(branch.values.values())).T
        for index, (x, beta) in enumerate(zip(states, branch.parameter, strict=True)):
            if (branch.id, index) not in special and x.max() < 1e17:
                eigenvalues = np.linalg.eigvals(oracle.scaled_jacobian(x, model, beta=beta))
                assert branch.unstable[index] == (eigenvalues.real > 0).sum()
                counts.append(count_unstable(*family.equations.linearize(np.log(x), beta)[2:]))
    assert np.mean(np.array(counts) >= 0) > 0.98


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["published", "conserving"])
def test_stability_along_whole_branches_of_a_hundred_levels(variant):
    """Every point of several branches, among them those that bracket each fold to 3e-3."""
    model = SavingsModel(100, variant=variant)
    diagram = trace_diagram(model, cycles=False)
    family, counts = numerics_of(model).family("beta"), []
    folding = list(dict.fromkeys(fold.branch for fold in diagram.folds))
    chosen = {"1", *folding[:: 1 + len(folding) // 4], folding[-1]}
    special = {(point.branch, point.index) for point in diagram.points}
    for branch in (branch for branch in diagram.branches if branch.id in chosen):
        states = np.array(list(branch.values.values())).T
        for index, (x, beta) in enumerate(zip(states, branch.parameter, strict=True)):
            if (branch.id, index) not in special and x.max() < 1e17:
                linear = family.equations.linearize(np.log(x), beta)
                exact = (np.linalg.eigvals(linear.dense().jacobian).real > 0).sum()
                assert branch.unstable[index] == exact
                counts.append(count_unstable(*linear[2:]))
    assert np.mean(np.array(counts) >= 0) > 0.98 and {0, 1} <= set(counts)


def test_a_saddles_unstable_mode(tipping_of):
    saddle = tipping_of(10).saddles[-1]
    linear = (
        numerics_of(SavingsModel(10))
        .family("beta")
        .equations.linearize(np.log(oracle.vector(saddle)), 50.0)
    )
    (value, vector), (expected, _) = linear.mode(0), linear.dense().mode(0)
    assert value == pytest.approx(expected, rel=1e-6)
    residual = linear.dense().jacobian @ vector - expected * vector
    assert np.linalg.norm(residual) < 1e-6 * abs(expected) * np.linalg.norm(vector)
