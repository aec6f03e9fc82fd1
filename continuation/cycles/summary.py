"""What is reported of a cycle: one of its points, and each quantity's extremes."""

import numpy as np

from ..base import Matrix, Vector
from ..engine import Node
from .curve import orbit_of
from .orbit import subdivided

SAMPLES = 8  # For each interval.


def samples(cycle: Node, parts: int = SAMPLES) -> tuple[Vector, Matrix]:
    """Phases that are dense where the orbit is fast, and its points there."""
    orbit = orbit_of(cycle)
    phases = subdivided(orbit.mesh, parts)
    return phases, orbit.at(phases)


def peaks(phases: Vector, table: Matrix) -> Vector:
    """Each column's maximum, from the parabola through its three highest neighbours."""
    top, columns = np.argmax(table, axis=0), np.arange(table.shape[1])
    before, at, after = (table[(top + k) % len(table), columns] for k in (-1, 0, 1))
    back, ahead = ((phases[(top + k) % len(table)] - phases[top]) * k % 1.0 for k in (-1, 1))
    rise, fall = (at - before) / back, (after - at) / ahead
    curvature, slope = (fall - rise) / (back + ahead), (rise * ahead + fall * back) / (back + ahead)
    smooth = (before < at) & (after < at)
    return at - np.where(smooth, slope**2 / np.where(smooth, 4 * curvature, 1.0), 0.0)
