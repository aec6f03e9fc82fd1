"""Where does this start end up? This is the one interface to that question.

There are two ways to answer it. `ByIntegration` follows the trajectory, and so finds attractors
that are not yet known; the searches and the tips use it. `ByProximity` looks whether the start lies
close to a known attractor, which is the question for a noisy trajectory that never comes to rest.
The design is that of Datseris and Wagemakers, "Effortless estimation of basins of attraction"
(2022).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

from ..base import Fate, Vector
from ..engine import Node


@dataclass(frozen=True, eq=False)
class Destination:
    """The stable equilibrium u that a start leads to, or else its last state and its fate."""

    u: Vector
    fate: Fate | None = None
    guarded: int = 0  # Steps at which the system's guard acted.
    cycle: Node | None = None  # The stable cycle that it reached instead; u is then near it.
    held: Vector | None = None  # Where it came to rest before, only because the guard acted.
    index: int | None = None  # The attractor's place among the known ones, if there is such a list.


class AttractorMapper(Protocol):
    def destinations(self, starts: Iterable[Vector]) -> Iterator[Destination]:
        """One for each start, in order. Those that are not asked for may never be computed."""
