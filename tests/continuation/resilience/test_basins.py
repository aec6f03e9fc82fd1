"""Basins and least shocks, against closed forms and SciPy."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paths import DATA
from pytest import approx
from scipy.integrate import solve_ivp
from systems import from_text, tipping_case, without_jacobian

from foldline.continuation import (
    InputError,
    find_basins,
    find_states,
    load,
    plot_basins,
    read_system,
    save,
)
from foldline.model import SavingsModel

slow = pytest.mark.slow
BOX = dict.fromkeys("xy", (-2, 2))


@cache
def parabola():
    return find_basins(tipping_case("basin-parabola"), BOX, plane=True)


def test_a_parabola_divides_the_plane():
    left, right = parabola().states
    assert right.fraction == approx(2**0.5 / 6, abs=right.fraction_error)
    assert left.fraction + right.fraction == 1 and right.fraction_error < 0.004
    assert (left.least_shock, right.least_shock) == approx((1, 0.75**0.5), 1e-6)
    assert (left.shock_target, right.shock_target) == ("2", "1")
    assert np.abs([*right.shock_direction.values()]) == approx(np.sqrt([1 / 3, 2 / 3]), abs=1e-3)


def test_the_picture_shows_that_parabola(tmp_path):
    picture = parabola().picture
    x, y = np.meshgrid(*[np.linspace(-2, 2, 321)[1::2]] * 2)
    assert (
        np.array(picture.outcomes)[np.array(picture.cells)] == np.where(x > y**2, "2", "1")
    ).all()
    assert load(save(parabola(), tmp_path / "basins.json")) == parabola()
    legend = {text.get_text() for text in plot_basins(parabola()).get_legend().get_texts()}
    assert {"basin of 1", "basin of 2", "least shock"} <= legend


def test_an_unstable_cycle_bounds_the_basins():
    origin, cycle = find_basins(tipping_case("rings"), BOX, samples=4096).states
    assert origin.fraction == approx(np.pi / 32, abs=origin.fraction_error)
    assert origin.least_shock == approx(0.5**0.5, 1e-6)
    assert cycle.least_shock == approx(1.5**0.5 - 0.5**0.5, 1e-5)
    assert np.hypot(*cycle.shock_origin.values()) == approx(1.5**0.5, 1e-6)


def test_divergence_has_its_share_and_its_shock():
    result = find_basins(from_text("x'=x^2-1"), {"x": (-3, 3)}, samples=512)
    (state,), (fate,) = result.states, result.fates
    assert (fate.fate, fate.fraction) == ("diverges", approx(1 / 3, abs=fate.fraction_error))
    assert (state.least_shock, state.shock_target) == (approx(2, 1e-6), "diverges")


def test_a_global_attractor_has_no_shock():
    result = find_basins(from_text("x'=-x"), samples=64)
    assert (result.states[0].fraction, result.states[0].least_shock) == (1, None)
    assert "No jump" in result.notes[0]


@settings(max_examples=5)
@given(st.lists(st.floats(-3, 3).map(lambda x: round(x, 2)), min_size=3, max_size=3))
def test_the_least_shock_is_the_distance_to_a_plane(normal):
    """u = x + a·y + b·z + c·w is bistable by itself, and the others decay."""
    tilt = "+".join(f"({a})*{name}" for a, name in zip(normal, "yzw", strict=True))
    system = from_text(f"s={tilt}\nu=x+s\nx'=u-u^3+s\ny'=-y\nz'=-z\nw'=-w\ninit x=1")
    for state in find_basins(system, samples=128).states:
        assert state.least_shock == approx(1 / np.linalg.norm([1, *normal]), 1e-5)


@slow
def test_units_that_differ_by_nine_decades():
    text = "u=x/1e-6-(y/1e3)^2\nx'=1e-6*(u-u^3-2*(y/1e3)^2)\ny'=-y\ninit x=1e-6"
    box = {"x": (-2e-6, 2e-6), "y": (-2e3, 2e3)}
    state = find_basins(from_text(text), box, samples=2048).state(2)
    assert state.fraction == approx(2**0.5 / 6, abs=state.fraction_error)
    assert state.least_shock == approx(1e-6, 1e-5)


def test_angles_wrap():
    """Two wells on a circle, whose widths are 2·(π − φ) and 2·φ with cos φ = −0.3."""
    system = from_text("x'=-sin(x)*(cos(x)+.3)\ninit x=.1")
    states = find_basins(system, {"x": (-np.pi, 3 * np.pi)}, samples=1024).states
    angle = np.arccos(-0.3)
    assert sorted(x.least_shock for x in states) == approx([np.pi - angle, angle], 1e-6)
    assert sorted(x.fraction for x in states) == approx(
        [1 - angle / np.pi, angle / np.pi], abs=0.003
    )


def test_starts_and_shocks_keep_a_conserved_total():
    system = from_text("r=x*(x-.3)*(1-x)\nx'=r\ny'=-r\ninit x=.9,y=.1")
    low, high = find_basins(system, dict.fromkeys("xy", (0, 1)), samples=1024).states
    assert (low.fraction, high.fraction) == approx((0.3, 0.7), abs=0.003)
    assert (low.least_shock, high.least_shock) == approx(np.sqrt(2) * np.array([0.3, 0.7]), 1e-6)


def test_both_figures_along_the_branches():
    system = from_text("par p=0\nx'=p+x-x^3")
    result = find_basins(system, {"x": (-2, 2)}, vary="p", span=(-0.6, 0.6), points=5, samples=512)
    assert [len({x.id for x in result.states}), len(result.states)] == [2, 8]
    for state in result.states:
        roots = np.sort(np.roots([-1, 0, 1, state.parameters["p"]]))
        if np.isreal(roots).all():
            way = np.sign(state.values["x"])
            assert state.fraction == approx((2 - way * roots[1]) / 4, abs=0.004)
            assert state.least_shock == approx(abs(state.values["x"] - roots[1]), 1e-6)


@slow
def test_the_result_does_not_depend_on_who_computes(monkeypatch):
    def shares(**more):
        result = find_basins(tipping_case("basin-parabola"), BOX, samples=3000, **more)
        return [state.fraction for state in result.states]

    with ThreadPoolExecutor(2) as executor:
        expected = shares(executor=executor)
    monkeypatch.setenv("FOLDLINE_THREADS", "1")
    assert shares() == expected != shares(seed=1)


def test_an_interrupt_keeps_the_shares():
    def progress(text):
        if "shock" in text:
            raise KeyboardInterrupt

    result = find_basins(tipping_case("basin-parabola"), BOX, samples=256, progress=progress)
    assert not result.complete and result.state(2).fraction == approx(0.2357, abs=0.03)


@slow
def test_the_savings_models_shock_is_the_least_move_that_tips():
    model = SavingsModel(beta=15)
    state = find_basins(model, samples=64).state(2)
    left, joined = (int(name[2:]) - 1 for name in state.shock_direction)

    def majority(share):
        x = oracle.vector(state).reshape(-1, 4)
        x[joined, 1:] += (x[left, 1:] - x[joined, 1:]) * share / (x[joined, 0] + share)
        x[[left, joined], 0] += -share, share
        run = solve_ivp(
            lambda _, u: oracle.log_field(u, model),
            (0, 3000),
            np.log(x.ravel()),
            "LSODA",
            rtol=1e-9,
            atol=1e-9,
        )
        return run.y[0::4, -1].argmax()

    assert [majority(state.least_shock * factor) for factor in (0.999, 1.001)] == [1, 0]


@slow
def test_a_python_function():
    state = find_basins(without_jacobian(tipping_case("basin-parabola")), BOX).state(2)
    assert state.fraction == approx(2**0.5 / 6, abs=state.fraction_error)
    assert state.least_shock == approx(0.75**0.5, 1e-5)


@slow
def test_the_responses_of_a_forced_oscillator():
    system = read_system(DATA / "peers" / "duffing-time.toml", parameters={"w": 1.5})
    for state in find_basins(system).states:
        origin, way = (np.array([*x.values()]) for x in (state.shock_origin, state.shock_direction))
        ends = []
        for factor in (0.999, 1.001):
            start = origin + factor * state.least_shock * way
            run = solve_ivp(
                lambda _, x: system.field(x, system.parameters),
                (0, 400),
                start,
                rtol=1e-9,
                atol=1e-9,
            )
            ends.append(run.y[0, run.t > 390].max() == approx(state.maximum["x"], 0.01))
        assert ends == [True, False] and way[2] == 0


def test_a_line_of_equilibria_is_one_attractor():
    system = from_text("s'=-s*i\ni'=s*i-.3*i\ninit s=.9,i=.1")
    (line,) = find_basins(system, dict.fromkeys("si", (0.1, 1)), samples=256).states
    assert (line.dimension, line.fraction) == (1, 1) and len(find_states(system).stable) == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": {"z": (0, 1)}}, "unknown variable 'z'"),
        ({"bounds": {"x": (2, 1)}}, "lower one first"),
        ({"bounds": {"x": (0, np.inf)}}, "finite"),
        ({"bounds": {"x": (-1, 1)}}, "within the system's bounds"),
        ({"samples": 0}, "samples must be"),
        ({"points": 3}, "say which"),
        ({"plane": ["x", "x"]}, "two different"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        find_basins(tipping_case("may"), **keywords)


@slow
def test_sampling_stops_early_without_friction():
    result = find_basins(from_text("x'=y\ny'=-x\ninit x=1"))
    assert not result.complete and [(x.fate, x.fraction) for x in result.fates] == [
        ("oscillates", 1)
    ]


@slow
def test_other_processes_follow_the_starts():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        result = find_basins(tipping_case("basin-parabola"), BOX, executor=executor)
    assert result.state(2).fraction == parabola().state(2).fraction
