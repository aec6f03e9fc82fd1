"""The states at one parameter value, gathered from any source and counted once each."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base import SAME, Fate, Vector
from ..cycles import same_cycle
from ..engine import Family, Node, is_simple
from ..linalg import Stability
from .attractors import Destination
from .integration import ByIntegration, departures

SAME_SINGULAR = 1e-4  # A singular root is known only to a root of the rounding error.
ORDINARY = (0.71, 1.37)  # Times the typical sizes: states at which nothing special happens.
VANISHES = 1e-8  # Beside the field's size at those.


@dataclass(eq=False)
class Equilibrium:
    u: Vector
    stability: Stability
    known: bool = False  # It was given to the search, not found by it.
    destinations: tuple[Destination, Destination] | None = None  # Where a saddle's two sides lead.


class StateSearch:
    """Collects equilibria and cycles; `search_states` decides where to look for them.

    `thorough` is false for a search that only tops up the known branches.
    """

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
        for each in self.found:
            if space.distance(each.u, u) < (SAME_SINGULAR if each.stability.marginal else SAME):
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
        points = (u, *np.outer(ORDINARY, self.family.space.floor))
        here, *usual = (abs(self.family.equations.evaluate(x, self.p)) for x in points)
        return not (here > VANISHES * (usual[0] + usual[1])).any()

    def relax(self, starts: Iterable[Vector], budget: int | None = None) -> Iterator[Destination]:
        """Integrate from each start, and add the state that it leads to."""
        return map(self.record, ByIntegration(self.family, self.p, budget).destinations(starts))

    def record(self, destination: Destination) -> Destination:
        self.guarded += destination.guarded
        if destination.held is not None:
            self._add_held(destination.held)
        if destination.fate:
            self.fates[destination.fate] += 1
        elif destination.cycle is None:
            self.add(destination.u)
        elif self.known_cycle(destination.cycle) is None:
            self.cycles.append(destination.cycle)
        return destination

    def _add_held(self, guess: Vector) -> None:
        assert self.family.guard is not None
        family = replace(self.family, equations=self.family.guard.equations)
        u = family.polish(guess, self.p)
        if u is not None and all(family.space.distance(u, each.u) >= SAME for each in self.held):
            self.held.append(Equilibrium(u, family.equations.linearize(u, self.p).stability()))

    def sides(self, saddle: Equilibrium) -> tuple[Destination, Destination]:
        """Where the two ends of the saddle's unstable direction lead."""
        self.follow([saddle])
        assert saddle.destinations
        return saddle.destinations

    def follow(self, saddles: list[Equilibrium]) -> None:
        saddles = [each for each in saddles if each.destinations is None]
        leaving = [departures(self.family, each.u, self.p) for each in saddles]
        starts, steps = [u for sides, _ in leaving for u in sides], [h for _, h in leaving]
        reached = ByIntegration(self.family, self.p).destinations(
            starts, np.repeat(steps, 2).tolist()
        )
        for saddle in saddles:
            saddle.destinations = self.record(next(reached)), self.record(next(reached))

    def follow_saddles(self) -> None:
        """Each saddle with one unstable direction lies between two basins: visit both."""
        self.follow([e for e in self.found if e.stability.unstable == 1 and not e.known])
