"""The result of a search for states."""

from ..base import Fate
from ..cycles import period_of
from ..engine import Node, pack
from ..results import State, States
from ..search import Destination, StateSearch
from ..systems import System
from .notes import INTERRUPTED, TOO_MANY, fate_notes, growth_notes, guard_notes
from .reporter import Reporter


def states_of(system: System, search: StateSearch, complete: bool) -> States:
    reporter = Reporter(system, None, search.family.space)
    nodes = {
        each: Node(pack(each.u, search.p), each.u, each.stability)
        for each in (*search.found, *search.held)
    }
    found = sorted(nodes, key=lambda each: reporter.rank(nodes[each]))
    stable = [nodes[each] for each in found if each.stability.stable]
    stable += sorted(search.cycles, key=reporter.rank)
    others = [nodes[each] for each in found if not each.stability.stable]
    ids = {node: str(number) for number, node in enumerate(stable, 1)}
    ids |= {node: f"u{number}" for number, node in enumerate(others, 1)}

    def side(destination: Destination) -> str:
        if destination.cycle:
            return ids[search.known_cycle(destination.cycle) or destination.cycle]
        rest = None if destination.fate else search.lookup(destination.u)
        return ids[nodes[rest]] if rest else str(destination.fate or Fate.UNSETTLED)

    sides = {
        nodes[each]: in_order(*map(side, each.destinations)) for each in found if each.destinations
    }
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
    notes = growth_notes(states) + _notes(search, ids)
    if guard := search.family.guard:
        notes += [f"State {ids[nodes[each]]} {guard.rests}" for each in search.held]
    return States(
        inputs=reporter.numerics.inputs(),
        states=tuple(states),
        fates=tuple(sorted(search.fates)),
        notes=(*notes, *([] if complete else [INTERRUPTED])),
        complete=complete and not search.full,
    )


def _notes(search: StateSearch, ids: dict[Node, str]) -> list[str]:
    moving = search.fates.keys() & {Fate.OSCILLATES, Fate.IRREGULAR}
    missing = f"No stable {'equilibrium' if moving else 'state'} was found."
    notes = [] if any(node.stability.stable for node in ids) else [missing]
    notes += [
        f"The system oscillates: state {ids[cycle]} is a cycle of period {period_of(cycle):.7g}."
        for cycle in search.cycles
    ]
    notes += search.family.notes
    notes += [
        f"State {name} has an eigenvalue on the imaginary axis, so its stability is undecided."
        for each, name in ids.items()
        if each.stability.marginal and not each.stability.unstable
    ]
    notes += [TOO_MANY] if search.full else []
    notes += fate_notes(((fate, search.p) for fate in search.fates), None)
    equilibria = ((each.u, search.p) for each in search.found)
    return notes + guard_notes(search.family, search.guarded, equilibria)


def in_order(one: str, other: str) -> tuple[str, str]:
    """Ids by number, and before any fate."""
    first, second = sorted((one, other), key=lambda name: (len(name), name))
    return first, second
