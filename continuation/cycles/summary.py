"""What is reported of a cycle: one of its points, and each quantity's extremes."""

import numpy as np

from ..base import ROUNDING, Matrix, Vector
from ..engine import Node
from .curve import frame_of, orbit_of, points_of
from .orbit import subdivided

SAMPLES = 8  # For each interval.


def samples(cycle: Node, parts: int = SAMPLES) -> tuple[Vector, Matrix]:
    """Phases that are dense where the orbit is fast, and its points there."""
    phases = subdivided(orbit_of(cycle).mesh, parts)
    points, space = points_of(cycle, phases), frame_of(cycle).base.space
    if not space.logarithmic:  # A variable that is 0 on the cycle keeps the solve's residue.
        points[:, np.abs(points).max(axis=0) < ROUNDING * space.floor] = 0.0
    return phases, space.wrap(points)


def peaks(phases: Vector, table: Matrix) -> Vector:
    """Each column's maximum, from the parabola through its three highest neighbours."""
    top, columns = np.argmax(table, axis=0), np.arange(table.shape[1])
    before, at, after = (table[(top + k) % len(table), columns] for k in (-1, 0, 1))
    back, ahead = ((phases[(top + k) % len(table)] - phases[top]) * k % 1.0 for k in (-1, 1))
    rise, fall = (at - before) / back, (after - at) / ahead
    curvature, slope = (fall - rise) / (back + ahead), (rise * ahead + fall * back) / (back + ahead)
    smooth = (before < at) & (after < at)
    return at - np.where(smooth, slope**2 / np.where(smooth, 4 * curvature, 1.0), 0.0)
