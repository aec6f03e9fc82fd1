"""Count the alarms of many detectors along one run, whose switches are known."""

from collections import Counter

import numpy as np

from ...continuation.base import Matrix, Vector
from ..execution import Arrays


class Alarms:
    """After an alarm a detector is silent for one horizon, so no switch is announced twice.

    The last axis of `thresholds` has those of one signal. `every` is the time between samples.
    """

    def __init__(self, thresholds: Matrix, switches: Vector, every: float, horizon: float) -> None:
        self._thresholds, self._ahead = thresholds, np.append(switches, np.inf)
        self._every, self._horizon = every, horizon
        self._counts, self._silent = (
            np.zeros(thresholds.shape, np.int64),
            np.zeros(thresholds.shape),
        )
        self._hits: Counter[tuple[int, ...]] = Counter()

    def add(self, times: Vector, signals: Matrix) -> None:
        """The next samples, along the last axis."""
        reached = self._thresholds < signals.max(axis=-1, keepdims=True)
        for place in map(tuple, np.argwhere(reached).tolist()):
            over = times[signals[place[:-1]] > self._thresholds[place]]
            while (at := over.searchsorted(self._silent[place])) < over.size:
                lead = self._ahead[self._ahead.searchsorted(over[at], "right")] - over[at]
                if lead <= self._horizon:
                    self._hits[(*place, round(lead / self._every))] += 1
                self._counts[place] += 1
                self._silent[place] = over[at] + self._horizon

    def result(self) -> Arrays:
        """A row of `hits` is a threshold's indices, a lead in samples, and how often it came."""
        rows = [(*key, count) for key, count in self._hits.items()]
        hits = np.array(rows, np.int64).reshape(-1, self._counts.ndim + 2)
        return {"alarms": self._counts, "hits": hits, "switches": self._ahead.size - 1}
