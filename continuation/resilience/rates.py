"""The rates of a ramp at which its outcome changes (Ashwin, Wieczorek, Vitolo and Cox 2012).

Rates are tried from those at which the system follows its branch to those at which the ramp is a
jump. Wherever two neighbours end differently, bisection finds the rate between them.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base import Span, Vector, counted
from ..cycles import period_of
from ..engine import ESCAPED, Node
from ..linalg import LARGE
from ..search import Equilibrium, Found
from ..systems import Progress
from .basin_map import BasinMap
from .driven import Driven, Track
from .labels import DIVERGES, LEAVES, UNSETTLED
from .ramps import Ramp, linear
from .targets import OUTSIDE

SLOWEST, FASTEST = 1e3, 1e-2  # A ramp's duration, beside the slowest and the fastest time.
PER_DECADE, DEAR_PER_DECADE = 12, 3
MOST_TURNS = 1000  # Of a cycle, during the slowest ramp.
MOST_THRESHOLDS = 24
FINE, DEAR = (1e-11, 1e-8), (1e-9, 1e-7)  # The integrator's tolerance, and a rate's precision.
SCANNING = 1e3  # Times that tolerance.


class Change(NamedTuple):
    rate: float
    slower: int  # The labels on its two sides.
    faster: int


@dataclass(eq=False)
class RateSearch:
    """From an attractor of the map `before` the ramp, to those of the map `after` it."""

    driven: Driven
    ramp: Ramp
    before: BasinMap
    after: BasinMap
    source: int
    start: Vector
    progress: Progress
    outcomes: dict[float, int] = field(default_factory=dict)  # Of the rates that were scanned.
    changes: list[Change] = field(default_factory=list)
    crowded: bool = False
    too_slow: float | None = None  # The rate at which the scan had to stop.

    def explore(self, rates: Span | None = None) -> None:
        low, high = rates or self.usual_rates()
        count = (PER_DECADE if self.driven.compiled else DEAR_PER_DECADE) * np.log10(high / low)
        tried = np.geomspace(high, low, 2 + int(count)).tolist()
        for rate in counted(tried, self.progress, "Trying rate"):
            if (label := self.outcome(rate, SCANNING)) is None:
                self.too_slow = rate  # Slower ramps take even more steps.
                break
            self.outcomes[rate] = label
        for one, other in [*pairwise(sorted(self.outcomes.items()))][::-1]:
            self._locate(*one, *other)
        self.changes.sort()

    def usual_rates(self) -> Span:
        times = [*_times(self.before, self.before.attractors[self.source])]
        times += (t for each in self.after.attractors for t in _times(self.after, each))
        duration, (low, high) = np.ptp(self.ramp.times), self.ramp.extent
        steepest = np.abs(np.diff(self.ramp.at(self.ramp.times)) / np.diff(self.ramp.times)).max()
        swiftest = max((high - low) / steepest, duration / SLOWEST)
        return swiftest / (SLOWEST * max(times)), duration / (FASTEST * min(times))

    @property
    def relaxation(self) -> float:
        """The slowest time near the attractor that the ramp starts from."""
        return float(_times(self.before, self.before.attractors[self.source]).max())

    def followed(self) -> int | None:
        """Where the system ends if the parameter goes straight and slowly to its last value."""
        if (span := self.ramp.span)[0] == span[1] or not self.outcomes:
            return int(self.after.labels(self.start[None])[0])
        if self.ramp.extent == (min(span), max(span)):
            return self.outcomes[min(self.outcomes)]
        rate = min(self.outcomes) * abs(span[1] - span[0]) / np.ptp(self.ramp.times)
        return self.outcome(rate, SCANNING, linear(span))

    def track(self, rate: float, looser: float = 1.0, ramp: Ramp | None = None) -> Track:
        ramp, tolerance = ramp or self.ramp, looser * self._exactness[0]
        return self.driven.run(self.start, np.diff(ramp.times) / rate, ramp.table, tolerance)

    def outcome(self, rate: float, looser: float = 1.0, ramp: Ramp | None = None) -> int | None:
        """None if the ramp takes too many steps."""
        track, space = self.track(rate, looser, ramp), self.driven.family.space
        states, equations = space.wrap(track.states), self.after.family.equations
        if max(space.excess(states.min(axis=0)), space.excess(states.max(axis=0))) > OUTSIDE:
            return LEAVES
        if track.pieces == len((ramp or self.ramp).table):
            last = getattr(equations, "on_totals", lambda u, _: u)(states[-1], 0.0)
            return int(self.after.labels(last[None], looser * self._exactness[0])[0])
        if (remoteness := space.remoteness(states[-1])) < ESCAPED and track.full:
            return None
        return DIVERGES if remoteness > 0 else UNSETTLED if space.logarithmic else LEAVES

    @property
    def _exactness(self) -> tuple[float, float]:
        return FINE if self.driven.compiled else DEAR

    def _locate(self, low: float, slower: int, high: float, faster: int) -> None:
        """A third outcome in between splits the bracket in two."""
        self.crowded |= slower != faster and len(self.changes) >= MOST_THRESHOLDS
        if slower == faster or self.crowded:
            return
        self.progress(f"Locating a threshold near the rate {high:.3g}")
        while high - low > self._exactness[1] * high:
            label = self.outcome(middle := float(np.sqrt(low * high)))
            if label == slower or label is None:
                low = middle
            elif label == faster:
                high = middle
            else:
                self._locate(middle, label, high, faster)
                high, faster = middle, label
        self.changes.append(Change((low + high) / 2, slower, faster))


def _times(basins: BasinMap, found: Found) -> Vector:
    """In which things happen near an attractor."""
    if not isinstance(found, Equilibrium):
        period = period_of(found) if isinstance(found, Node) else found.piece[0][-1] / 100
        return period * np.array([0.01, MOST_TURNS / SLOWEST])
    family, u = basins.family, found.u
    large = u.size > LARGE
    values = (
        [family.equations.linearize(u, 0.0).mode(0)[0]]
        if large
        else np.linalg.eigvals(family.jacobian(u, 0.0))
    )
    rates = np.append(np.abs(values), np.abs(np.real(values)))
    return 1 / rates[rates > 1e-9 * rates.max()] if rates.any() else np.ones(1)
