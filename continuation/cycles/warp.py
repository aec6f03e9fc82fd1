"""A mesh that moves along the branch, so that each fast front stays on its own intervals.

On a fixed mesh a step could shift a front by only a part of its width. Here the intervals stretch
with the period and the parameter, at rates that are fitted by least squares to absorb as much of
the orbit's change as they can.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import TINY, Matrix, Vector
from .loading import loops
from .orbit import Orbit, subdivided, widths
from .polynomials import DEGREE, NODES, basis_slopes

STIFFNESS = 0.02  # The cost of stretching an interval, beside that of changing the orbit on it.
AT_REST = 1e-9  # Keeps the fit regular where the orbit does not move.
SHIFT = 15.0  # Front widths by which the mesh moves in a unit step.
FEEBLE = 1e-6  # A smaller change of period and parameter, squared, does not drive the mesh.
AT_NODES = basis_slopes(NODES[:-1])


@dataclass(frozen=True, eq=False)
class Warp:
    """Interval j is stretched by exp(stretch[j]·weights·(g − origin)), with g = (log T, p, …).

    A `skew` has a further rate for each interval and each entry of g.
    """

    stretch: Vector
    weights: Vector
    origin: Vector
    skew: Matrix | None = None

    @cached_property
    def _rates(self) -> Matrix:
        return np.outer(self.stretch, self.weights) + (0.0 if self.skew is None else self.skew)

    def moved(self, mesh: Vector, g: Vector) -> Vector:
        if self is STILL:
            return mesh
        ends = np.zeros(mesh.size)
        ends[1:] = (widths(mesh) * np.exp(self._rates @ (g - self.origin))).cumsum()
        return ends / ends[-1]

    def rates(self, mesh: Vector) -> Matrix:
        """The derivatives of each interval's logarithm by g."""
        if self is STILL:
            return np.zeros((mesh.size - 1, 2))
        return self._rates - widths(mesh) @ self._rates

    def drift(self, orbit: Orbit, dg: Vector) -> Matrix:
        """How the points change merely because the mesh moves along the orbit."""
        return velocities(orbit) * subdivided(self.shifts(orbit.mesh, dg))[:, None]

    def shifts(self, mesh: Vector, dg: Vector) -> Vector:
        return np.append(0.0, (widths(mesh) * (self.rates(mesh) @ dg)).cumsum())

    def units(self, orbit: Orbit, grain: Vector) -> Vector:
        """The changes of g that count as a unit step.

        What the moving mesh absorbs must still count, or the tangent would be all curvature. The
        front of an open orbit may move freely, since that only lengthens its ends.
        """
        unit = Warp(self.stretch, np.ones(1), np.zeros(1))
        drift = np.abs(unit.drift(orbit, unit.weights) / grain).max() * orbit.closed
        moved = max(drift / SHIFT, np.abs(unit.rates(orbit.mesh)).max() / 2)
        return 1 / (moved * np.abs(self.weights) + TINY)


STILL = Warp(np.zeros(1), np.zeros(2), np.zeros(2))


def velocities(orbit: Orbit) -> Matrix:
    """The derivative by the phase at each point."""
    slopes = AT_NODES @ orbit.pieces / widths(orbit.mesh)[:, None, None]
    return slopes.reshape(orbit.points.shape)


def fitted_warp(
    orbit: Orbit, change: Matrix, g: Vector, dg: Vector, scale: Vector, pinned: bool = False
) -> Warp:
    """The warp that best absorbs a change of the orbit at fixed phases, which goes with dg.

    `scale` has the variables' sizes, then those of g. A `pinned` orbit cannot shift as a whole.
    """
    sizes, units = np.split(scale, [-g.size])
    speed, change = (each[::DEGREE] / sizes for each in (velocities(orbit), change))
    own, lengths = (speed**2).sum(axis=1) + AT_REST, widths(orbit.mesh)
    own[0] += pinned / TINY
    shifts = loops().solve_ring(own, STIFFNESS / lengths**2, -(speed * change).sum(axis=1))
    stretch = widths(np.append(shifts, shifts[0])) / lengths
    # Where neither the period nor the parameter moves, they cannot drive the mesh.
    drive = dg / units
    return Warp(stretch, drive / units / (drive @ drive + FEEBLE * (stretch**2).max() + TINY), g)
