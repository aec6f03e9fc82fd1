"""The field's standard problems, against the special points that AUTO-07p locates."""

import json
from itertools import combinations

import pytest
from paths import DATA

ANSWERS = json.loads((DATA / "peers" / "answers.json").read_text())
QUICK = ("ab", "ab3", "pp2", "plp", "mlfast", "bazykin", "tm", "bru2", "ring3", "duffing", "lure")


def named(answer):
    command, name = answer["args"][0], answer["args"][1].removesuffix(".toml")
    quick = command == "diagram" and name in QUICK
    return pytest.param(answer, id=f"{command}-{name}", marks=() if quick else pytest.mark.slow)


@pytest.mark.parametrize("answer", [*map(named, ANSWERS)])
def test_every_point_is_found_once(answer, run_json):
    command, name, *options = answer["args"]
    result = run_json(command, DATA / "peers" / name, *options)
    found = [(point["kind"], point["parameters"]) for point in result["points"]]
    for branch in result.get("branches", ()):
        ends = zip(branch["ends"], branch["limits"], strict=True)
        found += [(end, {result["inputs"]["vary"]: limit}) for end, limit in ends]
    for expected in answer["expected"]:
        wanted = pytest.approx(expected["parameters"], abs=expected["tolerance"])
        places = [
            {k: at[k] for k in expected["parameters"]}
            for kind, at in found
            if kind == expected["kind"]
        ]
        assert wanted in places, expected["kind"]
    for one, other in combinations(result["points"], 2):
        keys = ("parameters", "values", *(("minimum", "maximum") if one["period"] else ()))
        alike = (one[key] == pytest.approx(other[key], abs=1e-9) for key in keys)
        assert not (one["kind"] == other["kind"] and all(alike))


def test_a_double_hopf_pair_starts_travelling_and_standing_waves(run_json):
    result = run_json("diagram", DATA / "peers" / "ring3.toml", "--range", "1.5:3")
    born = [b for b in result["branches"] if b["limits"][0] == pytest.approx(2.3)]
    shapes = [sorted(round(b["points"][-1]["maximum"][f"x{i}"], 3) for i in "123") for b in born]
    assert sum(len(set(shape)) == 1 for shape in shapes) == 2  # Round the ring, either way.
    assert sum(len(set(shape)) == 2 for shape in shapes) == 6  # Two kinds, for each cell.
