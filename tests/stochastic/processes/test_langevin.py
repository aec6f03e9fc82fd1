"""The stochastic schemes, against the formulas, SciPy and closed forms."""

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_lyapunov
from wells import noisy

from foldline.continuation import find_states, read_system
from foldline.model import SavingsModel
from foldline.stochastic import simulate
from foldline.stochastic.kernels.noise import draw

VARIANTS = ["published", "conserving"]


def states_of(simulation):
    """Runs × times × variables."""
    return np.stack(list(simulation.values.values()), axis=-1)


def covariance_of_all_jumps(x, q):
    """Of (c, c·m1, c·m2, c·m3) level by level, from M² independent noises."""
    levels, columns = x.reshape(-1, 4), []
    for k, source in enumerate(levels):
        for target in range(len(levels)):
            change = np.zeros_like(levels)
            change[target] = 1, *(source - levels[target])[1:]
            change[k, 0] -= 1
            columns.append(change.ravel() * np.sqrt(source[0] * q[target]))
    return np.transpose(columns) @ np.array(columns)


class UnitNormals:
    """Draws that are all zero but one, which show a linear map column by column."""

    def __init__(self, index):
        self.index, self.drawn = index, 0

    def standard_normal(self):
        self.drawn += 1
        return float(self.drawn - 1 == self.index)


@given(st.integers(2, 12), st.integers(0, 10**6), st.booleans())
def test_the_noise_has_the_covariance_of_all_jumps(levels, seed, equal_moments):
    rng = np.random.default_rng(seed)
    x, q = oracle.random_state(rng, levels).reshape(-1, 4), rng.dirichlet(np.ones(levels))
    x[:, 1:] = x[0, 1:] if equal_moments else x[:, 1:]
    columns = []
    for index in range(5 * levels):
        draw(x.T.copy(), q, normals := UnitNormals(index), out := np.empty((4, levels)), q.copy())
        columns.append(out.T.ravel())
    assert normals.drawn == 5 * levels
    exact, sizes = (
        covariance_of_all_jumps(x.ravel(), q),
        np.tile([1, *x[:, 1:].max(axis=0)], levels),
    )
    difference = (np.transpose(columns) @ np.array(columns) - exact) / np.outer(sizes, sizes)
    assert np.abs(difference).max() < 1e-6


@pytest.mark.parametrize("variant", VARIANTS)
def test_many_households_follow_the_ode_at_first_order(variant):
    model = SavingsModel(6, variant=variant, beta=0.5)
    x = oracle.random_state(np.random.default_rng(1), 6)
    start = dict(zip(model.variables, x, strict=True))
    exact = solve_ivp(lambda _, y: oracle.field(y, model, hold=True), (0, 40), x, rtol=1e-10).y[
        :, -1
    ]

    def error(dt, households):
        run = simulate(model, households=households, time=40, dt=dt, start=start)
        return np.abs(states_of(run)[0, -1] / exact - 1).max()

    assert error(0.02, 1e30) / error(0.01, 1e30) == pytest.approx(2, rel=0.05)
    assert error(0.0005, 1e7) > 10 * error(0.0005, 1e13) < 0.01


@pytest.mark.slow
def test_the_weak_order_is_one(tmp_path):
    """For dx = a·x dt + sigma·x dW, the mean of x² is exp(2a + sigma²) at time 1, as Itô has it."""
    system = read_many(tmp_path, 50)
    errors = []
    for dt in (0.25, 0.125, 0.0625):
        ends = states_of(simulate(system, time=1, dt=dt, runs=600, every=1))[:, -1]
        errors.append(np.exp(-2 + 0.09) - (ends**2).mean())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([1, 1], abs=0.15)


def read_many(folder, count):
    """Independent copies of one equation, which make a large sample cheap."""
    path = folder / "many.ode"
    path.write_text(
        f"wiener w[1..{count}]\nx[1..{count}]'=-x[j]+0.3*x[j]*w[j]\ninit x[1..{count}]=1\n"
    )
    return read_system(path)


