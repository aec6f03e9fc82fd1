"""Both readers on random formulas, on mangled files and on the manual's examples."""

import cmath
import operator
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from paths import DATA

from foldline.continuation import InputError
from foldline.continuation.formulas import gradients
from foldline.continuation.formulas.operations import COMMON_FUNCTIONS, OPERATIONS
from foldline.continuation.readers import read_system

TEMPLATES = {
    "toml": '[parameters]\np = 1\n[variables]\nx = 0\ny = 0\n[equations]\ny = 0\nx = "{}"\n',
    "ode": "par p=1\nx'={}\ny'=0\n",
}
# Bounded and smooth for real arguments, and analytic, so that a complex step differentiates them.
UNARY = {
    "sin({})": cmath.sin,
    "exp(cos({}))": lambda a: cmath.exp(cmath.cos(a)),
    "(-tanh({})^2)": lambda a: -(cmath.tanh(a) ** 2),
    "ln(1+{}**2)": lambda a: cmath.log(1 + a * a),
    "sqrt(2+sin({}))": lambda a: cmath.sqrt(2 + cmath.sin(a)),
}
BINARY = {
    "({}+{})": operator.add,
    "({}-{})": operator.sub,
    "({}*{})": operator.mul,
    "({}/(1+{}^2))": lambda a, b: a / (1 + b * b),
    "((2+cos({}))^sin({}))": lambda a, b: (2 + cmath.cos(a)) ** cmath.sin(b),
}
PIECES = [
    *"()[]{}=,'\"#%@!\\^*-.0jt \n\0é²",
    "..",
    "[1..3]",
    "1e999",
    "sum(",
    "par ",
    "aux ",
    "nan",
]


def combine(table, *parts):
    def joined(template, *operands):
        texts, functions = zip(*operands, strict=True)
        return template.format(*texts), lambda at: table[template](*(f(at) for f in functions))

    return st.builds(joined, st.sampled_from(list(table)), *parts)


formulas = st.recursive(
    st.sampled_from([(name, operator.itemgetter(name)) for name in "xyp"])
    | st.sampled_from([0, 1, 2, 0.5]).map(lambda value: (str(value), lambda _: value)),
    lambda inner: combine(UNARY, inner) | combine(BINARY, inner, inner),
    max_leaves=10,
)
numbers = st.integers(-200, 200).map(lambda k: k / 100)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("systems")

    def read(suffix, text):
        (folder / f"m.{suffix}").write_text(text, "utf-8")
        return read_system(folder / f"m.{suffix}")

    return read


def value_and_derivatives(system, x, y, p):
    """Of the first equation: once by the machine code, and once by the graph in plain Python."""
    point, at, graph = np.array([x, y]), {"p": p}, system.definition.graph
    parts = (
        system.field(point, at),
        system.jacobian(point, at),
        system.code.slope("p").at(point, at),
    )
    rate, inputs = system.definition.equations[0], [system.definition.inputs[k] for k in "xyp"]
    slopes = gradients(graph, [rate], inputs)[0]
    roots = [rate, *(slopes.get(k, graph.zero) for k in range(3))]
    numbers = dict(zip(inputs, map(graph.constant, (x, y, p)), strict=True))
    plain = [graph.constants[node] for node in graph.substitute(roots, numbers)]
    return np.hstack([part[0] for part in parts]), np.array(plain)


@pytest.mark.parametrize("suffix", TEMPLATES)
@settings(max_examples=100)
@given(formula=formulas, x=numbers, y=numbers, p=numbers)
def test_a_formula_agrees_with_an_independent_evaluation(read, suffix, formula, x, y, p):
    text, function = formula
    at = {"x": x, "y": y, "p": p}
    slopes = [function(at | {name: at[name] + 1e-30j}).imag * 1e30 for name in at]
    for found in value_and_derivatives(read(suffix, TEMPLATES[suffix].format(text)), x, y, p):
        assert_allclose(found, [function(at).real, *slopes], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("suffix", TEMPLATES)
@pytest.mark.parametrize("name", COMMON_FUNCTIONS)
def test_each_function_agrees_with_its_differences(read, suffix, name):
    arguments = ["x*p", "y", "x*y"][: len(OPERATIONS[name].partials)]
    system = read(suffix, TEMPLATES[suffix].format(f"{name}({','.join(arguments)})"))
    for point in np.array([[0.7, 0.4, 0.9], [1.7, 2.3, 1.1], [-1.3, 0.6, 0.4]]):
        one, many = value_and_derivatives(system, *point)
        assert_allclose(one, many, rtol=1e-12)
        for slope, step in zip(one[1:], 1e-6 * np.eye(3), strict=True):
            ahead, behind = (
                value_and_derivatives(system, *(point + s))[0][0] for s in (step, -step)
            )
            assert np.isnan(one[0]) or slope == pytest.approx((ahead - behind) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("pattern", ["cases/*.toml", "ode/*.ode"])
@settings(max_examples=200)
@given(data=st.data())
def test_a_mangled_file_loads_or_is_refused_in_one_line(read, pattern, data):
    path = data.draw(st.sampled_from(sorted(DATA.glob(pattern))))
    text = path.read_text()
    for _ in range(data.draw(st.integers(1, 3))):
        place, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 4))
        text = text[:place] + data.draw(st.sampled_from(["", *PIECES])) + text[place + cut :]
    try:
        system = read(path.suffix[1:], text)
    except InputError as error:
        assert re.fullmatch(r".*m\.\w+:[1-9]\d*: .+", str(error))
    else:
        size = len(system.variables)
        assert system.field(system.start_values, system.parameters).shape == (size,)
        assert system.jacobian(system.start_values, system.parameters).shape == (size, size)


@pytest.mark.parametrize(("suffix", "fence"), [("toml", "toml"), ("ode", "text")])
def test_the_examples_of_the_manual_load(read, suffix, fence):
    manual = (DATA.parents[1] / "docs" / "system-files.md").read_text("utf-8")
    [example] = re.findall(rf"```{fence}\n(.*?)```", manual, re.S)
    system = read(suffix, example)
    assert len(system.observe(system.start_values, system.parameters)) == 1
