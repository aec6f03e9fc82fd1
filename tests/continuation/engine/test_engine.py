"""The engine's dense path, on systems with closed forms."""

import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from foldline.continuation import End, Fate, Options, System, find_tipping, trace_diagram
from foldline.continuation.engine import root_between
from foldline.continuation.engine.runge_kutta import explicit_step, stiff_step
from foldline.continuation.search.integration import ByIntegration
from foldline.continuation.systems import numerics_of


def system(function, *start, p=0.0):
    class Own(System):
        def field(self, x, parameters):
            return function(*x, parameters["p"])

    return Own(dict(zip("xyz", start, strict=False)), {"p": p})


def points(diagram, kind):
    return [point.parameters["p"] for point in diagram.points if point.kind == kind]


CUBIC = system(lambda x, p: p + x - x**3, 1.0)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.floats(-4, 0), st.floats(-0.5, 0.5))
def test_no_pair_of_folds_is_stepped_over(exponent, centre):
    a = 10.0**exponent
    diagram = trace_diagram(
        system(lambda x, p: p - centre + a * x - x**3, -1.0, p=-1), "p", (-1, 1)
    )
    half = 2 * (a / 3) ** 1.5
    assert points(diagram, "fold") == pytest.approx([centre - half, centre + half], abs=1e-11)
    assert len(diagram.branches) == 1


def test_stability_at_every_point():
    (branch,) = (diagram := trace_diagram(CUBIC, "p", (-1, 1))).branches
    regular = np.ones(branch.parameter.size, bool)
    regular[[point.index for point in diagram.points]] = False
    x = branch.values["x"]
    assert np.array_equal(branch.stable[regular], (3 * x**2 > 1)[regular])
    np.testing.assert_allclose(branch.parameter, x**3 - x, atol=1e-11)
    assert (branch.ends, branch.limits) == ((End.RANGE, End.RANGE), (-1, 1))


@pytest.mark.slow
@pytest.mark.parametrize("gap", [1e-2, 1e-3, 1e-4])
def test_a_hairpin_is_followed_round_its_tip(gap):
    hairpin = system(lambda x, p: gap**2 * (p - 0.3) - (x - np.sin(p)) ** 2, np.sin(1) + gap, p=1)
    diagram = trace_diagram(hairpin, "p", (0, 1))
    assert [point.kind for point in diagram.points] == ["fold"]
    assert points(diagram, "fold") == pytest.approx([0.3], abs=1e-9)


@pytest.mark.slow
def test_a_hairpin_too_sharp_for_the_arithmetic_is_reported():
    hairpin = system(lambda x, p: 1e-14 * (p - 0.3) - (x - np.sin(p)) ** 2, np.sin(1) + 1e-7, p=1)
    diagram = trace_diagram(hairpin, "p", (0, 1))
    assert not diagram.points and not diagram.complete


def test_a_closed_branch():
    tipping = find_tipping(system(lambda x, p: x**2 + p**2 - 1, -1.0), "p", (-2, 2))
    assert [branch.ends for branch in tipping.diagram.branches] == [(End.CLOSED, End.CLOSED)]
    assert points(tipping.diagram, "fold") == pytest.approx([-1, 1], abs=1e-11)
    assert len(tipping.states) == 1
    assert [tip.reason for tip in tipping.edges] == [Fate.DIVERGES] * 2


def test_a_branch_that_diverges_gives_its_limit():
    (branch,) = trace_diagram(
        system(lambda x, p: 1 - (p - 0.25) * x, 1.0, p=1), "p", (0.25, 1)
    ).branches
    assert branch.ends[0] is End.DIVERGES
    assert branch.limits[0] == pytest.approx(0.25, abs=1e-6)


def test_a_pitchfork_is_no_fold():
    diagram = trace_diagram(system(lambda x, p: -p * x - x**3, 1.0, p=-1), "p", (-1, 1))
    assert {point.kind for point in diagram.points} == {"branch_point"}
    assert np.abs(points(diagram, "branch_point")).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("cubic", [-0.7, 0.4])
