"""Critical rates, against closed forms and SciPy."""

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from systems import from_text, tipping_case, without_jacobian

from foldline.continuation import InputError, find_critical_rates, load, save
from foldline.continuation.resilience import linear, ramped, tabulated
from foldline.model import SavingsModel


def only(result):
    (threshold,) = result.thresholds
    return threshold.rate, threshold.tips, threshold.target


def test_a_linear_shift_tips_when_faster(tmp_path):
    result = find_critical_rates(tipping_case("rate-shift"), "lam", (0, 3))
    assert only(result) == (approx(2.1620322634, 1e-7), "faster", "diverges")
    assert load(save(result, tmp_path / "rates.json")) == result


@settings(max_examples=5)
@given(st.floats(2.2, 9))
def test_a_tanh_shift_of_any_size(size):
    """Ashwin, Perryman and Wieczorek (2017) have its threshold in closed form."""
    result = find_critical_rates(tipping_case("rate-shift"), "lam", (0, size), shape="tanh")
    assert only(result)[0] == approx(size / (size - 2), 1e-6)


@pytest.mark.parametrize("depth", [1.2, 2, 5])
def test_an_overshoot_tips_when_slower(depth):
    result = find_critical_rates(tipping_case("rate-overshoot"), "mu", f"mu - {depth}/cosh(t)^2")
    assert only(result) == (approx(depth - 1, 1e-6), "slower", "diverges")


def test_a_square_pulse():
    result = find_critical_rates(
        from_text("par p=0\nx'=p+x-x^3\ninit x=-1"), "p", "heav(t)*heav(1-t)"
    )
    duration = quad(lambda x: 1 / (1 + x - x**3), -1, 0)[0]
    assert only(result) == (approx(1 / duration, 1e-6), "slower", "2")


def test_a_falling_ramp_tips_to_another_state():
    result = find_critical_rates(from_text("par l=0\nx'=(x-l)-(x-l)^3\ninit x=-1"), "l", (0, -3))
    rate = brentq(lambda r: r * quad(lambda u: 1 / (r + u - u**3), -1, 0)[0] - 3, 0.39, 5)
    assert only(result) == (approx(rate, 1e-6), "faster", "2")


def test_an_oscillator_has_several_thresholds():
    system = from_text("par l=0\nu=x-l\nx'=y\ny'=u-u^3-.2*y\ninit x=1")
    thresholds = find_critical_rates(system, "l", (0, 3)).thresholds

    def end(rate):
        def field(t, z):
            return system.field(z, {"l": min(rate * t, 3)})

        z = solve_ivp(field, (0, 3 / rate), [1, 0], "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        run = solve_ivp(field, (3 / rate, 90), z, "DOP853", rtol=1e-11, atol=1e-12)
        return "12"[int(run.y[0, -1] > 3)]

    assert [each.tips for each in thresholds] == ["faster", "slower", "faster"]
    for each in thresholds:
        assert [end(each.rate * (1 + x)) for x in (-1e-6, 1e-6)] == [each.slower, each.faster]


def test_no_rate_matters_for_a_small_shift():
    result = find_critical_rates(tipping_case("rate-shift"), "lam", (0, 1.9))
    assert (result.thresholds, result.outcomes) == ((), {"1": "1"})
    assert "every rate" in result.notes[0]


@pytest.mark.slow
def test_a_python_function_and_a_course_in_python():
    system = without_jacobian(tipping_case("rate-shift"))
    result = find_critical_rates(system, "lam", lambda t: min(max(t, 0), 3))
    assert only(result)[0] == approx(2.1620322634, 1e-6)


def test_the_savings_model_follows_a_ramp_as_scipy_does():
    model, ramp = SavingsModel(3, beta=20), linear((20, 10))
    result = find_critical_rates(model, "beta", (20, 10), start=1, rates=(1, 2))
    start = np.log(oracle.vector(result.sources[0]))
    ours = ramped(model, "beta", (10, 20)).run(start, np.array([500.0]), ramp.table, 1e-9)

    def field(t, u):
        return oracle.log_field(u, model.with_parameters(beta=20 - t / 50))

    theirs = solve_ivp(field, (0, 500), start, "LSODA", rtol=1e-10, atol=1e-10).y[:, -1]
    assert ours.states[-1] == approx(theirs, abs=1e-7) and np.abs(theirs - start).max() > 1e-3


@pytest.mark.parametrize(
    "course", [lambda t: np.exp(-((t - 40) ** 2)), lambda t: np.clip(t, 0, 7) ** 2, np.tanh]
)
def test_a_course_is_tabulated_exactly(course):
    ramp, times = tabulated(course), np.linspace(-50, 50, 10_001)
    assert ramp.at(times) == approx(course(times), abs=1e-8 * np.ptp(ramp.extent))


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("lab", (0, 1)), {}, "did you mean 'lam'"),
        (("lam", (1, 1)), {}, "starts and ends at 1"),
        (("lam", (0, 1)), {"shape": "cubic"}, "unknown shape"),
        (("lam", (0, 1)), {"start": 7}, "unknown stable state '7'"),
        (("lam", (0, 1)), {"rates": (0, 1)}, "two positive"),
        (("lam", "sin(t)"), {}, "come to rest"),
        (("lam", "t"), {}, "come to rest"),
        (("lam", "2"), {}, "does not change"),
        (("lam", "tanh(x)"), {}, "unknown name 'x'"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(InputError, match=message):
        find_critical_rates(tipping_case("rate-shift"), *arguments, **keywords)
