"""Recognise that a trajectory repeats itself, from its returns to a Poincaré section.

The section is the plane through the last point, normal to the motion there.
"""

import numpy as np

from ..base import Matrix, Vector
from ..engine import Space

CLOSE = 2e-3  # How near a return must come, as a share of the orbit's size.
SMALLEST_ORBIT = 1e-4  # A smaller one may be the integrator's error.
TURNS = 2000  # The most passes through the section that are looked at.
EQUAL = 0.01  # The share by which two periods in a row may differ.
STEADY = (0.7, 1.4)  # The ratio of later to earlier swings, if they neither grow nor die away.
SCATTER = 3e-3  # Of the peaks, beside the swing: more than the integrator's error gives.


def embedded(space: Space, states: Matrix, like: Matrix | None = None) -> Matrix:
    """States in units of their own sizes, or those of others. On the circle, a rotation closes."""
    sizes = space.scale(np.abs(states if like is None else like).max(axis=0))
    if space.tail:  # An oscillation goes on while the moments grow.
        states = states * ~space.tail.idle
    if space.turns is None:
        return states / sizes
    first = (space.turns != 0).argmax(axis=1)
    turns = states[:, first] / space.turns[np.arange(first.size), first]
    rest, phases = (states - turns @ space.turns) / sizes, 2 * np.pi * turns
    return np.column_stack([rest, np.cos(phases) / 2, np.sin(phases) / 2])


def swings(track: Matrix) -> int:
    """How often the track passes upwards through its middle, in its widest coordinate."""
    x = track[:, np.ptp(track, axis=0).argmax()]
    above = x > (x.min() + x.max()) / 2
    return int((above[1:] & ~above[:-1]).sum())


def find_period(times: Vector, track: Matrix, close: float = CLOSE) -> float | None:
    """The period, if the scaled track passed near its last point two periods running."""
    if len(track) < 20:
        return None
    offsets = track[:-1] - track[-1]
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    heights = offsets @ (track[-1] - track[-2])
    ages: list[float] = []
    sizes = np.maximum.accumulate(distances[::-1])[::-1]
    crossings = (heights[:-9] < 0) & (heights[1:-8] >= 0) & (distances[:-9] < sizes[:-9] / 2)
    steps = np.abs(np.diff(offsets, axis=0)).sum(axis=1)
    crossings &= distances[:-9] < close * sizes[:-9] + steps[:-8]
    for index in np.flatnonzero(crossings)[::-1][:TURNS]:
        size, around = sizes[index], slice(max(index - 1, 0), max(index - 1, 0) + 4)
        if size < SMALLEST_ORBIT or not (np.diff(heights[around]) > 0).all():
            continue
        weights = _weights_at_zero(heights[around])
        if np.linalg.norm(weights @ offsets[around]) < close * size:
            ages.append(float(times[-1] - weights @ times[around]))
        if len(ages) == 2:
            return ages[0] if abs(ages[1] / ages[0] - 2) < max(EQUAL, close) else None
    return None


def is_irregular(track: Matrix) -> bool:
    """Whether the later half of the track swings on, with peaks that neither settle nor drift."""
    late = track[len(track) // 2 :]
    x = late @ (1.5 + np.cos(np.arange(late.shape[1])))
    peaks = x[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])]
    if peaks.size < 16:
        return False
    early, later = np.ptp(x[: x.size // 2]), np.ptp(x[x.size // 2 :])
    # Some number of swings makes a cycle; with none do irregular peaks repeat, or merely drift.
    changes = (peaks[lag:] - peaks[:-lag] for lag in range(1, peaks.size // 3))
    scatter = min(float(change[change.size // 2 :].std()) for change in changes)
    return bool(STEADY[0] < later / early < STEADY[1] and scatter > SCATTER * later)


def _weights_at_zero(heights: Vector) -> Vector:
    """The weights with which a cubic through four points gives its value at height zero."""
    return np.linalg.solve(np.vander(heights / np.ptp(heights), increasing=True).T, np.eye(4)[0])
