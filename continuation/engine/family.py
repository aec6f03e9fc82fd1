"""A system as the algorithms see it: equations in working coordinates with one free parameter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from ..base import NONE, TINY, Matrix, Vector, checkpoint, unit_vector
from ..linalg import Linearization
from . import deflation, marching, newton, time_stepping
from .equations import Equations, Flow, pack, unpack
from .space import Space

WIDE_REACH = 0.5  # How far Newton's method may move a guess that is not known to be good.
FIRST_CHANGE = 1e-6  # Of the state, in the first step of a trajectory.
KEPT = 1e-9  # Of a conserved total: the drift that time integration may leave.
ITERATIONS = 60  # From afar. Towards a singular root, each gains only a few tenths of a digit.


class Loops(NamedTuple):
    """The engine's inner loops, interpreted or compiled."""

    correct: Callable[..., tuple[int, Vector, Vector, Linearization]] = newton.correct
    advance: Callable[..., tuple[Vector, Matrix, float]] = time_stepping.advance
    march: Callable[..., Any] = marching.march
    shape_of: Callable[..., marching.Shape] = marching.shape_of
    find_root: Callable[..., tuple[bool, Vector]] = deflation.find_root
    find_branch: Callable[..., tuple[bool, Vector]] = deflation.find_branch


class Effort(NamedTuple):
    """What a trajectory may cost. The default suits a system whose steps are dear."""

    budget: int = 20_000  # Steps.
    tolerance: float = 1e-4  # Of a step. Only the destination matters, which is then made exact.
    eager: bool = True  # Whether to look often if it has arrived.


@dataclass(frozen=True, eq=False)
class Guard:
    """Equations that are held within what is meaningful, for time integration."""

    equations: Equations
    count: Callable[[Matrix, float], int]  # At how many of these states does the guard act?
    held: str  # What to tell the user if it acted in {} steps,
    outside: str  # and if it would act at {} of the equilibria reported.
    rests: str  # What to say after naming a state that exists only because of the guard.


class Totals(NamedTuple):
    """Conserved totals, which the family's equations hold by a pull.

    Time integration keeps them by itself, and does better without the pull, whose rounding errors
    would swamp a variable that runs out. Only steps so long that they lose a total need it.
    """

    unpulled: Equations
    drift: Callable[[Matrix, float], Vector]  # Of each row, as a share of the totals.
    restore: Callable[[Vector, float], Vector]  # A state nearby that has the right totals.


class Forcing(NamedTuple):
    """A periodic one, whose `phase` is a variable."""

    phase: int
    briefest: float  # The angle between its two nearest jumps. No step in time may be longer.


@dataclass(frozen=True, eq=False)
class Family:
    """The equations u' = f(u, p), the space of u, and the loops that run on them."""

    equations: Equations
    space: Space
    loops: Loops = field(default_factory=Loops)
    guard: Guard | None = None
    effort: Effort = field(default_factory=Effort)
    parallel: bool = False  # Whether threads may run the loops side by side, and gain by it.
    cycles: bool = False  # Whether a trajectory that repeats itself is turned into a cycle.
    notes: tuple[str, ...] = ()  # What every result should say.
    native: Equations | None = None  # The equations as addresses, for compiled loops.
    totals: Totals | None = None
    forcing: Forcing | None = None

    @property
    def running(self) -> Equations:
        """The equations that the loops run on."""
        return self.equations if self.native is None else self.native

    @property
    def compiled(self) -> bool:
        return self.loops.march is not marching.march

    def polish(self, u: Vector, p: float, reach: float = WIDE_REACH) -> Vector | None:
        """The equilibrium that Newton's method finds from u, if it converges at once."""
        row, scale = unit_vector(u.size + 1), pack(self.space.scale(u), 1.0 + abs(p))
        used, y, _, _ = self.loops.correct(self.running, pack(u, p), row, scale, reach)
        return unpack(y)[0] if used else None

    def find_root(self, u: Vector, p: float, known: Sequence[Vector] = ()) -> Vector | None:
        """An equilibrium that is not among the known ones, from a guess that may be far off."""
        checkpoint()
        roots = np.array(known, float).reshape(-1, u.size)
        found, u = self.loops.find_root(self.running, u, p, self.space.floor, roots, ITERATIONS)
        return u if found else None

    def jacobian(self, u: Vector, p: float) -> Matrix:
        """As a dense matrix, so not for a large system."""
        return cast(Flow, self.equations).linearize_many(u[None], p)[1][0]

    def first_step(self, u: Vector, p: float) -> float:
        """A time in which little happens. A long implicit step could jump to any equilibrium."""
        speed = np.abs(self.equations.evaluate(u, p) / self.space.scale(u)).max()
        return FIRST_CHANGE / speed if 0 < speed < np.inf else FIRST_CHANGE

    def longest_step(self, u: Vector, p: float) -> float:
        """In time, so that no jump of a forcing is passed over."""
        if not self.forcing:
            return np.inf
        return self.forcing.briefest / (
            abs(self.equations.evaluate(u, p)[self.forcing.phase]) + TINY
        )

    def control(self, tolerance: float, longest: float = np.inf) -> time_stepping.Control:
        space = self.space
        positive = NONE if space.positive is None else space.positive
        sizes = tolerance * space.floor, tolerance * space.relative
        return time_stepping.Control(*sizes, positive, float(longest))

    def advance(
        self,
        u: Vector,
        p: float,
        h: float,
        tolerance: float,
        steps: int,
        duration: float = np.inf,
        longest: float = np.inf,
    ) -> tuple[Vector, Matrix, float]:
        """Integrate in time; see `time_stepping.advance`."""
        equations = self.guard.equations if self.guard else self.running
        control = self.control(tolerance, min(longest, self.longest_step(u, p)))

        def run(equations: Equations, u: Vector, h: float, steps: int, duration: float) -> Any:
            course = self.loops.advance(equations, u, p, float(h), control, steps, float(duration))
            checkpoint()
            return course

        if self.totals is None:
            return run(equations, u, h, steps, duration)
        if self.totals.drift(u[None], p)[0] > min(tolerance, KEPT):
            u = self.totals.restore(u, p)
        times, states, onward = run(self.totals.unpulled, u, h, steps, duration)
        if not (lost := self.totals.drift(states, p) > 2 * min(tolerance, KEPT)).any():
            return times, states, onward
        good = int(lost.argmax())
        t, u = (times[good - 1], states[good - 1]) if good else (0.0, u)
        u = self.totals.restore(u, p)
        later, more, onward = run(equations, u, times[good] - t, steps - good, duration - t)
        later = np.where(later == duration - t, duration, t + later)
        return np.append(times[:good], later), np.vstack([states[:good], more]), onward
