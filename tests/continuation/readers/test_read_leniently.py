"""What XPPAUT passes over or reads in its own way. The answers are XPPAUT's."""

import pytest
from paths import DATA
from pytest import approx
from systems import from_text

from foldline.continuation import InputError, find_states, read_system


@pytest.mark.parametrize(
    ("name", "state", "line"),
    [
        ("aux-twice", [1], 4),
        ("percent-comment", [1], 1),
        ("stray-text", [1], 2),
        ("par-inf", [1], 1),
        ("three-dots", [1, 1, 1], None),
        ("idle-pulse", [1], None),
        ("joined-indent", [2], None),
        ("frozen-derived", [0.5], 3),
        ("joined-comment", [1], 2),
        ("index-arithmetic", [4, 4, 4], 1),
        ("cable", [1] * 1000, None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_state_is_xppauts_and_a_warning_names_the_line(name, state, line, caplog):
    found = find_states(read_system(DATA / "faults" / f"{name}.ode"))
    assert [[*each.values.values()] for each in found.stable] == [approx(state)]
    if line:
        assert f"{name}.ode:{line}: " in caplog.text and caplog.messages[0] in found.notes


def test_noise_that_enters_nonlinearly_is_not_dropped():
    with pytest.raises(InputError, match=r"squared-noise\.ode:3: random numbers"):
        read_system(DATA / "faults" / "squared-noise.ode")


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("par a=1/2\nx'=a", 1),
        ("parameters a=3; b=4\nx'=a*b", 12),
        ("par 2b=3\nx'=2b", 3),
        ("par a=1 # b=5\nx'=a+b", 6),
        ("par a=2\nx'=a\ndx is the end\nx'=0", 2),
        ("x'=y\n0=2*y-6+x\nsolv y=0", 3),
    ],
)
def test_other_habits_of_xppaut(text, rate):
    system = from_text(text)
    assert system.field(system.start_values, system.parameters) == [rate]


def test_tables_and_includes_in_files_beside_it(tmp_path):
    (tmp_path / "gain.tab").write_text("3\n0\n2\n0\n4\n6\n")
    (tmp_path / "more.ode").write_text("par a=5\n#done\n")
    (path := tmp_path / "m.ode").write_text("#include more.ode\ntable g gain.tab\nx'=a-g(x)")
    assert find_states(read_system(path)).states[0].values == approx({"x": 1.5})


@pytest.mark.parametrize("line", ["#include ../g", "table g ../g\ny'=g(x)"])
def test_no_file_outside_its_folder_is_read(tmp_path, line):
    (tmp_path / "g").write_text("2\n0\n1\n0\n1\n")
    (tmp_path / "own").mkdir()
    (path := tmp_path / "own" / "m.ode").write_text(f"x'=-x\n{line}")
    with pytest.raises(InputError, match=r"m\.ode:2: .*outside the model's own folder"):
        read_system(path)


def test_a_named_set_and_the_range_for_auto(tmp_path, run_json, run):
    text = "par a=1,b=1\nx'=a*b-x\nset High {b=3, x=2, total=9}\n@ parmin=-1,parmax=5"
    (path := tmp_path / "m.ode").write_text(text)
    result = run_json("diagram", path, "--named-set", "high")
    assert result["inputs"]["parameters"]["b"] == 3 and result["inputs"]["range"] == [-1, 5]
    status, _, err = run("states", path, "--named-set", "low")
    assert status == 2 and "unknown set 'low'" in err
