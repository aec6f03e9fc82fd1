import csv
import json
import math

import networkx as nx
import pytest
from paths import DATA

from foldline.continuation import (
    Folds,
    InputError,
    System,
    export,
    find_states,
    find_tipping,
    load,
    save,
)
from foldline.continuation.base.atomic import atomic_file
from foldline.model import SavingsModel

SAMPLES = sorted((DATA / "saved").glob("format-*/*.json"))


def test_every_kind_of_result_loads_back_whole(tmp_path, tipping_of):
    tipping = tipping_of(6)
    folds = Folds(inputs=tipping.inputs, points=tipping.diagram.folds)
    for result in (tipping, tipping.diagram, folds, find_states(SavingsModel(5))):
        assert load(save(result, tmp_path / "result.json")) == result
    assert tipping.diagram != tipping_of(5).diagram


def holds(new, old):
    """Whether the new document says all that the old one did."""
    if isinstance(old, dict):
        return all(holds(new[key], old[key]) for key in old if key not in ("version", "format"))
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_results_of_every_release_still_open_whole(sample, tmp_path):
    again = save(load(sample), tmp_path / "again.json")
    assert holds(json.loads(again.read_bytes()), json.loads(sample.read_bytes()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ("[]", "not a foldline result"),
        ('{"format": 99}', "upgrade foldline"),
        ('{"format": 1, "kind": "states"}', "damaged"),
        (None, "No such file"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_explained(tmp_path, text, cause):
    if text:
        (tmp_path / "x.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "x.json")


def test_tables_and_graphml_hold_the_numbers(tmp_path, tipping_of):
    tipping = tipping_of(5)
    export(tipping, tmp_path)

    def table(name):
        with (tmp_path / f"tipping-{name}.csv").open(newline="") as file:
            return list(csv.DictReader(file))

    assert [float(row["beta"]) for row in table("edges")] == [
        tip.parameters["beta"] for tip in tipping.edges
    ]
    assert [float(row["m3_5"]) for row in table("branches")] == [
        value for branch in tipping.diagram.branches for value in branch.values["m3_5"]
    ]
    assert {row["variant"] for row in table("states")} == {"published"}
    graph = nx.read_graphml(tmp_path / "tipping.graphml")
    assert graph.edges["2", "1"]["parameter"] == tipping.edges[1].parameters["beta"]


class Awkward(System):
    def field(self, x, parameters):
        return parameters["$p^$"] + x - x**3

    def observe(self, x, parameters):
        return {"=1+1": x[0], "kind": x[0], "undefined": math.nan}


def test_names_stay_text_and_json_stays_strict(tmp_path):
    export(find_tipping(Awkward({"<x>&": 1.0}, {"$p^$": 0.0})), tmp_path)
    header = (tmp_path / "tipping-states.csv").read_text().splitlines()[0].split(",")
    assert {"'=1+1", "kind", "kind_", "<x>&"} <= set(header)
    assert "NaN" not in (tmp_path / "tipping.json").read_text()
    assert math.isnan(load(tmp_path / "tipping.json").states[0].observables["undefined"])
    assert nx.read_graphml(tmp_path / "tipping.graphml").nodes["1"]["=1+1"] == pytest.approx(-1)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    with pytest.raises(RuntimeError), atomic_file(path, text=True) as file:
        file.write("half")
        raise RuntimeError
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept", "old")]
