"""What one run did, in memory that does not grow with its length."""

from collections import Counter

import numpy as np

from ...continuation.base import Matrix, Vector
from ..execution import Arrays
from ..kernels import PASSES, RESTS
from .labels import Labeller, Landscape

MOST_STAYS = 100_000  # Listed for each run. Later ones still count.


class Tally:
    def __init__(self, land: Landscape, room: int = MOST_STAYS) -> None:
        size = land.radii.size
        self._labeller, self._room = Labeller(land), room
        self._time, self._visits, self._passes = np.zeros(size), np.zeros(size), np.zeros(size)
        self._counts = np.zeros((size, size), np.int64)
        self._through: Counter[tuple[int, int, int]] = Counter()
        self._stays: list[tuple[int, float, float, bool, bool]] = []
        self._current, self._since, self._now = -1, 0.0, 0.0
        self._passed: dict[int, float] = {}  # When each state was last passed during this stay.
        self._dwell = land.dwells.max()

    def add(self, times: Vector, rows: Matrix) -> None:
        self._now = float(times[-1]) if times.size else self._now
        for kind, state, time, at in self._labeller.events(times, rows):
            if kind == PASSES:
                self._passes[state] += 1
                self._passed[state] = times[at]
            elif kind == RESTS:
                self._rest(state, time)

    def _rest(self, state: int, time: float) -> None:
        if self._current >= 0:
            self._counts[self._current, state] += 1
            for other, left in self._passed.items():
                if other != state and time - left <= 2 * self._dwell:
                    self._through[self._current, state, other] += 1
            self._close(time, last=False)
        self._current, self._since, self._passed = state, time, {}
        self._visits[state] += 1

    def _close(self, time: float, last: bool) -> None:
        self._time[self._current] += time - self._since
        if len(self._stays) < self._room:
            stay = self._current, self._since, time - self._since, not self._stays, last
            self._stays.append(stay)

    def result(self) -> Arrays:
        """Ends the last stay."""
        if self._current >= 0:
            self._close(self._now, last=True)
        return {
            "time": self._time,
            "visits": self._visits,
            "passes": self._passes,
            "counts": self._counts,
            "through": np.array([(*key, n) for key, n in self._through.items()], int).reshape(
                -1, 4
            ),
            "stays": np.array(self._stays, float).reshape(-1, 5),
            "length": self._now,
        }
