"""SBML files whose equations and states are known in closed form."""

import sys

import numpy as np
import pytest
from pytest import approx
from sbml import document, math, parameter, reaction, rule, species, tag
from systems import points

from foldline.continuation import (
    InputError,
    find_states,
    load,
    plot_diagram,
    read_system,
    save,
    trace_diagram,
)

DECAY = {
    "Species": [species("A", 2)],
    "Parameters": [parameter("k", 3)],
    "Reactions": [reaction("loss", "A ->", "cell*k*A")],
}
EVENT = tag(
    "event",
    tag("trigger", math("A < 1"), initialValue=True, persistent=True)
    + tag("listOfEventAssignments", tag("eventAssignment", math("2"), variable="A")),
    id="refill",
    useValuesFromTriggerTime=True,
)
SCHLOEGL = {  # X' = a − 11 X + 6 X² − X³
    "UnitDefinitions": [
        tag(
            "unitDefinition",
            tag("listOfUnits", tag("unit", kind="mole", exponent=1, scale=-9, multiplier=1)),
            id="nmol",
        )
    ],
    "Species": [
        species("X", 0.5, name="Kinase", substanceUnits="nmol", hasOnlySubstanceUnits=True),
        species("A", 6, name="Stimulus", boundaryCondition=True),
    ],
    "Reactions": [
        reaction("feed", "A -> X", "A"),
        reaction("loss", "X ->", "k*X", k=11),
        reaction("boost", "2 X -> 3 X", "6*X^2 - X^3"),
    ],
}


@pytest.fixture
def write(tmp_path):
    def write(text=None, name="m.xml", **parts):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text or document(**parts), "utf-8")
        return path

    return write


def rates(system):
    field = system.field(system.start_values, system.parameters)
    return dict(zip(system.variables, field, strict=True))


def compartment(name, size, constant=True):
    return tag("compartment", id=name, size=size, spatialDimensions=3, constant=constant)


def test_a_flux_changes_concentrations_by_the_sizes_of_their_compartments(write):
    path = write(
        Compartments=[compartment("cell", 2), compartment("core", 0.5)],
        Species=[
            species("A", initialAmount=6),
            species("B", 1, compartment="core"),
            species("N", 4, hasOnlySubstanceUnits=True),
            species("E", 5, constant=True, boundaryCondition=True),
        ],
        Reactions=[reaction("carry", "A + E -> 2 B + N", "A*E")],
    )
    system = read_system(path)
    assert system.start_values.tolist() == [3, 1, 8]
    assert rates(system) == {"A": -7.5, "B": 60, "N": 15}
    assert system.observe(system.start_values, system.parameters) == {"carry": 15}


def test_functions_rules_assignments_and_pieces(write):
    path = write(
        FunctionDefinitions=[tag("functionDefinition", math("lambda(x, n, x^n/(1+x^n))"), id="h")],
        Species=[species("A", 9)],
        Parameters=[parameter("k", 1), *(parameter(x, 0, constant=False) for x in "gvc")],
        InitialAssignments=[
            tag("initialAssignment", math("2*k"), symbol="A"),
            tag("initialAssignment", math("A + k"), symbol="c"),
        ],
        Rules=[
            rule("assignment", "g", "piecewise(h(A, 2), A > 1, 7)"),
            rule("rate", "v", "c - v + log(10, 100)"),
        ],
        Reactions=[reaction("make", "-> A", "g")],
    )
    assert rates(read_system(path)) == approx({"A": 0.8, "v": 5})
    assert rates(read_system(path, parameters={"k": 0.25})) == approx({"A": 7, "v": 2.75})
    assert rates(read_system(path).with_parameters(A=3)) == approx({"A": 0.9, "v": 6})


def test_local_parameters_hide_global_ones_and_can_be_set(write):
    reactions = [reaction("in", "-> A", "k*s", k=5, s=2), reaction("out", "A ->", "k*A")]
    system = read_system(write(**DECAY | {"Reactions": reactions}))
    assert system.parameters == {"k": 3, "in_k": 5, "s": 2, "cell": 1}
    assert rates(system.with_parameters(**{"in.k": 1})) == {"A": -4}


