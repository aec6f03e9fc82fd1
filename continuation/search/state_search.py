"""The states at one parameter value, gathered from any source and counted once each."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..base import SAME, Fate, Progress, Vector
from ..cycles import same_cycle
from ..engine import Effort, Family, Node, is_simple
from ..linalg import Stability
from ..proofs import Budget, Enclosed, Statement
from .accumulation import accumulated
from .attractors import Destination, Known
from .continua import connected, dimension_at
from .integration import ByIntegration
from .irregular import Motion
from .marginal import BLURRED, decided, exactly, only_fades
from .trajectory import departures

ORDINARY = (0.71, 1.37)  # Times the typical sizes: states at which nothing special happens.
VANISHES = 1e-8  # Beside the field's size at those.
ROUND = 8  # Starts that are followed side by side.
OWN_START = 6  # Times the usual steps.
BRIEF = 1e7  # The work of an interval search that nobody asked for: about a third of a second.
EXACT = 1e-11  # The tolerance for a trajectory whose own end is reported, on a line of equilibria.


@dataclass(eq=False)
class Equilibrium:
    u: Vector
    stability: Stability
    known: bool = False  # It was given to the search, not found by it.
    destinations: tuple[Destination, ...] | None = None  # Where a saddle's sides lead.
    dimension: int = 0  # Of the set of equilibria that it stands for.
    attracts: bool | None = None  # What trajectories show, if an eigenvalue is on the axis.

    @property
    def stable(self) -> bool:
        return self.stability.stable or bool(self.attracts)


Found = Equilibrium | Node | Motion  # A node is a cycle.


class StateSearch:
    """Collects attractors and equilibria; `search_states` decides where to look for them.

    `thorough` is false for a search that only tops up the known branches. The interval search
    has a `budget`, and a `statement` if the user has asked for a proof; see `completion`.
    """

    def __init__(self, family: Family, p: float, *, thorough: bool = True) -> None:
        self.family, self.p, self.thorough = family, p, thorough
        self.found: list[Equilibrium] = []
        self.cycles: list[Node] = []
        self.motions: list[Motion] = []
        self.held: list[Equilibrium] = []  # Of the guarded equations, but not of the stated ones.
        self.start: Destination | None = None  # Where the system's own start ends.
        self.accumulated: Vector | None = None  # Its idle variables there, if they come to rest.
        self.fates: Counter[Fate] = Counter()
        self.doubts: list[str] = []
        self.guarded = 0
        self.full = False  # The search stopped because there were too many.
        self.progress: Progress = lambda _: None
        self.budget = Budget(BRIEF if thorough else BRIEF / 8)
        self.seconds = 0.0  # That it has taken.
        self.statement: Statement | None = None
        self.enclosed: Enclosed | None = None
        self.certain: list[Equilibrium] = []  # One for each root that is enclosed.

    @property
    def known(self) -> Known:
        rivals = bool(self.cycles) or any(each.stable for each in self.found)
        return Known(self.cycles, self.motions, rivals)

    def lookup(self, u: Vector) -> Equilibrium | None:
        space = self.family.space
        if self.found:
            distances = space.distances(np.array([each.u for each in self.found]), u)
            near = distances < [BLURRED if x.stability.marginal else SAME for x in self.found]
            if near.any():
                return self.found[int(np.where(near, distances, np.inf).argmin())]
        lines = (each for each in self.found if each.dimension)
        return next((each for each in lines if connected(self.family, u, each.u, self.p)), None)

    def known_cycle(self, cycle: Node) -> Node | None:
        return next(
            (each for each in self.cycles if each is cycle or same_cycle(each, cycle)), None
        )

    def known_motion(self, motion: Motion) -> Motion | None:
        space = self.family.space
        return next((m for m in self.motions if m is motion or m.holds(space, motion.points)), None)

    def reached(self, destination: Destination) -> Found | None:
        """The known state at which a trajectory has ended."""
        if destination.motion:
            return self.known_motion(destination.motion)
        if destination.cycle:
            return self.known_cycle(destination.cycle)
        return None if destination.fate else self.lookup(destination.u)

    def add(self, guess: Vector, *, exact: bool = False) -> Equilibrium | None:
        """The equilibrium near the guess, if Newton's method finds one within the bounds.

        An `exact` guess is a root already, though perhaps a singular one.
        """
        family, space = self.family, self.family.space
        singular = exact and not is_simple(family.running, guess, self.p, space.scale(guess))
        u = None if singular else family.polish(guess, self.p)
        u = guess if u is None and exact else u
        if u is None or not space.holds(u) or (singular and not self.vanishes(u)):
            return None
        if (equilibrium := self.lookup(u)) is None:
            u = exactly(family, u, self.p) if singular else u
            if singular and not space.logarithmic and only_fades(family, u, self.p, self._usual()):
                return None
            equilibrium = Equilibrium(u, family.running.linearize(u, self.p).stability())
            if singular:
                equilibrium.stability = equilibrium.stability._replace(marginal=True)
                equilibrium.dimension = dimension_at(family, u, self.p)
            self.found.append(equilibrium)
        return equilibrium

    def vanishes(self, u: Vector) -> bool:
        """Whether the field is small beside its usual size. A huge Jacobian can feign a root."""
        here = np.abs(self.family.equations.evaluate(u, self.p))
        return bool(np.isfinite(here).all()) and not (here > VANISHES * self._usual()).any()

    def _usual(self) -> Vector:
        points = np.outer(ORDINARY, self.family.space.floor)
        return np.abs([self.family.equations.evaluate(x, self.p) for x in points]).sum(axis=0)

    def relax(
        self, starts: Iterable[Vector], effort: Effort | None = None
    ) -> Iterator[Destination]:
        """Integrate from each start, and add the state that it leads to."""
        mapper = ByIntegration(self.family, self.p, effort, known=self.known)
        return map(self.record, mapper.destinations(starts))

    def relax_in_rounds(self, starts: Iterable[Vector]) -> None:
        """The same for many starts. Each round recognises the cycles of those before it."""
        rest = iter(starts)
        while some := [*islice(rest, ROUND)]:
            list(self.relax(some))

    def follow_start(self, start: Vector) -> None:
        """Account for the system's own start. It shows the continuum that it ends on, if any."""
        family, effort = self.family, self.family.effort
        exact = effort._replace(tolerance=effort.tolerance / 10, budget=OWN_START * effort.budget)
        (end,) = ByIntegration(family, self.p, exact, True, self.known).destinations([start])
        if end.singular and dimension_at(family, end.u, self.p):
            exact = effort._replace(tolerance=EXACT, budget=10 * effort.budget)
            (again,) = ByIntegration(family, self.p, exact, True, self.known).destinations([start])
            end = again if again.singular else end
        self.start = self.record(end)
        if family.space.idle is not None and not (end.fate or end.cycle):
            self.accumulated = accumulated(family, start, end.u, self.p)
        if end.singular and (line := self.lookup(end.u)) and line.dimension:
            self._show_at(line, end.u)

    def _show_at(self, continuum: Equilibrium, u: Vector) -> None:
        """Let this point of a line or surface of equilibria stand for all of it."""
        continuum.u = exactly(self.family, u, self.p)
        stability = self.family.running.linearize(continuum.u, self.p).stability()
        continuum.stability = stability._replace(marginal=True)

    def record(self, destination: Destination) -> Destination:
        self.guarded += destination.guarded
        if destination.held is not None:
            self._add_held(destination.held)
        if destination.motion and not self.known_motion(destination.motion):
            self.motions.append(destination.motion)
        if destination.fate:
            self.fates[destination.fate] += 1
        elif destination.cycle is None:
            found = self.add(destination.u, exact=destination.singular)
            starts = self.start and self.start.singular and found is self.lookup(self.start.u)
            if found and found.dimension and found.stability.unstable and not starts:
                # Show where it attracts.
                self._show_at(found, destination.u)
        elif self.known_cycle(destination.cycle) is None:
            self.cycles.append(destination.cycle)
        return destination

    def decide_marginal(self) -> None:
        """Let trajectories decide where the eigenvalues cannot."""
        for each in self.found:
            if each.stability.marginal and not self.family.space.logarithmic:
                each.attracts, unstable = decided(self.family, each.u, self.p, each.dimension)
                each.stability = each.stability._replace(unstable=unstable)

    def _add_held(self, guess: Vector) -> None:
        assert self.family.guard is not None
        family = replace(self.family, equations=self.family.guard.equations)
        u = family.polish(guess, self.p)
        if u is not None and all(family.space.distance(u, each.u) >= SAME for each in self.held):
            self.held.append(Equilibrium(u, family.equations.linearize(u, self.p).stability()))

    def sides(self, saddle: Equilibrium) -> tuple[Destination, ...]:
        """Where the two ends of the saddle's unstable direction lead."""
        self.follow([saddle])
        assert saddle.destinations is not None
        return saddle.destinations

    def follow(self, saddles: list[Equilibrium]) -> None:
        """A saddle on a bound has only one side."""
        family, saddles = self.family, [each for each in saddles if each.destinations is None]
        leaving = [departures(family, each.u, self.p) for each in saddles]
        inside = [(u, h) for sides, h in leaving for u in sides if family.space.holds(u)]
        mapper = ByIntegration(family, self.p, known=self.known)
        reached = mapper.destinations([u for u, _ in inside], [h for _, h in inside])
        for saddle, (sides, _) in zip(saddles, leaving, strict=True):
            own = [u for u in sides if family.space.holds(u)]
            saddle.destinations = tuple(self.record(next(reached)) for _ in own)

    def follow_saddles(self) -> None:
        """Each saddle with one unstable direction lies between two basins: visit both."""
        simple = (each for each in self.found if not each.known and not each.stability.marginal)
        self.follow([each for each in simple if each.stability.unstable == 1])
