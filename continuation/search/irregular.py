"""Tell chaos from quasi-periodic motion, and both from a slow transient, by Lyapunov exponents.

A bounded trajectory that keeps swinging has one exponent 0, along the flow. It is chaotic if
neighbours separate by many e-folds in each part of it. It is quasi-periodic if a second direction
neither grows nor shrinks, and the track fills the same region early and late.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from ..base import Matrix, Vector
from ..cycles import stretching
from ..engine import Family, Flow, Space
from .recurrence import embedded, keeps_its_region

EXPONENTS = 3  # That are computed: enough to see two zeros and a contraction.
SEPARATED = 6.0  # E-folds in each third of the track. Shear alone gives the logarithm of the time.
BOUNDED = 3.0  # E-folds over the whole, within which a direction neither grows nor shrinks.
SMALLEST = 3e-3  # A smaller track is the integrator's chatter at a jump of the field.
POINTS = 6000  # That are kept of an attractor.
OVERLAP = 3.0  # Of the spacing of its own points: how far another track on it is from them.


@dataclass(frozen=True, eq=False)
class Motion:
    """An attractor that is neither an equilibrium nor a cycle."""

    kind: str  # "chaotic" or "quasi_periodic".
    exponents: tuple[float, ...]  # The largest Lyapunov exponents, per unit of time.
    points: Matrix
    piece: tuple[Vector, Matrix]  # The times and the states of some steps in a row.

    def holds(self, space: Space, states: Matrix) -> bool:
        """Whether a track runs on it: as close to its points as they are to each other."""
        from scipy.spatial import KDTree

        half, theirs = len(self.points) // 2, states[:: max(1, len(states) // 300)]
        cloud = embedded(space, np.vstack([self.points, theirs]), self.points)
        distances = KDTree(cloud[:half]).query(cloud[half:])[0]
        own, other = np.split(distances, [len(self.points) - half])
        return bool(np.quantile(other, 0.9) < OVERLAP * np.quantile(own, 0.9))


def motion_of(family: Family, times: Vector, states: Matrix, p: float) -> Motion | None:
    """The attractor on which this track runs, unless it may be a transient."""
    space, count = family.space, min(EXPONENTS, states.shape[1])
    logs = stretching(cast(Flow, family.equations), space, times, states, p, count)
    marks = np.linspace(len(logs) // 10, len(logs), 7).astype(int)  # The basis settles first.
    parts, spans = np.add.reduceat(logs, marks[:-1]), np.diff(times[marks])
    if not np.isfinite(parts).all():
        return None
    totals, track = parts.sum(axis=0), embedded(space, states)
    early, late = (np.ptp(half, axis=0) for half in np.array_split(track, 2))
    if late.max() < max(SMALLEST, early.max() / 2):
        return None
    if (parts[::2, 1] + parts[1::2, 1] > SEPARATED + abs(totals[0])).all():
        kind = "chaotic"
    elif (np.abs(totals[:2]) < BOUNDED).all() and keeps_its_region(track):
        kind = "quasi_periodic"
    else:
        return None
    totals[0] = 0.0
    points = states[:: max(1, len(states) // POINTS)]
    piece = times[-POINTS::2] - times[-POINTS::2][0], states[-POINTS::2]
    return Motion(kind, tuple(sorted((totals / spans.sum()).tolist(), reverse=True)), points, piece)