def test_variable_stoichiometry_and_conversion_factors(write):
    path = write(
        attributes={"conversionFactor": "f"},
        Species=[species("A", 2), species("B", 0, conversionFactor="g")],
        Parameters=[parameter("f", 10), parameter("g", 100)],
        Rules=[rule("assignment", "n", "A + 1")],
        Reactions=[reaction("split", "A -> n B", "A")],
    )
    assert rates(read_system(path)) == {"A": -20, "B": 600}


def test_a_growing_compartment_dilutes(write):
    grows = {"Compartments": [compartment("cell", 2, False)], "Rules": [rule("rate", "cell", "1")]}
    assert rates(read_system(write(**DECAY | grows))) == {"A": -7, "cell": 1}


def test_a_linear_algebraic_rule_is_solved(write):
    more = {
        "Parameters": [parameter("k", 0, constant=False)],
        "Rules": [rule("algebraic", "", "2*k + A - 10")],
    }
    assert rates(read_system(write(**DECAY | more))) == {"A": -8}


def test_level_two(write):
    law = tag(
        "kineticLaw", math("k*A") + tag("listOfParameters", tag("parameter", id="k", value=4))
    )
    count = tag("speciesReference", tag("stoichiometryMath", math("A + 1")), species="A")
    path = write(
        level=2,
        name="m.sbml",
        Species=[species("A", 2)],
        Reactions=[tag("reaction", tag("listOfReactants", count) + law, id="loss")],
    )
    assert rates(read_system(path)) == {"A": -24}


def composed(source):
    names = {"comp:id": "part", "comp:source": source}
    external = tag("comp:externalModelDefinition", **names)
    parts = (tag("comp:submodel", **{"comp:id": x, "comp:modelRef": "part"}) for x in "pq")
    beside = tag("comp:listOfExternalModelDefinitions", external)
    return document(submodels="".join(parts), beside=beside)


def test_submodels_in_another_file_are_flattened(write):
    write(name="parts/decay.xml", **DECAY)
    assert rates(read_system(write(composed("parts/decay.xml")))) == {"p__A": -6, "q__A": -6}


@pytest.mark.parametrize("source", ["../decay.xml", "link.xml", "ABSOLUTE", "%2e%2e/decay.xml"])
def test_a_model_reaches_no_file_outside_its_folder(write, source):
    outside = write(name="decay.xml", **DECAY)
    path = write(composed(source.replace("ABSOLUTE", str(outside))), name="own/m.xml")
    path.with_name("link.xml").symlink_to(outside)
    with pytest.raises(InputError, match="own folder, and so is not read"):
        read_system(path)


def test_a_boundary_species_is_varied_and_names_and_units_label_the_figure(write, tmp_path):
    diagram = trace_diagram(read_system(write(**SCHLOEGL)), "A", (5, 7))
    assert sorted(points(diagram, "fold")) == approx(6 + np.array([-2, 2]) / 27**0.5, rel=1e-10)
    ax = plot_diagram(load(save(diagram, tmp_path / "diagram.json")))
    assert ax.get_xlabel().startswith("Stimulus") and ax.get_ylabel() == "Kinase (nmol)"


def test_an_initial_amount_sets_a_conserved_total(write):
    path = write(
        Species=[species("A", 4), species("B", 0)],
        Reactions=[reaction("pair", "2 A -> B", "A^2 - B")],
    )
    (branch,) = trace_diagram(read_system(path), "A", (1, 10)).branches
    free = branch.quantity("A")
    assert sorted((free + 2 * free**2)[[0, -1]]) == approx([1, 10])


def test_a_pool_that_only_keeps_account_may_go_negative(write):
    path = write(
        Species=[species("X", 0), species("pool", 0)],
        Reactions=[reaction("take", "pool -> X", "1"), reaction("back", "X -> pool", "X/40")],
    )
    assert [state.values for state in find_states(read_system(path)).states] == [
        approx({"X": 40, "pool": -40})
    ]


