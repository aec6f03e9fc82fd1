"""Small systems for the tests."""

import tempfile
from pathlib import Path

import numpy as np
import sympy as sp
from paths import DATA
from scipy import sparse

from foldline.continuation import from_function, from_sympy, read_system

CASES = DATA / "cases"


def case(name):
    return read_system(CASES / f"{name}.toml")


def from_text(text, suffix=".ode", **parameters):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"m{suffix}")).write_text(text, "utf-8")
        return read_system(path, parameters=parameters)


def typed(start=None, p=0.0, bounds=None, **equations):
    """A system with the one parameter p, from the tests' own text."""
    names = {name: sp.Symbol(name) for name in [*equations, "p"]}
    rates = {name: sp.sympify(text, names) for name, text in equations.items()}
    return from_sympy(rates, {"p": p}, start, bounds=bounds)


def without_jacobian(system):
    start = dict(zip(system.variables, system.start_values, strict=True))
    return from_function(system.field, start, system.parameters)


def laplacian(n, closed=False):
    diagonal = np.full(n, -2.0)
    diagonal[[0, -1]] += closed
    return (
        sparse.diags_array([1.0, diagonal, 1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()
        * (n + 1) ** 2
    )


def bratu(n, jacobian=True):
    second = laplacian(n)
    return from_function(
        lambda u, p: second @ u + p["p"] * np.exp(u),
        np.zeros(n),
        {"p": 1.0},
        jacobian=(lambda u, p: second + sparse.diags_array(p["p"] * np.exp(u)))
        if jacobian
        else None,
    )


def points(diagram, kind):
    return [point.parameters[diagram.inputs.vary] for point in diagram.points if point.kind == kind]


def kinds(diagram):
    return [point.kind for point in diagram.points]


def values(states):
    return np.array([list(state.values.values()) for state in states])


def tipping_case(name, **parameters):
    return read_system(DATA / "tipping" / f"{name}.toml", parameters=parameters)
