"""Find all branches within a range.

States are searched for at the parameter's own value, at the ends of the range and at a few values
between. Each that lies on no known branch starts a new one. So do the cycles born at Hopf points,
and the states that the system tips to.
"""

from collections.abc import Iterator
from typing import Self

from ..base import Interruptible, at_share, counted
from ..cycles import from_forcing
from ..proofs import Budget, Statement
from ..systems import Sweep
from .branches import Branches
from .completion import complete
from .root_search import loose_points, search_states
from .state_search import StateSearch
from .tips import TipSearch

SHARES = (0.5173, 0.2391, 0.7649)  # Where to search; uneven, so as to miss symmetric points.
SMALL = (0.0611, 0.0137)  # Of the upper end: a range over decades hides these from even spacing.
PROOFS = 48  # Values that get a proof, if one is asked for; they are as uneven as the first share.


class BranchSearch:
    """A `brief` search spends little on unsettled trajectories, cascades and tips of cycles."""

    def __init__(self, sweep: Sweep, cycles: bool | None = None, brief: bool = False) -> None:
        self.sweep, self.brief = sweep, brief
        self.branches = Branches(sweep, cycles is None or cycles, brief)
        self.tips, self.interrupted = TipSearch(self.branches), False
        self.proofs: list[StateSearch] = []

    def explore(
        self, saddles: bool = False, proving: tuple[Statement, float] | None = None
    ) -> Self:
        """With `saddles`, also find where the two sides of each segment of saddles lead.

        `proving` has what to prove across the range, and the seconds for that.
        """
        branches = self.branches
        with Interruptible() as work:
            for p in dict.fromkeys(self._values()):
                self._search(p)
            for u, p in loose_points(self.sweep.system, branches.curve):
                branches.trace_if_new(branches.curve.start(u, p))
            if proving:
                self._prove(*proving)
            self._trace_singular()
            if branches.family.cycles:
                self._trace_cycles()
            self.tips.follow_losses(every=saddles, of_cycles=not self.brief)
            if saddles:
                self.tips.follow_saddles()
        self.interrupted = work.interrupted
        return self

    def _values(self) -> Iterator[float]:
        low, high = self.sweep.span
        yield from (self.sweep.home, high, low)
        yield from (at_share(self.sweep.span, share) for share in SHARES)
        yield from (high * share for share in SMALL if high * share > 2 * low >= 0)

    def _search(self, p: float) -> None:
        self.sweep.progress(f"Searching for states at {self.sweep.vary} = {p:.6g}")
        search = self.branches.search_at(p, thorough=not self.branches.searches)
        if self.brief:
            search.budget = Budget(work=0)
        search_states(self.sweep.system_at(p), search)
        self.branches.trace_found(search)

    def _prove(self, statement: Statement, seconds: float) -> None:
        """Time that one value does not need is left to the others."""
        sweep, (low, high) = self.sweep, self.sweep.span
        values = [at_share(sweep.span, (k + SHARES[0]) / PROOFS) for k in range(PROOFS)]
        values = sorted({*values, *(p for p in self._values() if low < p < high)})
        for done, p in enumerate(
            counted(values, sweep.progress, "Enclosing the equilibria at value")
        ):
            self.proofs.append(search := self.branches.search_at(p, thorough=False))
            search.statement = statement
            search.budget = Budget(seconds=seconds / (len(values) - done))
            complete(search)
            seconds = max(seconds - search.seconds, 0.0)
            self.branches.trace_found(search)

    def _trace_singular(self) -> None:
        """Marginal equilibria come last: most are special points of branches traced by now."""
        for search in list(self.branches.searches):
            for found in search.found:
                if found.stability.marginal and not found.known:
                    self.branches.segment_through(found.u, search.p)

    def _trace_cycles(self) -> None:
        branches = self.branches
        cycles = [cycle for search in branches.searches for cycle in search.cycles]
        if branches.family.forcing:  # There are no Hopf points at which unstable responses start.
            start, places = self.sweep.system.start_values, (x.p for x in branches.searches)
            cycles += filter(None, [from_forcing(branches.family, start, p) for p in places])
        trusted = [cycle for cycle in cycles if cycle.stability.trusted]
        branches.cycles.start_from(branches.special_points, trusted)
