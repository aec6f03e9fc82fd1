"""What a policy sees and may do, and one that acts on the early warning."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...continuation.base import Vector, require_known
from ..estimators import precursors
from ..execution import positive
from ..processes import Economy, Process, economy_in


class Observation:
    """The system at one moment, as a policy sees it.

    Attributes:
        time: The moment.
        parameters: Their values, as the last action left them.
        rates, shares, consumption: Of the savings model: arrays over the levels.
    """

    def __init__(self, process: Process, time: float, row: Vector) -> None:
        self._process, self._row = process, row
        self.time = time
        self.parameters: Mapping[str, float] = process.system.parameters

    def quantity(self, name: str) -> float:
        """An observable or a variable, by name."""
        require_known(name, self._quantities, "observable")
        return float(self._quantities[name][0])

    @cached_property
    def _quantities(self) -> dict[str, Vector]:
        return self._process.quantities(np.array([self.time]), self._row[None])

    @property
    def _economy(self) -> Economy:
        return economy_in(self._process, "this policy")

    @property
    def rates(self) -> Vector:
        return np.array(self._economy.system.rates)

    @property
    def shares(self) -> Vector:
        return self._economy.shares(self._row).copy()

    @property
    def consumption(self) -> Vector:
        return self._economy.consumption(self._row[None], self.parameters)[0]


@dataclass(frozen=True, kw_only=True)
class Action:
    """What a policy does.

    Attributes:
        parameters: Values that hold until the policy is next asked.
        moves: For each, the level left and the level joined, counted from 1, and the share of all
            households that moves. They are chosen at random and keep their capital.
    """

    parameters: Mapping[str, float] = field(default_factory=dict)
    moves: Sequence[tuple[int, int, float]] = ()


Policy = Callable[[Observation], Action | None]


class SpikeGuard:
    """A policy that answers a consumption spike with a few rich households for the majority.

    They come from the highest level with their capital, so the majority's mean consumption stays
    ahead of the spike, and it goes on being imitated until the spike has worn off.

    Args:
        threshold: The relative rise of a level's consumption at which to act.
        share: Of all households, moved at each action.
        window: The time over which the usual consumption is taken.
        against: "down" guards against spikes below the majority's rate, "up" against those above
            it, and "both" against all.
    """

    def __init__(
        self,
        threshold: float = 0.02,
        share: float = 0.001,
        window: float = 100.0,
        against: str = "down",
    ) -> None:
        require_known(against, ("down", "up", "both"), "direction")
        self.threshold, self.window = positive(threshold, "threshold"), positive(window, "window")
        self.share, self.against = positive(share, "share"), against
        self._spike: precursors.Spike | None = None

    def __repr__(self) -> str:
        return f"SpikeGuard({self.threshold}, {self.share}, {self.window}, {self.against!r})"

    def __call__(self, seen: Observation) -> Action | None:
        self._spike = self._spike or precursors.Spike(self.window / seen.time)  # One interval.
        rises, shares = self._spike.rises(seen.consumption[None])[0], seen.shares
        if rises.max() < self.threshold or not precursors.armed(shares, seen.parameters["epsilon"]):
            return None
        majority, watched = int(shares.argmax()), precursors.watched(shares, seen.rates)
        sides = {"down": slice(majority), "up": slice(majority, None), "both": slice(None)}
        if (rises * watched)[sides[self.against]].max(initial=0.0) < self.threshold:
            return None
        return Action(moves=[(shares.size, majority + 1, self.share)])
