"""Autocorrelation, two correlation times, and the spectrum of an evenly sampled record."""

import numpy as np

from ...continuation.base import Counts, Matrix, Vector

CHANCE = 0.05  # About that with which noise alone passes for a correlation within one stretch.
BINS = 300


def autocovariance(record: Vector) -> Vector:
    """At every lag, about the record's own mean and divided by its length."""
    from scipy import fft

    size = fft.next_fast_len(2 * record.size, real=True)
    power = np.abs(fft.rfft(record - record.mean(), size)) ** 2
    return fft.irfft(power, size)[: record.size] / record.size


def whole_record_time(covariance: Vector, every: float) -> float:
    """The paper's estimator: ∫|C|/C(0) over all lags. Noise gives it a floor that grows."""
    return float(np.trapezoid(np.abs(covariance), dx=every) / (covariance[0] or np.nan))


def kept_lags(size: int) -> Counts:
    """Up to half of the record: the first few hundred, and then ever fewer."""
    return np.unique(np.geomspace(1, size // 2, 2000).round().astype(np.int64) - 1)


def pooled(covariances: Matrix, means: Vector) -> Vector:
    """The autocorrelation of several runs about their common mean."""
    covariance = covariances.mean(axis=0) + means.var()
    return covariance / (covariance[0] or np.nan)


def window(lags: Vector, correlation: Vector, length: float) -> float:
    """The lag up to which the correlation stands out from its noise; NaN if it always does.

    It is 1.5 times the first lag from which the correlation is insignificant for as long again, by
    Bartlett's standard error for records of this total length. It widens as they grow.
    """
    from scipy.integrate import cumulative_trapezoid

    memory = 2 * cumulative_trapezoid(correlation**2, lags, initial=0)
    trials = 1 + np.divide(lags, memory, out=np.zeros(lags.size), where=memory > 0)
    noise = np.sqrt(2 * np.log(trials / CHANCE) * memory / length)
    size, ends = np.abs(correlation), np.searchsorted(lags, 2 * lags, side="right")
    for index in np.flatnonzero((size < noise) & (1.5 * lags <= lags[-1])):
        if size[index : ends[index]].max() < noise[index]:
            return float(1.5 * lags[index])
    return np.nan


def windowed_time(lags: Vector, correlation: Vector, end: float) -> float:
    """∫|C|/C(0) up to the end of the window."""
    from scipy.integrate import cumulative_trapezoid

    return float(np.interp(end, lags, cumulative_trapezoid(np.abs(correlation), lags, initial=0)))


def spectrum(record: Vector, every: float) -> tuple[Vector, Vector]:
    """Frequencies in cycles per time, and the one-sided density of Welch (1967), in log bins."""
    from scipy.signal import welch

    frequencies, power = (each[:-1] for each in welch(record, 1 / every, nperseg=record.size // 4))
    starts = np.unique(np.geomspace(1, frequencies.size - 1, BINS).astype(int))
    sizes = np.diff(starts, append=frequencies.size)
    return np.add.reduceat(frequencies, starts) / sizes, np.add.reduceat(power, starts) / sizes
