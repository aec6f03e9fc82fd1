"""The equilibria at one parameter value, gathered from any source and counted once each."""

from collections import Counter
from dataclasses import dataclass

from .family import SAME, Family
from .interfaces import Stability, Vector
from .outcomes import Fate
from .settle import Arrival, departures, settle


@dataclass(eq=False)
class Equilibrium:
    u: Vector
    stability: Stability
    known: bool = False  # It was given to the census, not found by it.
    arrivals: tuple[Arrival, Arrival] | None = None  # Where a saddle's two sides lead.


class Census:
    """Collects equilibria. `thorough` is false for a search that only tops up known branches."""

    def __init__(self, family: Family, p: float, *, thorough: bool = True) -> None:
        self.family, self.p, self.thorough = family, p, thorough
        self.found: list[Equilibrium] = []
        self.fates: Counter[Fate] = Counter()
        self.guarded = 0

    def lookup(self, u: Vector) -> Equilibrium | None:
        space = self.family.space
        return next((each for each in self.found if space.distance(each.u, u) < SAME), None)

    def add(self, guess: Vector) -> Equilibrium | None:
        """The equilibrium near the guess, if Newton's method finds one."""
        u = self.family.polish(guess, self.p)
        if u is None:
            return None
        if (equilibrium := self.lookup(u)) is None:
            equilibrium = Equilibrium(u, self.family.equations.linearize(u, self.p).stability())
            self.found.append(equilibrium)
        return equilibrium

    def relax(self, u: Vector, first_step: float = 1e-3) -> Arrival:
        """Integrate from u, and add the equilibrium at which the trajectory comes to rest."""
        arrival = settle(self.family, u, self.p, first_step)
        self.guarded += arrival.guarded
        if arrival.fate:
            self.fates[arrival.fate] += 1
        else:
            self.add(arrival.u)
        return arrival

    def sides(self, saddle: Equilibrium) -> tuple[Arrival, Arrival]:
        """Where the two ends of the saddle's unstable direction lead."""
        if saddle.arrivals is None:
            (one, other), h = departures(self.family, saddle.u, self.p)
            saddle.arrivals = self.relax(one, h), self.relax(other, h)
        return saddle.arrivals

    def follow_saddles(self) -> None:
        """Each saddle with one unstable direction lies between two basins: visit both."""
        for equilibrium in self.found:
            if equilibrium.stability.unstable == 1 and not equilibrium.known:
                self.sides(equilibrium)
