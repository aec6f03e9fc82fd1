"""States in which a moment grows for ever while everything else is at rest.

Such a moment acts on the rest only by its proportions, not by its size. So a system may brake it
under a very high ceiling without changing anything else, and the state becomes an ordinary
equilibrium whose braking rate is the moment's growth rate. In logarithms there are three zones:

    finite states        neutral zone: the size acts on nothing        heavy-tailed states
    ──────── usual ────────────────────── middle ────────────────────── ceiling

A branch on which the tail turns heavy crosses the neutral zone at one value of the parameter.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..base import Mask, Matrix, Vector

HEAVY_TAIL = "heavy_tail"  # The kind of the point at which a tail turns heavy.
NEUTRAL = 10.0  # This far from the usual size and from the ceiling, either acts only by e^−10.


class Natural(NamedTuple):
    """Rows of natural values, and each moment's growth rate: NaN where it is finite."""

    values: Matrix
    growth: dict[str, Vector]


@dataclass(frozen=True, eq=False)
class Tail:
    """Where in a logarithmic state the moment is, and the logarithms of the sizes that matter."""

    moment: Mask
    idle: Mask  # The moment, and any variable that may grow with it to no effect.
    usual: float
    middle: float
    ceiling: float

    def within(self, copies: int, others: int) -> "Tail":
        """The tail of a vector that holds this many states, and then other entries."""
        rest = np.zeros(others, bool)
        moment, idle = (np.append(np.tile(each, copies), rest) for each in (self.moment, self.idle))
        return replace(self, moment=moment, idle=idle)

    def size(self, u: Vector) -> Vector:
        """Of the moment in one state, or in each row of many."""
        return u[..., self.moment].max(axis=-1)

    def is_heavy(self, u: Vector) -> Mask:
        """The point in the middle, at which the tail turns heavy, counts as heavy."""
        return self.size(u) > self.middle - NEUTRAL

    def is_neutral(self, u: Vector) -> bool:
        return bool(self.usual + NEUTRAL < self.size(u) < self.ceiling - NEUTRAL)

    def after_drift(self, times: Vector, states: Matrix, period: float) -> Vector | None:
        """Where an oscillation that drifts through the neutral zone will leave it.

        This saves thousands of periods. None if the last period was not within the zone.
        """
        if not all(map(self.is_neutral, states[times >= times[-1] - period])):
            return None
        sizes = self.size(states)
        rises = sizes[-1] > np.interp(times[-1] - 2 * period, times, sizes)
        return states[-1] + ((self.ceiling if rises else self.usual) - sizes[-1]) * self.moment
