"""A closed orbit as a piecewise polynomial in the phase, which runs from 0 to 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import TINY, Matrix, Vector
from ..engine import Node
from .loading import loops
from .polynomials import DEGREE

FEWEST, MOST, ROOM = 16, 20_000, 1_500_000  # Intervals; their number times the variables squared.
DIRECT = 40  # Variables. With more, `iterative` solves for a cycle,
ROOM_IF_ITERATIVE = 300_000  # and this bounds the intervals times the variables.
_ERROR = 3e-5  # max |Π(t − node)| / 5!, the interpolation error for a unit fifth derivative.
GRADING = 0.7  # The least density of mesh points beside that of the neighbouring intervals,
BACKGROUND = 0.1  # and the share of the mean density that is added everywhere.
SMALL = 0.2  # An orbit with a smaller amplitude is resolved relative to that.


def subdivided(mesh: Vector, parts: int = DEGREE) -> Vector:
    """Evenly spaced phases within each interval; by default, its nodes."""
    return (mesh[:-1, None] + widths(mesh)[:, None] * (np.arange(parts) / parts)).ravel()


def most_intervals(variables: int) -> int:
    fitting = ROOM // variables**2 if variables <= DIRECT else ROOM_IF_ITERATIVE // variables
    return min(MOST, max(fitting, 20 * FEWEST))


def widths(mesh: Vector) -> Vector:
    return mesh[1:] - mesh[:-1]


@dataclass(frozen=True, eq=False)
class Orbit:
    mesh: Vector
    points: Matrix  # One row for each node; the last interval ends at the first,
    winding: Vector | float = 0.0  # plus this, if angles go round.
    closed: bool = True  # If not, `winding` is the gap between its ends.

    @cached_property
    def pieces(self) -> Matrix:
        """The points by interval, each with both its ends."""
        pieces = np.empty((self.mesh.size - 1, DEGREE + 1, self.points.shape[1]))
        pieces[:, :-1] = self.points.reshape(len(pieces), DEGREE, -1)
        pieces[:-1, -1], pieces[-1, -1] = pieces[1:, 0], pieces[0, 0] + self.winding
        return pieces

    @cached_property
    def extremes(self) -> Matrix:
        columns = np.ascontiguousarray(self.points.T)
        return np.array([columns.min(axis=1), columns.max(axis=1)])

    def at(self, phases: Vector) -> Matrix:
        return loops().interpolate(self.mesh, self.pieces, phases)

    def on(self, mesh: Vector) -> "Orbit":
        return Orbit(mesh, self.at(subdivided(mesh)), self.winding, self.closed)

    def twice(self) -> "Orbit":
        points = np.vstack([self.points, self.points + self.winding])
        return Orbit(np.append(self.mesh[:-1], 1 + self.mesh) / 2, points, 2 * self.winding)

    def first_part(self, parts: int) -> "Orbit":
        mesh = parts * self.mesh
        mesh = np.append(mesh[:-1][mesh[:-1] + widths(mesh) / 2 < 1], 1.0)
        return Orbit(mesh, self.at(subdivided(mesh) / parts), self.winding / parts)

    def amplitude(self, scale: Vector) -> float:
        return float(((self.extremes[1] - self.extremes[0]) / scale).max())

    def after(self, share: float) -> Matrix:
        """How each point differs from that a share of the period later, less any rotation."""
        return self.at(subdivided(self.mesh) + share) - self.points - share * self.winding

    def error(self, scale: Vector) -> float:
        """An estimate of the largest error between the mesh points."""
        return float(_ERROR * (self._density(scale) * widths(self.mesh)).max() ** (DEGREE + 1))

    def fitted_mesh(self, scale: Vector, tolerance: float) -> Vector:
        """The mesh on which every interval has about this error, by de Boor's equidistribution."""
        density = self._density(scale)
        around = np.concatenate([density[-1:], density, density[:1]])
        density = np.maximum(density, (around[:-2] + around[2:]) / 2 * GRADING)
        density += BACKGROUND * density @ widths(self.mesh) + TINY
        measure = np.append(0.0, np.cumsum(density * widths(self.mesh)))
        count = min(
            max(FEWEST, measure[-1] * (_ERROR / tolerance) ** (1 / (DEGREE + 1))),
            most_intervals(scale.size),
        )
        return np.interp(np.arange(int(count) + 1) * (measure[-1] / int(count)), measure, self.mesh)

    def _density(self, scale: Vector) -> Vector:
        own = scale * min(1.0, self.amplitude(scale) / SMALL + TINY)
        return loops().density(self.mesh, self.pieces, own, self.closed)


def timing(y: Vector) -> Vector:
    """The logarithm of the period and the parameter, which follow the points in a cycle's y."""
    return y[-2:]


def without_timing(y: Vector) -> Vector:
    return y[:-2]


def log_period(node: Node) -> float:
    return float(timing(node.y)[0])
