"""A mesh that moves along the branch, so that each fast front stays on its own intervals.

On a fixed mesh a step could shift a front by only a part of its width. Here the intervals stretch
with the period and the parameter, at rates that are fitted by least squares to absorb as much of
the orbit's change as they can.
"""

from dataclasses import dataclass

import numpy as np

from ..base import TINY, Matrix, Vector
from .orbit import DEGREE, NODES, Orbit, basis_slopes, subdivided, timing, without_timing

STIFFNESS = 0.02  # The cost of stretching an interval, beside that of changing the orbit on it.
AT_REST = 1e-9  # Keeps the fit regular where the orbit does not move.
FEEBLE = 1e-6  # A smaller change of period and parameter, squared, does not drive the mesh.


@dataclass(frozen=True, eq=False)
class Warp:
    """Interval j is stretched by exp(stretch[j]·weights·(g − origin)), with g = (log T, p)."""

    stretch: Vector
    weights: Vector
    origin: Vector

    def moved(self, mesh: Vector, g: Vector) -> Vector:
        widths = np.diff(mesh) * np.exp(self.stretch * (self.weights @ (g - self.origin)))
        return np.append(0.0, np.cumsum(widths)) / widths.sum()

    def rates(self, mesh: Vector) -> Matrix:
        """The derivatives of each interval's logarithm by g."""
        stretch = np.broadcast_to(self.stretch, mesh.size - 1)
        return np.outer(stretch - stretch @ np.diff(mesh), self.weights)

    def drift(self, orbit: Orbit, dg: Vector) -> Matrix:
        """How the points change merely because the mesh moves along the orbit."""
        shifts = np.append(0.0, np.cumsum(np.diff(orbit.mesh) * (self.rates(orbit.mesh) @ dg)))
        return velocities(orbit) * subdivided(shifts)[:, None]


STILL = Warp(np.zeros(1), np.zeros(2), np.zeros(2))


def velocities(orbit: Orbit) -> Matrix:
    """The derivative by the phase at each point."""
    slopes = basis_slopes(NODES[:-1]) @ orbit.pieces / np.diff(orbit.mesh)[:, None, None]
    return slopes.reshape(orbit.points.shape)


def fitted_warp(orbit: Orbit, change: Matrix, g: Vector, dg: Vector, scale: Vector) -> Warp:
    """The warp that best absorbs a change of the orbit at fixed phases, which goes with dg.

    `scale` has the variables' sizes, then those of g.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    speed, change = (each[::DEGREE] / without_timing(scale) for each in (velocities(orbit), change))
    count, widths = len(speed), np.diff(orbit.mesh)
    ahead = sparse.eye_array(count, k=1) + sparse.eye_array(count, k=1 - count)
    stretching = sparse.diags_array(1 / widths) @ (ahead - sparse.eye_array(count))
    normal = (
        sparse.diags_array((speed**2).sum(axis=1) + AT_REST) + STIFFNESS * stretching.T @ stretching
    )
    shifts = spsolve(normal.tocsc(), -(speed * change).sum(axis=1))
    stretch = stretching @ shifts
    # Where neither the period nor the parameter moves, they cannot drive the mesh.
    drive = dg / timing(scale)
    return Warp(
        stretch, drive / timing(scale) / (drive @ drive + FEEBLE * (stretch**2).max() + TINY), g
    )
