"""Signals that may announce a switch. Each uses only the past."""

import numpy as np

from ...continuation.base import Matrix, Vector

SETTLED = 0.8  # The majority's share of those who do not explore, from which alarms are armed.


class Spike:
    """How far the mean consumption of a level has risen above its own recent mean.

    It takes the samples of one run, in pieces of any length. `memory` counts samples.
    """

    def __init__(self, memory: float) -> None:
        self._keep = float(np.exp(-1 / memory))
        self._mean: Vector | None = None

    def rises(self, consumption: Matrix) -> Matrix:
        """The relative rise of each level (column) in each sample (row)."""
        before = consumption[0] if self._mean is None else self._mean
        means = self._keep * before + (1 - self._keep) * consumption
        if len(consumption) > 1:
            from scipy.signal import lfilter

            weights = [1 - self._keep], [1, -self._keep]
            means = lfilter(*weights, consumption, axis=0, zi=self._keep * before[None])[0]
        self._mean = means[-1]
        return consumption / means - 1


def watched(shares: Matrix, rates: Vector) -> Matrix:
    """The levels that could take over: not the majority, nor the high savers, who lead no state."""
    return (rates < 0.5) & (shares < shares.max(axis=-1, keepdims=True))


def armed(shares: Matrix, epsilon: float) -> Vector:
    """Whether the economy is at rest, as far as its shares tell."""
    return shares.max(axis=-1) > SETTLED * (1 - epsilon)


def rolling_variance(series: Vector, window: int) -> Vector:
    x = series - series[0]
    return _trailing(x * x, window) - _trailing(x, window) ** 2


def rolling_autocorrelation(series: Vector, window: int) -> Vector:
    """At a lag of one sample."""
    x = series - series[0]
    before = np.append(0.0, x[:-1])
    covariance = _trailing(x * before, window) - _trailing(x, window) * _trailing(before, window)
    spread = rolling_variance(x, window) * rolling_variance(before, window)
    return covariance / np.sqrt(np.where(spread > 0, spread, np.inf))


def _trailing(x: Vector, window: int) -> Vector:
    """The mean of the last samples up to each one."""
    totals = np.cumsum(x)
    totals[window:] = totals[window:] - totals[:-window]
    return totals / np.minimum(np.arange(1, x.size + 1), window)
