"""Recognise that a trajectory repeats itself, from its returns to a Poincaré section.

The section is the plane through the last point, normal to the motion there.
"""

import numpy as np

from ..base import Matrix, Vector
from ..engine import Space

CLOSE = 2e-3  # How near a return must come, as a share of the orbit's size.
SMALLEST_ORBIT = 1e-4  # A smaller one may be the integrator's error.
TURNS = 2000  # The most passes through the section that are looked at.
PEAKS = 600  # The same for the peaks of an irregular track.
FILLED = 0.03  # The share by which an early and a late range may differ.
EQUAL = 0.01  # The share by which two periods in a row may differ.
STEADY = (0.7, 1.4)  # The ratio of later to earlier swings, if they neither grow nor die away.
SCATTER = 3e-3  # Of the peaks, beside the swing: more than the integrator's error gives.


def embedded(space: Space, states: Matrix, like: Matrix | None = None) -> Matrix:
    """States in units of their own sizes, or those of others. On the circle, a rotation closes."""
    states = np.asfortranarray(states)  # NumPy is slow to reduce over many short rows.
    sizes = space.scale(np.abs(states if like is None else like).max(axis=0))
    if space.tail:  # An oscillation goes on while the moments grow.
        states = states * ~space.tail.idle
    if space.turns is None:
        return states / sizes
    turns = space.in_turns(states)
    rest, phases = (states - turns @ space.turns) / sizes, 2 * np.pi * turns
    return np.vstack([rest.T, np.cos(phases.T) / 2, np.sin(phases.T) / 2]).T


def swings(track: Matrix) -> int:
    """How often the track passes upwards through its middle, in its widest coordinate."""
    x = track[:, np.ptp(track, axis=0).argmax()]
    above = x > (x.min() + x.max()) / 2
    return int((above[1:] & ~above[:-1]).sum())


def keeps_its_region(track: Matrix) -> bool:
    """Whether each coordinate that moves has the same range early and late, however narrow."""
    early, late = (np.array([x.min(axis=0), x.max(axis=0)]) for x in np.array_split(track, 2))
    room = FILLED * np.ptp(late, axis=0) + SMALLEST_ORBIT
    return bool((np.abs(late - early) < room).all())


def find_period(times: Vector, track: Matrix, close: float = CLOSE) -> float | None:
    """The period, if the scaled track passed near its last point two periods running."""
    if len(track) < 20:
        return None
    offsets = track[:-1] - track[-1]
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    heights = offsets @ (track[-1] - track[-2])
    sizes = np.maximum.accumulate(distances[::-1])[::-1]
    at = np.flatnonzero((heights[:-9] < 0) & (heights[1:-8] >= 0))
    near = close * sizes[at] + np.abs(offsets[at + 1] - offsets[at]).sum(axis=1)
    at = at[distances[at] < np.minimum(near, sizes[at] / 2)][::-1][:TURNS]
    around = np.maximum(at - 1, 0)[:, None] + np.arange(4)
    clear = (sizes[at] >= SMALLEST_ORBIT) & (np.diff(heights[around]) > 0).all(axis=1)
    if clear.sum() < 2:
        return None
    at, around = at[clear], around[clear]
    weights = _weights_at_zero(heights[around])
    misses = np.linalg.norm(np.einsum("ck,ckn->cn", weights, offsets[around]), axis=1)
    ages = (times[-1] - (weights * times[around]).sum(axis=1))[misses < close * sizes[at]]
    equal = ages.size > 1 and abs(ages[1] / ages[0] - 2) < max(EQUAL, close)
    return float(ages[0]) if equal else None


def is_irregular(track: Matrix) -> bool:
    """Whether the later half of the track swings on, with peaks that neither settle nor drift."""
    late = track[len(track) // 2 :]
    x = late @ (1.5 + np.cos(np.arange(late.shape[1])))
    peaks = x[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])][-PEAKS:]
    if peaks.size < 16:
        return False
    early, later = np.ptp(x[: x.size // 2]), np.ptp(x[x.size // 2 :])
    # Some number of swings makes a cycle; with none do irregular peaks repeat, or merely drift.
    changes = (peaks[lag:] - peaks[:-lag] for lag in range(1, peaks.size // 3))
    scatter = min(float(change[change.size // 2 :].std()) for change in changes)
    return bool(STEADY[0] < later / early < STEADY[1] and scatter > SCATTER * later)


def _weights_at_zero(heights: Matrix) -> Matrix:
    """For each row, the weights with which a cubic through four points gives its value at 0."""
    others = heights[:, [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]]
    return (others / (others - heights[:, :, None])).prod(axis=2)
