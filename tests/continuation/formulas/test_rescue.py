"""Formulas that overflow or are 0/0 on the way to a finite value, against exact arithmetic."""

import numpy as np
import pytest
import sympy as sp

from foldline.continuation import read_system

X, P = sp.symbols("x p")


def system_of(formula, tmp_path):
    text = f'[parameters]\np = 1\n[variables]\nx = 1\n[equations]\nx = "{formula}"'
    (path := tmp_path / "one.toml").write_text(text)
    return read_system(path)


@pytest.mark.parametrize(
    ("formula", "places"),
    [
        ("(1/(1 + exp(-x/0.1)))^0.001", [-100, -3000]),
        ("log(1 + exp(p*x))", [800, 1e5]),
        ("x^200/((100*p)^200 + x^200)", [99, 101]),
        ("exp(x)/(exp(x) + exp(p*x + 1))", [-800, 900]),
        ("log(cosh(x))", [-2000]),
        ("(x + 55)/(1 - exp(-(x + 55)/10))", [-55, -55 + 1e-12, -55 - 1e-7, -54.999]),
        ("x/(exp(p*x) - 1)", [0, 1e-14, -1e-9]),
        ("sin(x)/x", [0, 1e-10]),
        ("(1 - cos(x))/x^2", [0, 1e-5]),
        ("(x^(1 - p) - 1)/(1 - p)", [2.5]),
        ("1/(1 + p/x)", [0]),
        ("x*x*log(x)", [0]),
    ],
)
def test_value_and_derivatives(formula, places, tmp_path):
    system, exact = system_of(formula, tmp_path), sp.sympify(formula, rational=True)
    for x in places:
        point, at = np.array([float(x)]), {"p": 1.0}
        found = (
            system.field(point, at),
            system.jacobian(point, at),
            system.code.slope("p").at(point, at),
        )
        near = {
            X: sp.Float(sp.Rational(x) + sp.Rational(1, 10**40), 200),
            P: 1 + sp.Float(10, 200) ** -45,
        }
        expected = [float(f.xreplace(near)) for f in (exact, exact.diff(X), exact.diff(P))]
        assert [part.item() for part in found] == pytest.approx(expected, rel=1e-8, abs=1e-11), x


@pytest.mark.parametrize(
    ("formula", "x"), [("1/x", 0), ("abs(x)/x", 0), ("(x - 1)/(x - 1)^2", 1), ("sqrt(x)", -1)]
)
def test_what_has_no_value_gets_none(formula, x, tmp_path):
    assert not np.isfinite(system_of(formula, tmp_path).field(np.array([float(x)]), {"p": 1.0}))


def test_a_zero_beside_a_pole_is_left_alone(tmp_path):
    system = system_of("(x - 1)/(x - 1.0001)", tmp_path)
    assert system.field(np.array([1.00005]), {"p": 1.0}) == pytest.approx(-1)