def test_a_species_that_the_flow_keeps_positive_has_no_negative_states(write):
    path = write(**DECAY | {"Reactions": [reaction("net", "-> A", "4 - A^2")]})
    assert [state.values for state in find_states(read_system(path)).states] == [approx({"A": 2})]


def test_events_are_refused_or_recorded_as_ignored(write, run_json):
    path = write(**DECAY, Events=[EVENT])
    with pytest.raises(InputError, match=r"m\.xml:\d+: the event 'refill' .*--ignore-events"):
        read_system(path)
    result = run_json("states", path, "--ignore-events")
    assert result["inputs"]["settings"]["events"] == "ignored"
    assert any("event is ignored" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"Reactions": [reaction("r", "A ->", "A", fast=True)]}, "'r' is a fast reaction"),
        ({"Reactions": [reaction("r", "A ->", "delay(A, 1)")]}, "delay"),
        ({"Reactions": [reaction("r", "A ->", "A*time")]}, "explicit time"),
        ({"Reactions": [reaction("r", "A ->", "q")]}, "unknown id 'q'"),
        ({"Reactions": [reaction("r", "Z ->", "A")]}, "unknown species 'Z'"),
        ({"Rules": [rule("rate", "A", "1")]}, "both a rule and a reaction change 'A'"),
        ({"Species": [species("A", 1, constant=True)]}, "nothing in this model has a rate"),
        (
            {
                "Parameters": [parameter("k", 1, constant=False)],
                "Rules": [rule("algebraic", "", "exp(k) + k - A")],
            },
            "algebraic rules cannot be solved",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_refusal_names_its_line_and_cause(write, parts, cause):
    with pytest.raises(InputError, match=rf"m\.xml:\d+: .*{cause}"):
        read_system(write(**DECAY | parts))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE sbml [<!ENTITY a SYSTEM "other.txt">]><sbml>&a;</sbml>', "DOCTYPE"),
        ("<html/>", "this is not SBML"),
        (document(**DECAY)[:-40], "not valid XML"),
        ("<sbml>" + "<a>" * 200, "nested deeper than the limit"),
        (composed("m.xml"), "contains itself"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_one_line(write, run, text, cause):
    status, out, err = run("states", write(text))
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_without_libsbml_one_line_says_what_to_install(write, run, monkeypatch):
    path = write(**DECAY)
    monkeypatch.setitem(sys.modules, "libsbml", None)
    status, _, err = run("states", path)
    assert status == 2 and err.count("\n") == 1 and "[sbml]" in err


def test_info_shows_what_was_read(write, run, run_json):
    path = write(
        Species=[species("A", 4, name="Monomer"), species("B", 0)],
        Reactions=[reaction("pair", "2 A -> B", "k*A^2 - B", k=2)],
        Events=[EVENT],
    )
    info = run_json("info", path, "--ignore-events")
    assert (info["variables"], info["parameters"]) == ({"A": 4, "B": 0}, {"k": 2, "cell": 1})
    assert len(info["laws"]) == 1 and info["bounded"] == ["A", "B"]
    status, out, _ = run("info", path, "--ignore-events")
    assert status == 0 and "Monomer" in out and "event is ignored" in out


def test_a_total_of_zero_stays_zero_beside_large_ones(write):
    """Stiff steps leave rounding errors in what has no ligand, which are no sizes."""
    path = write(
        Species=[
            species(name, x)
            for name, x in {"L": 0, "R": 500, "LR": 0, "G": 300, "RG": 0, "LRG": 0}.items()
        ],
        Reactions=[
            reaction("bind", "L + R -> LR", "1e3*L*R - LR"),
            reaction("couple", "R + G -> RG", "1e-3*R*G - 1e-4*RG"),
            reaction("both", "LR + G -> LRG", "1e2*LR*G - LRG"),
            reaction("late", "L + RG -> LRG", "1e3*L*RG - 1e-4*LRG"),
        ],
    )
    (state,) = find_states(read_system(path)).stable
    assert state.from_start and state.values["LRG"] == approx(0, abs=1e-12)
    assert state.values["R"] * state.values["G"] == approx(state.values["RG"] / 10)
