"""A system has the same noise however it is given."""

import numpy as np
import pytest
import sympy as sp
from scipy import special

from foldline.continuation import InputError, System, find_states, from_function, from_sympy
from foldline.stochastic import simulate

x, k, sigma = sp.symbols("x k sigma")
VALUES = {"k": 2.0, "sigma": 0.5}


class Relaxing(System):
    def field(self, x, parameters):
        return -parameters["k"] * x

    def noise(self, x, parameters):
        return [parameters["sigma"]]


SYSTEMS = {
    "sympy": lambda: from_sympy({x: -k * x}, VALUES, {x: 0.1}, noise={x: sigma}),
    "function": lambda: from_function(
        lambda x, p: -p["k"] * x, {"x": 0.1}, VALUES, noise=lambda x, p: [p["sigma"]]
    ),
    "subclass": lambda: Relaxing({"x": 0.1}, VALUES),
}


@pytest.mark.slow
@pytest.mark.parametrize("way", SYSTEMS)
def test_the_variance_is_that_of_ornstein_and_uhlenbeck(way):
    run = simulate(SYSTEMS[way](), time=600, dt=0.01, seed=1)
    assert np.var(run.quantity("x")) == pytest.approx(0.5**2 / (2 * 2.0), rel=0.15)


def test_one_seed_gives_one_path_whichever_way():
    paths = [simulate(make(), time=2, dt=0.01, seed=3).quantity("x") for make in SYSTEMS.values()]
    assert np.ptp(paths[0]) > 0.1
    np.testing.assert_allclose(paths[1:], [paths[0]] * 2, atol=1e-12)


def test_a_system_without_noise_is_refused():
    with pytest.raises(InputError, match="noise"):
        simulate(from_sympy({x: -k * x}, {k: 1.0}), time=1)


def test_a_function_that_only_sympy_knows_has_its_value_and_derivative():
    system = from_sympy({x: k - sp.LambertW(x) - x}, {k: 2.0})
    root = find_states(system).stable[0].values["x"]
    w = special.lambertw(root).real
    assert w + root == pytest.approx(2.0, abs=1e-12)
    slope = system.jacobian(np.array([root]), {"k": 2.0})
    assert slope.item() == pytest.approx(-1 - w / (root * (1 + w)), rel=1e-12)