def test_a_hopf_point_has_its_frequency_and_coefficient(cubic):
    def field(x, y, p):
        g = p - 0.2 + cubic * (x**2 + y**2)
        return [g * x - 3 * y, g * y + 3 * x]

    (hopf,) = trace_diagram(system(field, 0.0, 0.0, p=-1), "p", (-1, 1)).points
    assert (hopf.kind, hopf.parameters["p"]) == ("hopf", pytest.approx(0.2, abs=1e-9))
    expected = {"frequency": 3, "lyapunov_coefficient": 2 * cubic / 3}
    assert hopf.details == pytest.approx(expected, rel=1e-5)


def test_hysteresis_is_reversible():
    tipping = find_tipping(CUBIC, "p", (-1, 1))
    edges = [(tip.source, tip.target, tip.direction, tip.reversible) for tip in tipping.edges]
    assert edges == [("1", "2", "up", True), ("2", "1", "down", True)]
    assert [saddle.separates for saddle in tipping.saddles] == [("1", "2")]
    assert len(find_tipping(CUBIC, "p", (0, 1)).irreversible) == 1


def test_running_out_of_steps_keeps_the_partial_branch():
    diagram = trace_diagram(CUBIC, "p", (-1, 1), options=Options(max_steps=3))
    assert not diagram.complete
    assert any(End.MAX_STEPS in b.ends and b.parameter.size > 3 for b in diagram.branches)
    assert any("raise max_steps" in note for note in diagram.notes)


def test_an_interrupt_keeps_what_was_found():
    def progress(text):
        if text.startswith("Following tip"):
            signal.raise_signal(signal.SIGINT)

    tipping = find_tipping(CUBIC, "p", (-1, 1), progress=progress)
    assert not tipping.complete
    assert len(tipping.diagram.folds) == 2
    assert "interrupted" in tipping.notes[-1]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def van_der_pol(x, y, p):
    return [y, p * (1 - x**2) * y - x]


@pytest.mark.parametrize(("method", "order"), [(explicit_step, 5), (stiff_step, 4)])
def test_the_orders_of_the_steps_in_time(method, order):
    equations = numerics_of(system(van_der_pol, 2.0, 0.0)).family("p").equations
    start, scale = np.array([2.0, 3.0]), [np.ones(2)] * (method is explicit_step)
    errors = []
    for h in (0.02, 0.01):
        exact = solve_ivp(lambda _, u: van_der_pol(*u, 1), (0, h), start, rtol=3e-14, atol=1e-15)
        stages = np.tile(van_der_pol(*start, 1), (7, 1))
        new = method(equations, start, 1.0, h, stages, *scale)[0]
        errors.append(np.abs(new - exact.y[:, -1]).max())
    assert np.log2(errors[0] / errors[1]) > order + 0.7  # One step errs by h^(order + 1).


def test_a_stiff_problem_takes_few_steps():
    family, start = numerics_of(system(van_der_pol, 2.0, 0.0)).family("p"), np.array([2.0, 0.0])
    times, states, _ = family.advance(start, 1000.0, 1e-6, 1e-7, 2000, 1000.0)
    exact = solve_ivp(
        lambda _, u: van_der_pol(*u, 1000), (0, 1000), start, "Radau", rtol=1e-9, atol=1e-9
    )
    assert times[-1] == 1000
    assert states[-1, 0] == pytest.approx(exact.y[0, -1], abs=1e-4)


def test_a_slowly_damped_spiral_is_no_cycle():
    spiral = system(lambda x, y, p: [-0.01 * x - y, x - 0.01 * y], 1.0, 0.0)
    assert fate(spiral) is None


@pytest.mark.slow
def test_chaos_is_no_cycle():
    lorenz = system(lambda x, y, z, p: [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z], 1, 1, 1)
    assert fate(lorenz) is Fate.IRREGULAR


def fate(system):
    mapper = ByIntegration(numerics_of(system).family(), 0.0)
    return next(mapper.destinations([system.start_values])).fate


@pytest.mark.parametrize(
    "function", [np.cos, lambda x: x**9 - 0.1, lambda x: np.sign(x - 0.3), lambda x: np.cbrt(x - 1)]
)
def test_a_bracketed_root_agrees_with_scipy(function):
    tried = []
    ours = root_between(lambda x: tried.append(x) or function(x), 0.0, 2.3, 1e-12)
    assert ours == pytest.approx(brentq(function, 0.0, 2.3, xtol=1e-13), abs=2e-12)
    assert ours in tried and len(tried) < 60
