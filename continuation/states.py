"""Which stable states does a system have?"""

from collections.abc import Mapping
from dataclasses import replace

from .base import Interruptible, Progress, computing, positive
from .proofs import Budget, statement_of
from .reports import states_of
from .results import States
from .search import StateSearch, search_states
from .systems import System, checked_bounds, numerics_of

SECONDS = 10.0


def find_states(
    system: System,
    *,
    prove: bool = False,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> States:
    """The stable equilibria and cycles at the system's parameters, and the saddles met on the way.

        for state in find_states(SavingsModel(levels=30)).stable:
            print(state.id, state.observables["mean_saving"])

    Args:
        prove: Whether to try to prove that no equilibrium is missing. A small bounded system gets
            a short try in any case. The outcome is the result's `proof`.
        bounds: The proof's box, for some variables. The default is the system's own bounds.
        time_limit: For the proof, in seconds. The default is 10. It and `bounds` imply `prove`.
        progress: Called with a line of text as the work goes on.

    The search is Newton's method with deflation (Farrell, Birkisson and Funke 2015) and
    integration, and needs no hints. The proof is by interval branch and prune (Neumaier 1990).
    """
    box = checked_bounds(system, bounds or {}, any_size=True)
    seconds = SECONDS if time_limit is None else positive(time_limit, "the time limit")
    with computing():
        system = numerics_of(system).prepared()
        search = StateSearch(replace(numerics_of(system).family(), cycles=True), 0.0)
        search.progress = progress or search.progress
        if prove or box or time_limit:
            search.statement, search.budget = (
                statement_of(search.family, box),
                Budget(seconds=seconds),
            )
        with Interruptible() as work:
            search_states(system, search)
            search.decide_marginal()
        return states_of(system, search, complete=not work.interrupted)
