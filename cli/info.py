"""Show what was read from a file."""

import json
from typing import Any

from ..continuation import System
from ..continuation.base import computing, listed
from ..continuation.systems import FormulaSystem, numerics_of
from .printing import say, table
from .request import Request
from .terminal import progress

LISTS = {"observables": "Observables", "sets": "Named sets", "bounded": "Kept non-negative"}


def show(request: Request) -> int:
    system = request.system()
    with progress("Looking for conservation laws"), computing():
        facts = _facts(system)
    if request.as_json:
        say(json.dumps(facts))
        return 0
    say(facts["title"])
    _table("Variables", "start", facts["variables"], facts["labels"])
    _table("Parameters", "value", facts["parameters"], facts["labels"])
    say("")
    for key, title in LISTS.items():
        if facts[key]:
            say(f"{title}: {listed(facts[key], 60)}")
    say(f"\nConservation laws: {len(facts['laws']) or 'none'}")
    for line in facts["laws"] + [""] * bool(facts["notes"]) + facts["notes"]:
        say(line)
    return 0


def _facts(system: System) -> dict[str, Any]:
    numerics = numerics_of(system)
    inputs, family = numerics.inputs(), numerics_of(numerics.prepared()).family()
    lower = family.space.bounds[0].tolist() if family.space.bounds else []
    laws = [note for note in family.notes if " is conserved" in note]
    return {
        "kind": "info",
        "title": inputs.title,
        "variables": dict(zip(system.variables, system.start_values.tolist(), strict=True)),
        "parameters": inputs.parameters,
        "observables": numerics.quantities()[: -len(system.variables)],
        "labels": inputs.labels,
        "sets": system.written.sets if isinstance(system, FormulaSystem) else {},
        "bounded": [name for name, low in zip(system.variables, lower, strict=False) if low == 0],
        "laws": laws,
        "notes": [note for note in family.notes if note not in laws],
    }


def _table(title: str, what: str, values: dict[str, float], labels: dict[str, str]) -> None:
    rows = [[name, x, *([labels.get(name)] if labels else [])] for name, x in values.items()]
    table(title, ["name", what, *["meaning"] * bool(labels)], rows)
