import copy
import math
import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from paths import DATA

from foldline.continuation import InputError
from foldline.continuation.readers import limits, read_system
from foldline.continuation.systems import numerics_of

CASES = DATA / "cases"
PLAIN = '[parameters]\np = 2.0\n[variables]\nx = 1.0\n[equations]\nx = "p - x"\n'


@pytest.fixture
def read(tmp_path):
    def read(text, name="m.toml"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_system(tmp_path / name)

    return read


def with_formula(formula):
    return PLAIN.replace("p - x", formula)


def field(system, *x):
    return system.field(np.array(x, float), system.parameters)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_case_loads_with_its_source(path):
    system = read_system(path)
    assert system.name == path.name
    assert numerics_of(system).settings() == {"source": path.read_text().splitlines()}
    assert np.isfinite(system.jacobian(system.start_values, system.parameters)).all()


def test_lorenz_has_exact_derivatives_and_survives_copying():
    system = read_system(CASES / "lorenz.toml").with_parameters(r=28, b=3)
    x = np.array([1.0, 2.0, 5.0])
    for each in (system, copy.copy(system), pickle.loads(pickle.dumps(system))):
        assert_array_equal(each.field(x, each.parameters), [10, 21, -13])
        assert_array_equal(
            each.jacobian(x, each.parameters), [[-10, 10, 0], [23, -1, -1], [2, 1, -3]]
        )
        assert_array_equal(each.code.slope("b").at(x, each.parameters), [0, 0, -5])
        assert len(pickle.dumps(each)) < 5000


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-x^2", -9),
        ("p^x**2", 512),
        ("p^-1*x", 1.5),
        ("12/p/x", 2),
        ("x - p - 1", 0),
        ("1 + p > 2.5", 1),
        ("x > 1 & p < 1 | not(0)", 1),
        ("if(x < 0, log(-x), max(1, x, p))", 3),
        ("mod(-x, p) + heav(0) + cos(pi)", 1),
    ],
)
def test_operators_follow_mathematical_custom(read, formula, value):
    assert field(read(with_formula(formula)), 3) == pytest.approx([value])


def test_names_are_the_users_own(read):
    system = read(
        "[parameters]\npi = 3\nt = 5\nβ = 7\nexp = 11\nlambda = 13\n[variables]\nI = 0\nE = 0\n"
        '[equations]\nE = 4\nI = "pi*t*β*exp*exp(I)*lambda"'
    )
    assert_array_equal(field(system, 0, 0), [15015, 4])


def test_observables_noise_and_bounds(read):
    system = read(
        PLAIN.replace("x = 1.0", "y = 0\nx = 1.0")
        + 'y = "a"\n[helpers]\na = "2*b"\nb = "x*p"\n[noise]\nx = "b"\n[bounds]\nx = [0, inf]\n'
        + '[observables]\n"=a, b" = "a + b"\nb = "b"\n'
    )
    x = np.array([0.0, 3.0])
    assert_array_equal(field(system, *x), [12, -1])
    assert system.observe(x, system.parameters) == {"=a, b": 18, "b": 6}
    assert_array_equal(system.noise(x, system.parameters), [[0], [6]])
    assert_array_equal(system.variable_bounds, [[-math.inf, 0], [math.inf, math.inf]])


@pytest.mark.parametrize(
    ("formula", "x", "value", "by_x", "by_p"),
    [
        ("sqrt(x)", -1, math.nan, math.nan, 0),
        ("x^1.5", -1, math.nan, math.nan, 0),
        ("p/x", 0, math.inf, -math.inf, math.inf),
        ("exp(x)", 1000, math.inf, math.inf, 0),
        ("1/(1 + exp(p*x))", 1000, 0, 0, 0),
        ("x^p/(1 + x^p)", 0, 0, 0, 0),
        ("x^(p - 1)/(p^(p - 1) + x^(p - 1))", 0, 0, 0.5, 0),
        ("x^(p - 2)", 0, 1, 0, -math.inf),
        ("x*sqrt(x)", 0, 0, 0, 0),
        ("if(x > 0, p*log(x), p*x)", -1, -2, 2, -1),
    ],
)
def test_the_edges_of_a_domain(read, formula, x, value, by_x, by_p):
    system = read(with_formula(formula))
    point, p = np.array([x], float), {"p": np.float64(2)}
    one = system.field(point, p), system.jacobian(point, p), system.code.slope("p").at(point, p)
    assert_allclose([part.item() for part in one], [value, by_x, by_p])


