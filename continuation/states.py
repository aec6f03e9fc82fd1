"""Which stable states does a system have?"""

from dataclasses import replace

from .base import computing
from .reports import states_of
from .results import States
from .search import StateSearch, search_states
from .systems import System, numerics_of


def find_states(system: System) -> States:
    """The stable equilibria and cycles at the system's parameters, and the saddles met on the way.

        for state in find_states(SavingsModel(levels=30)).stable:
            print(state.id, state.observables["mean_saving"])

    The search needs no hints. It is thorough but not proven complete; see docs/methods.md.
    """
    with computing():
        system = numerics_of(system).prepared()
        search = StateSearch(replace(numerics_of(system).family(), cycles=True), 0.0)
        try:
            search_states(system, search)
            search.decide_marginal()
        except KeyboardInterrupt:
            return states_of(system, search, complete=False)
        return states_of(system, search, complete=True)