@pytest.mark.slow
def test_the_variance_at_rest_solves_the_lyapunov_equation():
    model, households = SavingsModel(5, beta=15), 1e9
    x = oracle.vector(find_states(model).stable[0])
    shares = x[::4]
    weights = np.column_stack([np.ones(5), *[1 / shares] * 3]).ravel() / x
    forcing = covariance_of_all_jumps(x, shares) * np.outer(weights, weights) / (300 * households)
    exact = np.diag(solve_continuous_lyapunov(oracle.scaled_jacobian(x, model), -forcing))
    runs = simulate(model, households=households, start="1", time=1e6, runs=2, dt=0.25, every=100)
    assert ((states_of(runs) / x - 1) ** 2).mean(axis=(0, 1)) == pytest.approx(exact, rel=0.1)
    assert runs.repairs == 0


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("levels", "beta"), [(2, 1), (5, 0), (5, 50), (30, 50), (100, 15)])
def test_the_state_stays_valid(variant, levels, beta):
    model = SavingsModel(levels, variant=variant, beta=beta, epsilon=0.01)
    runs = simulate(model, households=1000, time=3e5 / levels, runs=2)
    c, m1, m2, m3 = np.moveaxis(states_of(runs).reshape(2, -1, levels, 4), -1, 0)
    assert runs.complete and np.isfinite(states_of(runs)).all()
    assert c.min() > 0 and m1.min() > 0 and c.sum(axis=-1) == pytest.approx(1, abs=1e-12)
    assert (m2 >= m1**2 * (1 - 1e-12)).all() and (m1 * m3 >= m2**2 * (1 - 1e-12)).all()
    assert runs.quantity("capital").mean() < 400  # What an economy that saves everything owns.
    assert 0 < runs.repairs <= runs.steps and f"{runs.repairs:,} of" in runs.notes[0]


def test_growth_quietens_the_noise():
    model = SavingsModel(5, beta=15)
    run = simulate(model, households=1e8, growth=np.log(1e4) / 4e4, time=4e4, start="1", every=1)
    assert run.quantity("households")[0, -1] == pytest.approx(1e12)
    kicks = np.diff(run.quantity("c_2")[0]) * np.sqrt(run.quantity("households")[0, 1:])
    assert kicks[:4000].std() == pytest.approx(kicks[-4000:].std(), rel=0.1)


def test_a_ramp_tips_the_economy_past_its_fold():
    model = SavingsModel(5, beta=9)
    run = simulate(model, households=1e20, ramps={"beta": (9, 6)}, time=3e5, start="2")
    (takeover,) = run.flows().takeovers()
    assert (takeover.previous, takeover.level) == (2, 1)
    assert np.interp(takeover.time, run.times, run.quantity("beta")[0]) == pytest.approx(
        7.38, abs=0.02
    )


def test_a_ramp_and_an_observable_in_a_file(tmp_path):
    system = noisy(tmp_path, "p - x", start=0, more='[observables]\nlag = "p - x"', p=0, sigma=1e-9)
    run = simulate(system, ramps={"p": (0, 10)}, time=10, dt=0.001)
    assert run.quantity("lag")[0] == pytest.approx(1 - np.exp(-run.times), abs=1e-3)


def test_one_wiener_process_may_drive_two_variables(tmp_path):
    (path := tmp_path / "pair.ode").write_text("par s=2\nwiener w\nx'=-x+s*w\ny'=-y-heav(s)*w\n")
    run = simulate(read_system(path), households=4, time=4000)
    assert run.quantity("x") == pytest.approx(-2 * run.quantity("y"))
    assert run.quantity("x").var() == pytest.approx(0.5, rel=0.08)


def test_a_step_out_of_the_domain_is_drawn_again(tmp_path):
    run = simulate(noisy(tmp_path, "0.1 - x", "sigma*sqrt(x)", sigma=1), time=200)
    assert run.complete and run.repairs > 0 and run.quantity("x").min() >= 0


def test_bounds_reflect(tmp_path):
    system = noisy(tmp_path, "-x", more="[bounds]\nx = [0, inf]", sigma=1)
    x = simulate(system, time=5000).quantity("x")
    assert x.min() >= 0 and x.mean() == pytest.approx(1 / np.sqrt(np.pi), rel=0.05)


def test_a_run_that_diverges_is_kept(tmp_path):
    run = simulate(noisy(tmp_path, "x^2", sigma=0.01), time=5)
    assert not run.complete and "Run 0 stopped at time 1." in run.notes[-1]
    assert np.interp(0.5, run.times, run.quantity("x")[0]) == pytest.approx(2, rel=0.05)


@pytest.mark.slow
def test_a_function_that_c_lacks(tmp_path):
    run = simulate(noisy(tmp_path, "besselj(0, x)", sigma=1e-6), time=30)
    assert run.quantity("x")[0, -1] == pytest.approx(2.404826, abs=1e-4)