def test_long_sums_and_chains_of_helpers_need_no_recursion(read):
    chain = "".join(f'h{k} = "h{k + 1} + x"\n' for k in range(3000))
    text = with_formula("+".join(["x*p"] * 5000) + " + h0") + f"[helpers]\n{chain}h3000 = 0"
    system = read(text)
    assert field(system, 1) == [13000]
    assert system.jacobian(np.ones(1), system.parameters) == [[13000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_formula("pp - x"), "6: unknown name 'pp'; did you mean 'p'"),
        (with_formula("sine(x)"), "6: unknown function 'sine'; did you mean 'sin'"),
        (with_formula("p(1 - x)"), "6: 'p' is no function"),
        (with_formula("2x"), "6: expected an operator"),
        (with_formula("(x"), r"6: expected '\)'"),
        (with_formula(""), "6: expected a number"),
        (with_formula("0,5*x"), "6: .*decimals are written with a point"),
        (with_formula("x.real"), "6: expected an operator"),
        (with_formula("open('f')"), "6: expected a number"),
        (with_formula("atan2(x)"), "6: 'atan2' takes 2 arguments, not 1"),
        (with_formula("0 < x < 1"), "6: comparisons cannot be chained"),
        (with_formula("sin(t^2)"), "6: explicit time"),
        (with_formula("9^9^9^9^9"), "6: .*too large"),
        (with_formula("1e999"), "6: .*too large"),
        (with_formula("x/0"), "6: division by zero"),
        (with_formula("(" * 5000 + "x" + ")" * 5000), "6: nested deeper"),
        (with_formula("-" * 5000 + "x"), "6: nested deeper"),
        (with_formula("x^" * 5000 + "x"), "6: nested deeper"),
        (PLAIN + "y = " + "[" * 5000, "7: nested deeper"),
        (PLAIN + '[helpers]\na = "b"\nb = "a"', "9: 'b' depends on itself through 'a'"),
        (PLAIN + '[helpers]\na = """\nx\n"""\nb = "c"', "11: unknown name 'c'"),
        (PLAIN + "[helpers]\np = 1", r"8: 'p' is already in \[parameters\], on line 2"),
        (PLAIN + 'x = "1"', "7: 'x' is given twice, first on line 6"),
        (PLAIN + "y = 1", "7: unknown variable 'y'"),
        (PLAIN + "[bound]", "7: unknown table 'bound'; did you mean 'bounds'"),
        (PLAIN + "[bounds]\nx = [1, 0]", "8: .*low < high"),
        (PLAIN + "[bounds]\nx = [nan, 2]", "8: .*finite"),
        (PLAIN + "[bounds]\nx = [2, 3]", "8: .*exclude its starting value"),
        (PLAIN + "[bounds]\nx = 0", r"8: .*\[low, high\]"),
        (PLAIN.replace("x = 1.0", "x = 1\ny = 1"), "5: the variable 'y' is missing"),
        (PLAIN.replace("2.0", "nan"), "2: 'p' must be a finite number"),
        (PLAIN.replace("2.0", "true"), "2: 'p' must be a number, not true"),
        (PLAIN.replace("2.0", "9" * 5000), "2: .*too large"),
        (PLAIN.replace("2.0", "2,5"), "2: .*decimals are written with a point"),
        (PLAIN.replace("p =", '"p q" ='), "2: 'p q' cannot be a name"),
        (PLAIN.replace('"', ""), "6: not valid TOML.*a formula needs quotes"),
        ("p = 1\n" + PLAIN, "1: 'p' must stand in a table"),
        ("# nothing\n", "1: no variables"),
        (" \n", "1: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "3: this is not a text file"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_each_error_gives_file_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=rf"m\.toml:{message}"):
        read(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_as_people_save_it(read, encoding, newline):
    text = "# Größe\n" + PLAIN.replace('"p - x"', "“p\xa0–\tx”")
    system = read(text.replace("\n", newline).encode(encoding), "M.TOML")
    assert field(system, 5) == [-3]
    assert numerics_of(system).settings()["source"][0] == "# Größe"


def test_what_is_no_system_file_is_refused(read, tmp_path):
    (tmp_path / "folder.toml").mkdir()
    for name, cause in [("gone.toml", "cannot read"), ("folder.toml", "this is a folder")]:
        with pytest.raises(InputError, match=f"{name}: {cause}"):
            read_system(tmp_path / name)
    with pytest.raises(InputError, match=r"must end in \.toml, \.ode"):
        read(PLAIN, "m.txt")
    with pytest.raises(InputError, match="larger than the limit"):
        read(PLAIN + "#" * limits.FILE_BYTES)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this platform has no named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe.ode")
    with pytest.raises(InputError, match="a pipe or a device"):
        read_system(tmp_path / "pipe.ode")
