"""Which stable states does a system have?"""

from dataclasses import replace

import numpy as np

from .census import Census
from .curve import Node
from .cycles.curve import period_of
from .interrupts import computing
from .outcomes import Fate
from .report import Reporter, growth_notes, guard_notes
from .results import State, States
from .settle import Arrival
from .system import System

CYCLE_LIMIT = 64  # Variables. The work of a cycle grows as their cube.
TOO_MANY = "The search stopped, since equilibria kept coming; bound the variables."
INTERRUPTED = "The run was interrupted; this is what had been found by then."


def find_states(system: System) -> States:
    """The stable equilibria and cycles at the system's parameters, and the saddles met on the way.

        for state in find_states(SavingsModel(levels=30)).stable:
            print(state.id, state.observables["mean_saving"])

    The search needs no hints. It is thorough but not proven complete; see docs/methods.md.
    """
    small = len(system.variables) <= CYCLE_LIMIT
    with computing():
        census, complete = Census(replace(system._family(None), cycles=small), 0.0), True
        try:
            system._search(census)
        except KeyboardInterrupt:
            complete = False
        return _report(Reporter(system, None, census.family.space), census, complete)


def _report(reporter: Reporter, census: Census, complete: bool) -> States:
    nodes = {
        each: Node(np.append(each.u, census.p), each.u, each.stability)
        for each in (*census.found, *census.held)
    }
    found = sorted(nodes, key=lambda each: reporter.rank(nodes[each]))
    stable = [nodes[each] for each in found if each.stability.stable]
    stable += sorted(census.cycles, key=reporter.rank)
    others = [nodes[each] for each in found if not each.stability.stable]
    ids = {node: str(number) for number, node in enumerate(stable, 1)}
    ids |= {node: f"u{number}" for number, node in enumerate(others, 1)}

    def side(arrival: Arrival) -> str:
        if arrival.cycle:
            return ids[census.known_cycle(arrival.cycle) or arrival.cycle]
        rest = None if arrival.fate else census.lookup(arrival.u)
        return ids[nodes[rest]] if rest else str(arrival.fate or Fate.UNSETTLED)

    sides = {nodes[each]: in_order(*map(side, each.arrivals)) for each in found if each.arrivals}
    states = [
        State(
            id=name,
            stable=node.stability.stable,
            unstable=node.stability.unstable,
            separates=sides.get(node),
            **reporter.state_of(node),
        )
        for node, name in ids.items()
    ]
    notes = growth_notes(states) + _notes(reporter, census, ids)
    if guard := census.family.guard:
        notes += [f"State {ids[nodes[each]]} {guard.rests}" for each in census.held]
    return States(
        inputs=reporter.inputs(),
        states=tuple(states),
        fates=tuple(sorted(census.fates)),
        notes=(*notes, *([] if complete else [INTERRUPTED])),
        complete=complete and not census.full,
    )


def _notes(reporter: Reporter, census: Census, ids: dict[Node, str]) -> list[str]:
    notes = [] if any(node.stability.stable for node in ids) else ["No stable state was found."]
    notes += [
        f"The system oscillates: state {ids[cycle]} is a cycle of period {period_of(cycle):.7g}."
        for cycle in census.cycles
    ]
    notes += census.family.notes
    notes += [
        f"State {name} has an eigenvalue on the imaginary axis, so its stability is undecided."
        for each, name in ids.items()
        if each.stability.marginal and not each.stability.unstable
    ]
    notes += [TOO_MANY] if census.full else []
    notes += reporter.fate_notes((fate, census.p) for fate in census.fates)
    equilibria = ((each.u, census.p) for each in census.found)
    return notes + guard_notes(census.family, census.guarded, equilibria)


def in_order(one: str, other: str) -> tuple[str, str]:
    """Ids by number, and before any fate."""
    first, second = sorted((one, other), key=lambda name: (len(name), name))
    return first, second
