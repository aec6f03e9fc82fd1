"""Periodic forcing as users write it, against closed forms, AUTO-07p and SciPy."""

import numpy as np
import pytest
from paths import DATA
from pytest import approx
from sbml import document, parameter, reaction, species
from scipy.integrate import solve_ivp
from systems import from_text, points

from foldline.continuation import InputError, find_states, find_tipping, read_system, trace_diagram

DUFFING = DATA / "peers" / "duffing-time.toml"


def response(text, suffix=".ode", **parameters):
    (state,) = find_states(from_text(text, suffix, **parameters)).states
    assert state.kind == "cycle" and state.from_start
    return state


@pytest.mark.slow
def test_the_resonance_curve_jumps_at_the_folds_of_the_oscillators_form():
    tipping = find_tipping(read_system(DUFFING), "w", (0.6, 2.5))
    oscillator = trace_diagram(read_system(DUFFING.with_stem("duffing")), "w", (0.6, 2.5))
    folds = sorted(points(tipping.diagram, "cycle_fold"))
    assert folds == approx(sorted(points(oscillator, "cycle_fold")), abs=1e-8)
    assert folds == approx([1.3242362008, 1.7797195243], abs=2e-6)
    jumps = {tip.direction: tip for tip in tipping.edges}
    assert (jumps["up"].source, jumps["up"].target) == (jumps["down"].target, jumps["down"].source)


@pytest.mark.parametrize(("w", "force"), [(1.5, 0.3), (1.7526, 0.2972), (1.6329, 0.3753)])
def test_both_responses_between_the_folds_are_found(w, force):
    assert len(find_states(read_system(DUFFING, parameters={"w": w, "F": force})).stable) == 2


def test_a_linear_response():
    state = response("par w=3\nx'=-4*x+10*sin(w*t+1)")
    assert (state.period, state.maximum["x"]) == approx((2 * np.pi / 3, 2), rel=1e-7)
    assert state.orbit.multipliers[1][0] == approx(np.exp(-8 * np.pi / 3))


@pytest.mark.parametrize(
    ("term", "period"),
    [
        ("cos(2*pi*t/p)", 5),
        ("sin(2*t)+cos(3*t)", 2 * np.pi),
        ("sin(t/p)+cos(1.5*t/p)", 20 * np.pi),
        ("sin(t)^2", np.pi),
        ("exp(cos(t-p))*heav(t-3)*(1-exp(-t))", 2 * np.pi),
        ("sin(t)+off*sin(sqrt(2)*t)", 2 * np.pi),
        ("sin(t)+exp(-t)*sin(sqrt(2)*t)", 2 * np.pi),
        ("sin(t+x/9)", 2 * np.pi),
        ("abs(mod(t,p)-p/2)", 5),
    ],
)
def test_the_period_is_found(term, period):
    assert response(f"par p=5,off=0\nx'=-x+{term}").period == approx(period, rel=1e-9)


@pytest.mark.parametrize(
    ("wave", "on"),
    [("heav(sin(pi*t/2))", 2), ("heav(1-mod(t,4))", 1), ("if(t-4*flr(t/4)<.1)then(1)else(0)", 0.1)],
)
def test_a_square_wave(wave, on):
    state = response(f"x'=-x+{wave.replace('t-4*flr(t/4)', '(t-4*flr(t/4))')}")
    assert state.period == approx(4)
    assert state.maximum["x"] == approx(np.expm1(-on) / np.expm1(-4), rel=1e-3)


def test_in_sbml():
    text = document(
        Species=[species("A", 1)],
        Parameters=[parameter("day", 24)],
        Reactions=[reaction("in", "-> A", "2 + sin(2*pi*time/day)"), reaction("out", "A ->", "A")],
    )
    state = response(text, ".xml")
    assert (state.period, state.minimum["A"]) == approx((24, 2 - 1 / np.hypot(1, np.pi / 12)))


@pytest.mark.slow
def test_a_parametric_pump_doubles_the_period():
    text = "par h=.6\nx'=y\ny'=-.1*y-(1+h*cos(2*t))*x-x^3\ninit x=.1"
    (state,) = find_states(from_text(text)).stable
    run = solve_ivp(
        lambda t, z: [z[1], -0.1 * z[1] - (1 + 0.6 * np.cos(2 * t)) * z[0] - z[0] ** 3],
        (0, 600),
        [0.1, 0],
        t_eval=np.linspace(590, 600, 20_000),
        rtol=1e-10,
        atol=1e-12,
    )
    assert (state.period, state.maximum["x"]) == approx((2 * np.pi, run.y[0].max()), rel=1e-6)
    (onset,) = points(trace_diagram(from_text(text), "h", (0, 0.6)), "period_doubling")
    assert onset == approx(0.2, abs=1e-3)


def test_the_amplitude_can_be_varied_from_zero():
    (branch,) = trace_diagram(from_text("par f=0\nx'=-x+f*cos(t)"), "f", (0, 2)).branches
    assert branch.maximum["x"] == approx(branch.parameter / 2**0.5, abs=1e-5)


def test_a_response_that_repels_is_followed_too():
    (branch,) = trace_diagram(from_text("par w=1\nx'=x+cos(w*t)"), "w", (1, 2)).branches
    assert not branch.stable.any()
    assert branch.maximum["x"] == approx(1 / np.hypot(1, branch.parameter), abs=1e-5)


def test_incommensurate_frequencies_are_refused():
    with pytest.raises(InputError, match=r"two incommensurate frequencies, 1 and 1\.414214"):
        from_text("x'=-x+sin(t)+sin(sqrt(2)*t)")
    with pytest.raises(InputError, match="incommensurate"):
        trace_diagram(from_text("par w=2\nx'=-x+sin(t)+sin(w*t)"), "w", (1, 3))


def test_a_period_that_is_given(tmp_path, run, run_json):
    (path := tmp_path / "m.ode").write_text("par p=4\nx'=-x+cos(pi*abs(t)/2)")
    assert "--period" in run("states", path)[2]
    for period in ("4", "p"):
        assert run_json("states", path, "--period", period)["states"][0]["period"] == approx(4)
    for period, cause in ("3", "do not repeat"), ("0", "positive"), ("q", "unknown parameter"):
        status, _, err = run("states", path, "--period", period)
        assert status == 2 and cause in err
    assert (
        read_system(DUFFING, period=4 * np.pi).field(
            np.zeros(3), {"w": 1, "F": 0, "delta": 0, "beta": 0}
        )[2]
        == 0.5
    )
