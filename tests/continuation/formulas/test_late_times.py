"""Terms in time that end leave an autonomous system. Frozen variables are parameters."""

import math

import pytest
from pytest import approx
from systems import from_text, points

from foldline.continuation import InputError, find_states, trace_diagram


@pytest.mark.parametrize(
    ("term", "limit"),
    [
        ("3*heav(t-10)", 3),
        ("3*heav(t-10)*heav(20-t)", 0),
        ("if(t>5)then(a)else(7)", 2),
        ("min(t/100,4)", 4),
        ("max(0,1-t/50)", 0),
        ("t^3*exp(-t/a)", 0),
        ("a*t/(1+t)", 2),
        ("tanh(t-30)+1/(1+exp(-t))", 2),
        ("sin(t)*exp(-t)", 0),
        ("off*sin(t)+off*t", 0),
        ("heav(40-t)*cos(t)", 0),
        ("exp(-(t-50)^2)", 0),
        ("off*normal(0,1)", 0),
    ],
)
def test_what_remains_of_a_term(term, limit):
    found = find_states(from_text(f"par a=2,off=0\nx'=1-x+{term}"))
    assert [state.values["x"] for state in found.states] == approx([1 + limit])
    assert any("switched off" in note for note in found.notes)


@pytest.mark.parametrize("term", ["t", "log(1+t)", "sin(t^2)", "t*sin(t)", "exp(t)*x"])
def test_a_term_that_never_settles_is_refused(term):
    with pytest.raises(InputError, match=r"m\.ode:2: explicit time: .*'x'"):
        from_text(f"par a=1\nx'=-x+{term}")


def test_a_pulse_decides_where_the_start_ends():
    text = "par amp=0\ninit x=-1\nx'=x-x^3+amp*heav(t-1000)*heav(1000.5-t)"
    ends = [find_states(from_text(text, amp=amp)).states[0].values["x"] for amp in (0, 1, 4)]
    assert ends == approx([-1, -1, 1])


def test_a_dose_adds_to_a_conserved_total():
    found = find_states(from_text("a'=b-a+3*exp(-t/2)\nb'=a-b\ninit a=1,b=1"))
    assert found.states[0].values == approx({"a": 4, "b": 4}, rel=1e-6)


def test_the_height_of_a_step_can_be_varied():
    diagram = trace_diagram(from_text("par i=0\nx'=x-x^3+i*heav(t-5)"), "i", (-1, 1))
    assert sorted(points(diagram, "fold")) == approx([-2 / math.sqrt(27), 2 / math.sqrt(27)])


def test_time_in_a_toml_file_unless_t_is_declared():
    text = '[variables]\nx = 0\n[equations]\nx = "heav(t - 3) - x"\n'
    assert find_states(from_text(text, ".toml")).states[0].values == approx({"x": 1})
    declared = from_text("[parameters]\nt = 1\n" + text, ".toml")
    assert find_states(declared).states[0].values == approx({"x": 0})


def test_a_frozen_variable_is_the_first_parameter(tmp_path, run_json, run):
    (path := tmp_path / "m.ode").write_text("par e=.01\nx'=z+x-x^3\nZ'=-e*x\ninit z=.1")
    result = run_json("folds", path, "--freeze", "z", "--range", "-1:1")
    assert sorted(point["parameters"]["Z"] for point in result["points"]) == approx(
        [-2 / math.sqrt(27), 2 / math.sqrt(27)]
    )
    assert result["inputs"]["settings"]["frozen"] == "Z"
    for names, cause in (["e"], "unknown variable 'e'"), (["x", "z"], "leave no equation"):
        status, _, err = run("states", path, *(f"--freeze={name}" for name in names))
        assert status == 2 and cause in err
