"""Stays in a state, and what can be said of their length when some are censored."""

import warnings
from dataclasses import dataclass

import numpy as np

from ...continuation.base import Counts, Vector
from ...continuation.results import WithArrays

SPREAD_KNOWN = 30  # Stays from which their own spread is believed, even if it is small.
Interval = tuple[float, float | None]  # With 95 % confidence; None is no upper bound.
LEAST_SPREAD = 1e-6  # Keeps an interval finite if all stays are alike.


@dataclass(frozen=True, kw_only=True, eq=False)
class Stays(WithArrays):
    """Each stay in a state, as arrays, in the order of the runs and of time.

    Attributes:
        run: The run's index.
        state: The state's index in `Switching.states`.
        start, duration: Times. The first and last stay of a run are longer than recorded.
        first, last: 1 for those censored stays, else 0.
    """

    run: Counts
    state: Counts
    start: Vector
    duration: Vector
    first: Counts
    last: Counts

    def whole(self, state: int) -> Vector:
        """The durations of the stays in a state that were seen from their start to their end."""
        return self.duration[(self.state == state) & (self.first + self.last == 0)]


def rate_interval(count: int, time: float, spread: float = 1.0) -> tuple[float, float]:
    """For a rate of events, with 95 % confidence. Without any event it is the one-sided bound.

    `spread` is the count's variance over its mean. For 1 it is the interval of Garwood (1936).
    """
    from scipy.special import gammaincinv

    if not count:
        return 0.0, float(-np.log(0.05) / time)
    low, high = gammaincinv(count / spread + np.array([0, 1]), [0.025, 0.975]) * spread / time
    return float(low), float(high)


def spread_of(durations: Vector) -> float:
    """The squared coefficient of variation, which is 1 for exponential stays."""
    measured = float(durations.var(ddof=1) / durations.mean() ** 2) if durations.size > 2 else 1.0
    return max(measured, LEAST_SPREAD if durations.size >= SPREAD_KNOWN else 1.0)


def reciprocal(rates: tuple[float, float]) -> Interval:
    return 1 / rates[1], 1 / rates[0] if rates[0] else None


def survival(stays: Stays, state: int) -> tuple[Vector, Vector, Vector, Vector]:
    """By Kaplan and Meier (1958), with Greenwood's band. A first stay has no known age."""
    from scipy import stats

    own = (stays.state == state) & (stays.first == 0)
    if not own.any():
        return np.zeros(1), np.ones(1), np.zeros(1), np.ones(1)
    data = stats.CensoredData.right_censored(stays.duration[own], stays.last[own] == 1)
    curve = stats.ecdf(data).sf
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # No band at 0 or 1.
        ends = [end.probabilities for end in curve.confidence_interval()]
    share = curve.probabilities
    low, high = (np.append(1.0, np.where(np.isnan(end), share, end)) for end in ends)
    return np.append(0.0, curve.quantiles), np.append(1.0, share), low, high
