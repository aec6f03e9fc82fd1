import networkx as nx
import pytest

from foldline.continuation import InputError, find_tipping, from_function


def targets(tips):
    return [tip.target or tip.reason for tip in tips]


def test_paths(tipping_of):
    tipping = tipping_of(30)
    assert [targets(path) for path in tipping.paths(14, 1)] == [["12", "10", "1"]]
    assert tipping.paths("1", "14") == tipping.paths("14", "13") == []


def test_cascades(tipping_of):
    assert targets(tipping_of(30).cascade("13", "down")) == ["12", "10", "1", "15"]
    assert targets(tipping_of(30).cascade("3", "down")) == ["15"]
    assert targets(tipping_of(30).cascade("13", "up")) == []
    assert targets(tipping_of(5).cascade("2", "down")) == ["1", "3"]
    assert targets(tipping_of(5).cascade("3", "up")) == ["1"]


def test_only_the_hysteresis_can_be_undone(tipping_of):
    assert [(tip.source, tip.target) for tip in tipping_of(5).irreversible] == [("2", "1")]
    assert all(tip.reversible == (tip.kind == "heavy_tail") for tip in tipping_of(30).edges)


def test_the_networkx_graph_has_every_tip(tipping_of):
    graph = tipping_of(30).graph
    assert graph.number_of_edges() == len(tipping_of(30).edges)
    assert nx.ancestors(graph, "10") == {"12", "13", "14"}
    assert graph.nodes["15"]["growth_m3"] > 0
    assert graph.graph["variant"] == "published"


def test_a_tip_that_reaches_no_state_leads_to_its_reason():
    system = from_function(lambda x, p: p["p"] + x**2, {"x": -1.0}, {"p": -0.5})
    assert find_tipping(system, "p", (-1, 1)).graph.nodes["diverges"] == {"kind": "fate"}


def test_unknown_names_are_refused(tipping_of):
    with pytest.raises(InputError, match="unknown state '9'"):
        tipping_of(5).paths(9, 1)
    with pytest.raises(InputError, match="unknown direction"):
        tipping_of(5).cascade(1, "sideways")
