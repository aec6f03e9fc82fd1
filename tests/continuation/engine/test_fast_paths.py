"""Threads, compiled files and single branches give the answers of the plain ways."""

import threading

import auto07p
import numpy as np
import oracle
import pytest
from scipy import special
from systems import CASES, case, kinds

from foldline.continuation import (
    InputError,
    find_states,
    find_tipping,
    from_function,
    read_system,
    trace_branch,
)
from foldline.continuation.engine import driver
from foldline.model import SavingsModel

slow = pytest.mark.slow


def as_function(system):
    start = dict(zip(system.variables, system.start_values, strict=True))
    own = {"jacobian": system.jacobian, "bounds": system.definition.bounds}
    return from_function(system.field, start, system.parameters, observe=system.observe, **own)


def test_threads_share_the_work_and_change_nothing(monkeypatch):
    def follow(*arguments):
        used.add(threading.get_ident())
        return original(*arguments)

    original, results = driver.follow, {}
    monkeypatch.setattr(driver, "follow", follow)
    for count in (1, 3):
        monkeypatch.setenv("FOLDLINE_THREADS", str(count))
        used = set()
        results[count] = find_tipping(SavingsModel(20))
        assert (len(used) > 2) == (count > 1)
    assert results[1] == results[3]


def test_a_bad_thread_count_is_one_line(run, monkeypatch):
    monkeypatch.setenv("FOLDLINE_THREADS", "many")
    status, _, err = run("folds")
    assert (status, err.count("\n")) == (2, 1) and "FOLDLINE_THREADS" in err


def test_one_branch(tipping_of):
    diagram = trace_branch(SavingsModel(5), tipping_of(5).state(2))
    assert len(diagram.branches) == 1
    assert [f.parameters["beta"] for f in diagram.folds] == pytest.approx([7.3822578554], abs=1e-9)
    assert kinds(trace_branch(case("hysteresis"), {"x": 0.9}, "p", (-1, 1))) == ["fold", "fold"]
    with pytest.raises(InputError, match="no regular equilibrium"):
        trace_branch(SavingsModel(5), {"c_1": 0.5})
    with pytest.raises(InputError, match="outside the range"):
        trace_branch(case("hysteresis"), {"x": 1}, "p", (1, 2))


@slow
def test_a_branch_of_two_thousand_levels_needs_no_dense_matrix(monkeypatch):
    from scaling import one_branch

    trace = one_branch(2000)
    monkeypatch.delattr("foldline.model.lowrank.assembled")
    (branch,) = trace().branches
    assert branch.ends == ("range", "range") and branch.stable.size < 300
    assert branch.stable[branch.parameter > 3].all() and branch.heavy[branch.stable].any()


@slow
@pytest.mark.parametrize(
    ("name", "vary", "span"),
    [
        ("narrow-hysteresis", "p", (-1, 1)),
        ("pitchfork", "p", (-1, 1)),
        ("circle", "p", (-2, 2)),
        ("domain-edge", "p", (-1, 2)),
        ("gene-switch", "S", (0.1, 20)),
        ("detached-branch", "k", (1, 10)),
        ("binding", "koff", (0.1, 10)),
        ("epidemic", "beta", (0.05, 1)),
        ("reactor", "Da", (0, 0.2)),
        ("lorenz", "r", (0.5, 30)),
    ],
)
def test_machine_code_gives_the_answers_of_a_python_function(name, vary, span):
    system = read_system(CASES / f"{name}.toml", compiled=True)
    plain, compiled = (find_tipping(each, vary, span) for each in (as_function(system), system))

    def summary(result):
        ends = sorted(sorted(branch.ends) for branch in result.diagram.branches)
        return ends, sorted(kinds(result.diagram)), [(e.source, e.target) for e in result.edges]

    assert summary(compiled) == summary(plain)
    for one, other in zip(compiled.diagram.points, plain.diagram.points, strict=True):
        assert one.parameters == pytest.approx(other.parameters, abs=1e-9)
        assert one.details == pytest.approx(other.details, rel=1e-4)


@slow
def test_machine_code_calls_back_for_a_function_that_c_lacks(tmp_path):
    (path := tmp_path / "bessel.ode").write_text("par p=0.2\nx'=besselj(0,x)-p-x/5\ninit x=1\n")
    states = find_states(read_system(path, compiled=True))
    x = states.states[0].values["x"]
    assert states.states[0].stable and special.j0(x) - x / 5 == pytest.approx(0.2, abs=1e-13)


@slow
@pytest.mark.skipif(not auto07p.INSTALLED, reason="AUTO-07p is not installed")
def test_folds_against_auto(tmp_path):
    model = SavingsModel(rates=[0.06, 0.2, 0.33, 0.5, 0.71, 0.93], epsilon=0.04)
    auto, states = auto07p.Auto(auto07p.savings_model(model), tmp_path), find_states(model).stable
    assert len(states) == 3
    for state in states[1:]:
        (fold,) = trace_branch(model, state).folds
        run = auto.branch(np.log(oracle.vector(state)), 50.0, (0, 50), -0.02, far=40)
        assert run.folds == pytest.approx([fold.parameters["beta"]], rel=1e-9)
