"""A system as the algorithms see it: equations in working coordinates with one free parameter."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from . import marching, newton, rosenbrock
from .interfaces import Equations, Linearization, Matrix, Vector
from .tails import Tail

SAME = 1e-6  # Equilibria closer than this, in scaled units, are one.
ON_THE_BOUND = 1e-8
ESCAPED = 35.0  # A state that is e^35 times `Space.far` has left for infinity.


class Loops(NamedTuple):
    """The engine's inner loops, interpreted or compiled."""

    correct: Callable[..., tuple[int, Vector, Vector, Linearization]] = newton.correct
    advance: Callable[..., tuple[Vector, Matrix, float]] = rosenbrock.advance
    march: Callable[..., Any] = marching.march
    shape_of: Callable[..., marching.Shape] = marching.shape_of


@dataclass(frozen=True, eq=False)
class Space:
    """Working coordinates: the natural values or their logarithms, and the sizes that matter."""

    floor: Vector  # Changes count relative to a value plus this; logarithms have no use for more.
    far: Vector  # Natural values beyond these may be on their way to infinity.
    logarithmic: bool = False
    bounds: tuple[Vector, Vector] | None = None  # Of natural coordinates only.
    periods: Vector | None = None  # Of angles, whose bounds are one turn; 0 for other variables.
    tail: Tail | None = None  # Of logarithmic coordinates only.

    @property
    def relative(self) -> float:
        return 0.0 if self.logarithmic else 1.0

    def natural(self, u: Vector) -> Vector:
        return np.exp(u) if self.logarithmic else self.clip(u)

    def clip(self, u: Vector) -> Vector:
        return u if self.bounds is None else np.clip(u, *self.bounds)

    def wrap(self, u: Vector) -> Vector:
        """One state, or rows of them, with angles brought within their bounds."""
        if self.periods is None or self.bounds is None:
            return u
        lower = np.where(self.periods > 0, self.bounds[0], 0.0)
        return u - self.periods * ((u - lower) // np.where(self.periods > 0, self.periods, 1.0))

    def excess(self, u: Vector) -> float:
        """How far u lies outside the bounds, in scaled units; 0 within them."""
        return 0.0 if self.bounds is None else self.distance(u, self.clip(u))

    def holds(self, u: Vector) -> bool:
        return self.excess(u) < ON_THE_BOUND

    def scale(self, u: Vector) -> Vector:
        """The size of a unit change in each coordinate."""
        return self.floor if self.logarithmic else self.floor + np.abs(u)

    def distance(self, u: Vector, other: Vector) -> float:
        return float(np.abs((other - u) / self.scale(u)).max())

    def remoteness(self, u: Vector) -> float:
        """The logarithm of the largest ratio of a natural value to `far`."""
        if self.logarithmic:
            return float((u - np.log(self.far)).max())
        return float(np.log((np.abs(u) / self.far).max() + 1e-300))


@dataclass(frozen=True, eq=False)
class Guard:
    """Equations that are held within what is meaningful, for time integration."""

    equations: Equations
    count: Callable[[Matrix, float], int]  # At how many of these states does the guard act?
    held: str  # What to tell the user if it acted in {} steps,
    outside: str  # and if it would act at {} of the equilibria reported.
    rests: str  # What to say after naming a state that exists only because of the guard.


@dataclass(frozen=True, eq=False)
class Family:
    """The equations u' = f(u, p), the space of u, and the loops that run on them."""

    equations: Equations
    space: Space
    loops: Loops = field(default_factory=Loops)
    guard: Guard | None = None
    budget: int = 20_000  # The steps that a trajectory may take.
    cycles: bool = False  # Whether a trajectory that repeats itself is turned into a cycle.
    notes: tuple[str, ...] = ()  # What every result should say.
    twin: Equations | None = None  # The same equations for compiled loops, if these are not fit.

    @property
    def running(self) -> Equations:
        """The equations that the loops run on."""
        return self.equations if self.twin is None else self.twin

    @property
    def compiled(self) -> bool:
        return self.loops.march is not marching.march

    def polish(self, u: Vector, p: float, reach: float = 0.5) -> Vector | None:
        """The equilibrium that Newton's method finds from u, if it converges at once."""
        row = np.zeros(u.size + 1)
        row[-1] = 1.0
        scale = np.append(self.space.scale(u), 1.0 + abs(p))
        used, y, _, _ = self.loops.correct(self.running, np.append(u, p), row, scale, reach)
        return y[:-1] if used else None

    def advance(
        self, u: Vector, p: float, h: float, tolerance: float, steps: int, duration: float = np.inf
    ) -> tuple[Vector, Matrix, float]:
        """Integrate in time; see `rosenbrock.advance`."""
        equations = self.guard.equations if self.guard else self.running
        absolute, relative = tolerance * self.space.floor, tolerance * self.space.relative
        return self.loops.advance(equations, u, p, h, absolute, relative, steps, duration)
