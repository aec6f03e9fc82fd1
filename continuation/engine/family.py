"""A system as the algorithms see it: equations in working coordinates with one free parameter."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base import Matrix, Vector, unit_vector
from ..linalg import Linearization
from . import marching, newton, rosenbrock
from .equations import Equations, pack, unpack
from .space import Space

WIDE_REACH = 0.5  # How far Newton's method may move a guess that is not known to be good.


class Loops(NamedTuple):
    """The engine's inner loops, interpreted or compiled."""

    correct: Callable[..., tuple[int, Vector, Vector, Linearization]] = newton.correct
    advance: Callable[..., tuple[Vector, Matrix, float]] = rosenbrock.advance
    march: Callable[..., Any] = marching.march
    shape_of: Callable[..., marching.Shape] = marching.shape_of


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

    def polish(self, u: Vector, p: float, reach: float = WIDE_REACH) -> Vector | None:
        """The equilibrium that Newton's method finds from u, if it converges at once."""
        row, scale = unit_vector(u.size + 1), pack(self.space.scale(u), 1.0 + abs(p))
        used, y, _, _ = self.loops.correct(self.running, pack(u, p), row, scale, reach)
        return unpack(y)[0] if used else None

    def advance(
        self, u: Vector, p: float, h: float, tolerance: float, steps: int, duration: float = np.inf
    ) -> tuple[Vector, Matrix, float]:
        """Integrate in time; see `rosenbrock.advance`."""
        equations = self.guard.equations if self.guard else self.running
        absolute, relative = tolerance * self.space.floor, tolerance * self.space.relative
        return self.loops.advance(equations, u, p, h, absolute, relative, steps, duration)
