"""Which stable states does a system have?"""

from .census import Census, Equilibrium
from .interrupts import computing
from .report import Reporter, guard_notes
from .results import State, States
from .system import System

TOO_MANY = "The search stopped, since equilibria kept coming; bound the variables."
INTERRUPTED = "The run was interrupted; this is what had been found by then."


def find_states(system: System) -> States:
    """The stable states at the system's parameter values, and the saddles met on the way.

        for state in find_states(SavingsModel(levels=30)).stable:
            print(state.id, state.observables["mean_saving"])

    The search needs no hints. It is thorough but not proven complete; see docs/methods.md.
    """
    with computing():
        census, complete = Census(system._family(None), 0.0), True
        try:
            system._search(census)
        except KeyboardInterrupt:
            complete = False
        return _report(Reporter(system, None, census.family.space), census, complete)


def _report(reporter: Reporter, census: Census, complete: bool) -> States:
    found = sorted(census.found, key=lambda each: reporter.rank(each.u, census.p))
    stable = [each for each in found if each.stability.stable]
    others = [each for each in found if not each.stability.stable]
    ids = {each: str(number) for number, each in enumerate(stable, 1)}
    ids |= {each: f"u{number}" for number, each in enumerate(others, 1)}
    notes = [] if stable else ["No stable equilibrium was found."]
    notes += census.family.notes
    notes += [
        f"State {name} has an eigenvalue on the imaginary axis, so its stability is undecided."
        for each, name in ids.items()
        if each.stability.marginal and not each.stability.unstable
    ]
    notes += [TOO_MANY] if census.full else []
    notes += reporter.fate_notes((fate, census.p) for fate in census.fates)
    notes += guard_notes(census.family, census.guarded, ((each.u, census.p) for each in found))
    return States(
        inputs=reporter.inputs(),
        states=tuple(_state(reporter, census, each, ids) for each in ids),
        fates=tuple(sorted(census.fates)),
        notes=(*notes, *([] if complete else [INTERRUPTED])),
        complete=complete and not census.full,
    )


def _state(
    reporter: Reporter, census: Census, equilibrium: Equilibrium, ids: dict[Equilibrium, str]
) -> State:
    sides = [
        str(arrival.fate or ids[census.lookup(arrival.u) or equilibrium])
        for arrival in equilibrium.arrivals or ()
    ]
    return State(
        id=ids[equilibrium],
        stable=equilibrium.stability.stable,
        unstable=equilibrium.stability.unstable,
        separates=in_order(*sides) if sides else None,
        **reporter.place(equilibrium.u, census.p),
    )


def in_order(one: str, other: str) -> tuple[str, str]:
    """Ids by number, and before any fate."""
    first, second = sorted((one, other), key=lambda name: (len(name), name))
    return first, second
