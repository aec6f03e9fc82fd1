"""A mesh that moves along the branch, so that each fast front stays on its own intervals.

On a fixed mesh a step could shift a front by only a part of its width. Here the intervals stretch
with the period and the parameter, at rates that are fitted by least squares to absorb as much of
the orbit's change as they can.
"""

from dataclasses import dataclass

import numpy as np

from ..base import TINY, Matrix, Vector
from .loading import loops
from .orbit import Orbit, subdivided, timing, widths, without_timing
from .polynomials import DEGREE, NODES, basis_slopes

STIFFNESS = 0.02  # The cost of stretching an interval, beside that of changing the orbit on it.
AT_REST = 1e-9  # Keeps the fit regular where the orbit does not move.
FEEBLE = 1e-6  # A smaller change of period and parameter, squared, does not drive the mesh.
AT_NODES = basis_slopes(NODES[:-1])


@dataclass(frozen=True, eq=False)
class Warp:
    """Interval j is stretched by exp(stretch[j]·weights·(g − origin)), with g = (log T, p)."""

    stretch: Vector
    weights: Vector
    origin: Vector

    def moved(self, mesh: Vector, g: Vector) -> Vector:
        if self is STILL:
            return mesh
        ends = np.zeros(mesh.size)
        ends[1:] = (
            widths(mesh) * np.exp(self.stretch * (self.weights @ (g - self.origin)))
        ).cumsum()
        return ends / ends[-1]

    def rates(self, mesh: Vector) -> Matrix:
        """The derivatives of each interval's logarithm by g."""
        if self is STILL:
            return np.zeros((mesh.size - 1, 2))
        return (self.stretch - self.stretch @ widths(mesh))[:, None] * self.weights

    def drift(self, orbit: Orbit, dg: Vector) -> Matrix:
        """How the points change merely because the mesh moves along the orbit."""
        shifts = np.zeros(orbit.mesh.size)
        shifts[1:] = (widths(orbit.mesh) * (self.rates(orbit.mesh) @ dg)).cumsum()
        return velocities(orbit) * subdivided(shifts)[:, None]


STILL = Warp(np.zeros(1), np.zeros(2), np.zeros(2))


def velocities(orbit: Orbit) -> Matrix:
    """The derivative by the phase at each point."""
    slopes = AT_NODES @ orbit.pieces / widths(orbit.mesh)[:, None, None]
    return slopes.reshape(orbit.points.shape)


def fitted_warp(orbit: Orbit, change: Matrix, g: Vector, dg: Vector, scale: Vector) -> Warp:
    """The warp that best absorbs a change of the orbit at fixed phases, which goes with dg.

    `scale` has the variables' sizes, then those of g.
    """
    speed, change = (each[::DEGREE] / without_timing(scale) for each in (velocities(orbit), change))
    own, lengths = (speed**2).sum(axis=1) + AT_REST, widths(orbit.mesh)
    shifts = loops().solve_ring(own, STIFFNESS / lengths**2, -(speed * change).sum(axis=1))
    stretch = widths(np.append(shifts, shifts[0])) / lengths
    # Where neither the period nor the parameter moves, they cannot drive the mesh.
    drive = dg / timing(scale)
    return Warp(
        stretch, drive / timing(scale) / (drive @ drive + FEEBLE * (stretch**2).max() + TINY), g
    )
