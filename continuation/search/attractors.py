"""Where does this start end up? This is the one interface to that question.

There are two ways to answer it. `ByIntegration` follows the trajectory, and so finds attractors
that are not yet known; the searches and the tips use it. `ByProximity` looks whether the start lies
close to a known attractor, which is the question for a noisy trajectory that never comes to rest.
The design is that of Datseris and Wagemakers (2022).
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..base import Fate, Vector
from ..engine import Node
from .irregular import Motion


@dataclass(frozen=True, eq=False)
class Destination:
    """The equilibrium u that a start leads to, or else its last state and its fate."""

    u: Vector
    fate: Fate | None = None
    guarded: int = 0  # Steps at which the system's guard acted.
    cycle: Node | None = None  # The stable cycle that it reached instead; u is then near it.
    motion: Motion | None = (
        None  # The chaotic or quasi-periodic attractor, if the fate is irregular.
    )
    singular: bool = False  # The equilibrium has a zero eigenvalue.
    held: Vector | None = None  # Where it came to rest before, only because the guard acted.
    growing: tuple[int, ...] = ()  # The variables that grow without bound, if it diverges.
    period: float | None = None  # If it repeats itself, but no cycle was computed.
    index: int | None = None  # The attractor's place among the known ones, if there is such a list.


class Known(NamedTuple):
    """Attractors that have been confirmed, so that a trajectory need only be recognised on them."""

    cycles: Sequence[Node] = ()
    motions: Sequence[Motion] = ()
    rivals: bool = False  # Whether there is a stable equilibrium or cycle.


class AttractorMapper(Protocol):
    def destinations(self, starts: Iterable[Vector]) -> Iterator[Destination]:
        """One for each start, in order. Those that are not asked for may never be computed."""
