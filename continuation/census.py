"""The equilibria at one parameter value, gathered from any source and counted once each."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

from .curve import Node
from .cycles.curve import same_cycle
from .family import SAME, Family
from .general.deflation import is_simple
from .interfaces import Stability, Vector
from .outcomes import Fate
from .settle import Arrival, departures, settle
from .threads import ahead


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
        self.cycles: list[Node] = []
        self.held: list[Equilibrium] = []  # Of the guarded equations, but not of the stated ones.
        self.fates: Counter[Fate] = Counter()
        self.guarded = 0
        self.full = False  # The search stopped because there were too many.

    def lookup(self, u: Vector) -> Equilibrium | None:
        space = self.family.space
        for each in self.found:  # A singular root is known only to a root of the rounding error.
            if space.distance(each.u, u) < (1e-4 if each.stability.marginal else SAME):
                return each
        return None

    def known_cycle(self, cycle: Node) -> Node | None:
        return next((each for each in self.cycles if same_cycle(each, cycle)), None)

    def add(self, guess: Vector, *, exact: bool = False) -> Equilibrium | None:
        """The equilibrium near the guess, if Newton's method finds one within the bounds.

        An `exact` guess is a root already, though perhaps a singular one.
        """
        u = self.family.polish(guess, self.p)
        u = guess if u is None and exact else u
        if u is None or not self.family.space.holds(u):
            return None
        if (equilibrium := self.lookup(u)) is None:
            stability = self.family.equations.linearize(u, self.p).stability()
            if exact and not is_simple(
                self.family.equations, u, self.p, self.family.space.scale(u)
            ):
                if not self._vanishes(u):
                    return None
                stability = stability._replace(marginal=True)
            self.found.append(equilibrium := Equilibrium(u, stability))
        return equilibrium

    def _vanishes(self, u: Vector) -> bool:
        """Whether the field is small beside its usual size. A huge Jacobian can feign a root."""
        points = (u, 0.71 * self.family.space.floor, 1.37 * self.family.space.floor)
        here, *usual = (abs(self.family.equations.evaluate(x, self.p)) for x in points)
        return not (here > 1e-8 * (usual[0] + usual[1])).any()

    def relax(self, u: Vector, first_step: float = 1e-3, budget: int | None = None) -> Arrival:
        """Integrate from u, and add the equilibrium at which the trajectory comes to rest."""
        return self.record(settle(self.family, u, self.p, first_step, budget))

    def record(self, arrival: Arrival) -> Arrival:
        self.guarded += arrival.guarded
        if arrival.held is not None:
            self._add_held(arrival.held)
        if arrival.fate:
            self.fates[arrival.fate] += 1
        elif arrival.cycle is None:
            self.add(arrival.u)
        elif self.known_cycle(arrival.cycle) is None:
            self.cycles.append(arrival.cycle)
        return arrival

    def _add_held(self, guess: Vector) -> None:
        assert self.family.guard is not None
        family = replace(self.family, equations=self.family.guard.equations)
        u = family.polish(guess, self.p)
        if u is not None and all(family.space.distance(u, each.u) >= SAME for each in self.held):
            self.held.append(Equilibrium(u, family.equations.linearize(u, self.p).stability()))

    def sides(self, saddle: Equilibrium) -> tuple[Arrival, Arrival]:
        """Where the two ends of the saddle's unstable direction lead."""
        self.follow([saddle])
        assert saddle.arrivals
        return saddle.arrivals

    def follow(self, saddles: list[Equilibrium]) -> None:
        saddles = [each for each in saddles if each.arrivals is None]
        starts = (departures(self.family, each.u, self.p) for each in saddles)
        tasks = [partial(settle, self.family, u, self.p, h) for sides, h in starts for u in sides]
        with ahead(tasks, self.family.compiled) as results:
            for saddle, one, other in zip(saddles, results[::2], results[1::2], strict=True):
                saddle.arrivals = self.record(one()), self.record(other())

    def follow_saddles(self) -> None:
        """Each saddle with one unstable direction lies between two basins: visit both."""
        self.follow([e for e in self.found if e.stability.unstable == 1 and not e.known])
