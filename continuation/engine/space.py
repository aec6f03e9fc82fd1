"""The coordinates in which the engine works, and how it measures distances in them."""

from dataclasses import dataclass

import numpy as np

from ..base import TINY, Counts, Matrix, Vector
from .tails import Tail

ON_THE_BOUND = 1e-8  # A point no further outside a bound lies on it, but for the error of a solve.
ESCAPED = 35.0  # A state that is e^35 times `Space.far` has left for infinity.


@dataclass(frozen=True, eq=False)
class Space:
    """Working coordinates: the natural values or their logarithms, and the sizes that matter."""

    floor: Vector  # Changes count relative to a value plus this; logarithms have no use for more.
    far: Vector  # Natural values beyond these may be on their way to infinity.
    logarithmic: bool = False
    bounds: tuple[Vector, Vector] | None = None  # Of natural coordinates only.
    turns: Matrix | None = None  # Shifts of angles that change nothing; see `wrap`.
    positive: Counts | None = None  # The variables that their equations keep from falling below 0.
    idle: Counts | None = None  # Those that only accumulate, and are held at their starts.
    tail: Tail | None = None  # Of logarithmic coordinates only.

    @property
    def relative(self) -> float:
        return 0.0 if self.logarithmic else 1.0

    def natural(self, u: Vector) -> Vector:
        return np.exp(u) if self.logarithmic else self.clip(u)

    def clip(self, u: Vector) -> Vector:
        return u if self.bounds is None else np.clip(u, *self.bounds)

    def wrap(self, u: Vector) -> Vector:
        """One state, or rows of them, with angles brought within their bounds.

        The first angle that a turn shifts is in no other turn, and has bounds one turn apart.
        """
        if self.turns is None or self.bounds is None:
            return u
        return u - np.floor(self.in_turns(u - np.nan_to_num(self.bounds[0]))) @ self.turns

    def whole_turns(self, change: Vector) -> Vector:
        """The part of a change of state that only takes angles round."""
        return 0 * change if self.turns is None else np.round(self.in_turns(change)) @ self.turns

    def in_turns(self, change: Vector) -> Vector:
        assert self.turns is not None
        first = (self.turns != 0).argmax(axis=1)
        return change[..., first] / self.turns[np.arange(first.size), first]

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

    def distances(self, u: Matrix, other: Matrix) -> Vector:
        """As `distance`, where either has a row for each of many states."""
        return np.abs((other - u) / self.scale(u)).max(axis=-1)

    def remoteness(self, u: Vector) -> float:
        """The logarithm of the largest ratio of a natural value to `far`."""
        if self.logarithmic:
            return float((u - np.log(self.far)).max())
        return float(np.log((np.abs(u) / self.far).max() + TINY))
