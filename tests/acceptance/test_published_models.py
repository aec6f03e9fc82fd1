"""The two published models among the examples, against SciPy."""

import numpy as np
import pytest
from paths import ROOT
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from systems import points

from foldline.continuation import find_states, read_system, trace_diagram

EXAMPLES = ROOT / "examples"


def extremes(function, *spans):
    """The least value in the first span, and the largest in the second."""
    exact = {"method": "bounded", "options": {"xatol": 1e-9}}
    return [
        way * minimize_scalar(lambda x, way=way: way * function(x), bounds=span, **exact).fun
        for way, span in zip((1, -1), spans, strict=True)
    ]


def test_double_phosphorylation_is_bistable():
    def activity(r):  # At rest P1/P0 = r and P2/P1 = 5 r.
        k = 0.01 * (1 + r + 5 * r * r)
        return r * (k + 1 + r) / (k + r + 5 * r * r)

    system = read_system(EXAMPLES / "double-phosphorylation.toml")
    assert len(find_states(system).stable) == 2
    folds = points(trace_diagram(system, "activity", (0.1, 1)), "fold")
    assert sorted(folds) == approx(extremes(activity, (0.5, 20), (0.001, 0.5)))


@pytest.mark.slow
def test_the_beta_cell_bursts_between_a_fold_and_a_homoclinic_orbit():
    def gate(v, half, width):
        return 1 / (1 + np.exp((half - v) / width))

    def s_at_rest(v):
        return (3.6 * gate(v, -20, 12) * (25 - v) / (v + 75) - 10 * gate(v, -16, 5.6)) / 4

    fast = read_system(EXAMPLES / "beta-cell.ode", freeze="s")
    diagram = trace_diagram(fast, "s", (-0.2, 0.3))
    assert sorted(points(diagram, "fold")) == approx(extremes(s_at_rest, (-70, -50), (-45, -25)))

    cell = read_system(EXAMPLES / "beta-cell.ode")
    run = solve_ivp(
        lambda _, x: cell.field(x, cell.parameters),
        (0, 1e5),
        cell.start_values,
        "LSODA",
        events=lambda _, x: x[0] + 60,
        rtol=1e-10,
        atol=1e-12,
    )
    (burst,) = find_states(cell).stable
    assert burst.period == approx(run.t_events[0][-1] - run.t_events[0][-3], rel=1e-6)
