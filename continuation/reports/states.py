"""The result of a search for states."""

from typing import Any

import numpy as np

from ..base import Fate, Vector
from ..engine import Node, pack
from ..results import Doubt, Proof, State, States
from ..search import Destination, Equilibrium, Found, Motion, StateSearch, unconfirmed
from ..systems import System
from .notes import INTERRUPTED, TOO_MANY, fate_notes, growth_notes, guard_notes, state_notes
from .proofs import UNCONFIRMED, proof_of, state_proof_notes
from .reporter import Reporter

UNDECIDED = "an eigenvalue is on the imaginary axis, and its stability is undecided"
INEXACT = "the start settles on it, but its period and multipliers are inexact"


def states_of(system: System, search: StateSearch, complete: bool) -> States:
    reporter = Reporter(system, None, search.family)
    ids = ids_of(search, reporter)

    def name(destination: Destination) -> str:
        return ids.get(search.reached(destination)) or str(destination.fate or Fate.UNSETTLED)  # type: ignore[arg-type]

    start, states = name(search.start) if search.start else None, []
    proof = proof_of(search, ids.get, {})
    doubtful = unconfirmed(search) if proof else []
    for each, own in ids.items():
        fields = _fields(each, search.p, reporter)
        if each in doubtful:
            fields["doubt"] = UNCONFIRMED
        if isinstance(each, Equilibrium) and each.destinations:
            fields["separates"] = in_order(*map(name, each.destinations))
        if own == start and search.accumulated is not None:
            fields |= _with_final_amounts(system, fields, search.accumulated)
        states.append(State(id=own, from_start=own == start, **fields))
    notes = (
        _start_notes(start, states)
        + _about_its_fate(system, search)
        + growth_notes(states)
        + _notes(search, states)
    )
    notes += state_notes(states, {ids[each] for each in search.found if each.stability.marginal})
    if guard := search.family.guard:
        notes += [f"State {ids[each]} {guard.rests}" for each in search.held]
    if proof:
        notes += state_proof_notes(search, proof, _outside(proof, states))
    return States(
        proof=proof,
        inputs=reporter.numerics.inputs(),
        states=tuple(sorted(states, key=lambda state: not state.from_start)),
        fates=tuple(sorted(search.fates)),
        start=start,
        doubts=tuple(Doubt(reason=reason) for reason in search.doubts),
        notes=(*notes, *([] if complete else [INTERRUPTED])),
        complete=complete and not search.full,
    )


def _outside(proof: Proof, states: list[State]) -> list[str]:
    enclosed = {each.id for each in proof.equilibria}
    others = (each for each in states if each.kind == "equilibrium" and each.id not in enclosed)
    return [
        f"state {state.id}"
        for state in others
        if not all(low <= state.values[x] <= high for x, (low, high) in proof.box.items())
    ]


def _with_final_amounts(system: System, fields: dict[str, Any], amounts: Vector) -> dict[str, Any]:
    """An idle variable whose rate has fallen to 0 ends at what it has gained since the start."""
    drift, final = fields["drift"], zip(fields["drift"], amounts.tolist(), strict=True)
    values = fields["values"] | {name: x for name, x in final if not drift[name]}
    observables = dict(system.observe(np.array([*values.values()]), system.parameters))
    drift = {name: rate for name, rate in drift.items() if rate}
    return {"values": values, "observables": observables, "drift": drift}


def _node(equilibrium: Equilibrium, p: float) -> Node:
    return Node(pack(equilibrium.u, p), equilibrium.u, equilibrium.stability)


def ids_of(search: StateSearch, reporter: Reporter) -> dict[Found, str]:
    rests = sorted(
        (*search.found, *search.held), key=lambda each: reporter.rank(_node(each, search.p))
    )
    stable: list[Found] = [each for each in rests if each.stable]
    stable += [*sorted(search.cycles, key=reporter.rank), *search.motions]
    others = enumerate((each for each in rests if not each.stable), 1)
    return {each: str(k) for k, each in enumerate(stable, 1)} | {
        each: f"u{k}" for k, each in others
    }


def _fields(found: Found, p: float, reporter: Reporter) -> dict[str, Any]:
    if isinstance(found, Motion):
        return reporter.motion(found, p) | {"stable": True, "unstable": 0}
    if isinstance(found, Node):
        doubt = None if found.stability.trusted else INEXACT
        return reporter.state_of(found) | {"stable": True, "unstable": 0, "doubt": doubt}
    undecided = found.stability.marginal and found.attracts is None and not found.stability.unstable
    return reporter.state_of(_node(found, p)) | {
        "stable": found.stable,
        "unstable": found.stability.unstable,
        "dimension": found.dimension,
        "doubt": UNDECIDED if undecided else None,
    }


def _start_notes(start: str | None, states: list[State]) -> list[str]:
    state = next((state for state in states if state.from_start), None)
    if state is None:
        return [f"From the start, {Fate(start).message}."] if start else []
    left = (
        "" if state.stable or state.doubt else ", which is unstable: the least push leads elsewhere"
    )
    return [f"The start ends in state {state.id}{left}."]


def _about_its_fate(system: System, search: StateSearch) -> list[str]:
    if search.start and search.start.period:
        return [f"The start's orbit closes with the period {search.start.period:.7g}."]
    names = [system.variables[index] for index in search.start.growing] if search.start else []
    return [f"Growing without bound: {', '.join(names)}."] * bool(names)


def _notes(search: StateSearch, states: list[State]) -> list[str]:
    moving = search.fates.keys() & {Fate.OSCILLATES, Fate.IRREGULAR}
    missing = f"No stable {'equilibrium' if moving else 'state'} was found."
    notes = [] if any(state.stable for state in states) else [missing]
    notes += [*search.family.notes, *([TOO_MANY] if search.full else [])]
    fates = search.fates.keys() - ({Fate.IRREGULAR} if search.motions else set())
    notes += fate_notes(((fate, search.p) for fate in fates), None)
    equilibria = ((each.u, search.p) for each in search.found)
    return notes + guard_notes(search.family, search.guarded, equilibria)


def in_order(*sides: str) -> tuple[str, str] | None:
    """Ids by number, and before any fate. A saddle on a bound separates nothing."""
    ordered = sorted(sides, key=lambda name: (len(name), name))
    return (ordered[0], ordered[1]) if len(sides) == 2 else None
