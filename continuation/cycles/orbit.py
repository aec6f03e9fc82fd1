"""A closed orbit as a piecewise polynomial in the phase, which runs from 0 to 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import TINY, Matrix, Vector
from ..engine import Node

DEGREE = 4
FEWEST, MOST = 16, 1500  # Intervals.
NODES = np.linspace(0, 1, DEGREE + 1)
_COEFFICIENTS = np.linalg.inv(np.vander(NODES, increasing=True))
_ERROR = 3e-5  # max |Π(t − node)| / 5!, the interpolation error for a unit fifth derivative.
HALF = 0.499  # Just short of a half, so that the last interval of half an orbit is not empty.
GRADING = 0.7  # The least density of mesh points beside that of the neighbouring intervals,
BACKGROUND = 0.1  # and the share of the mean density that is added everywhere.


def basis(t: Vector) -> Matrix:
    """The Lagrange polynomials of the nodes, one row for each t in [0, 1]."""
    return np.vander(t, DEGREE + 1, increasing=True) @ _COEFFICIENTS


def basis_slopes(t: Vector) -> Matrix:
    return (np.vander(t, DEGREE, increasing=True) * np.arange(1, DEGREE + 1)) @ _COEFFICIENTS[1:]


def subdivided(mesh: Vector, parts: int = DEGREE) -> Vector:
    """Evenly spaced phases within each interval; by default, its nodes."""
    return (mesh[:-1, None] + np.diff(mesh)[:, None] * np.arange(parts) / parts).ravel()


@dataclass(frozen=True, eq=False)
class Orbit:
    mesh: Vector
    points: Matrix  # One row for each node; the last interval ends at the first.

    @cached_property
    def pieces(self) -> Matrix:
        """The points by interval, each with both its ends."""
        own = self.points.reshape(self.mesh.size - 1, DEGREE, -1)
        return np.concatenate([own, np.roll(own[:, :1], -1, axis=0)], axis=1)

    def at(self, phases: Vector) -> Matrix:
        phases = phases % 1.0
        index = np.clip(np.searchsorted(self.mesh, phases, "right") - 1, 0, self.mesh.size - 2)
        local = (phases - self.mesh[index]) / np.diff(self.mesh)[index]
        return np.einsum("pk,pkn->pn", basis(local), self.pieces[index])

    def on(self, mesh: Vector) -> "Orbit":
        return Orbit(mesh, self.at(subdivided(mesh)))

    def twice(self) -> "Orbit":
        return Orbit(np.append(self.mesh[:-1], 1 + self.mesh) / 2, np.tile(self.points, (2, 1)))

    def first_half(self) -> "Orbit":
        mesh = np.append(2 * self.mesh[self.mesh < HALF], 1.0)
        return Orbit(mesh, self.at(subdivided(mesh) / 2))

    def mean(self) -> Vector:
        weights = _COEFFICIENTS.T @ (1 / np.arange(1, DEGREE + 2))
        return np.einsum("j,k,jkn->n", np.diff(self.mesh), weights, self.pieces)

    def amplitude(self, scale: Vector) -> float:
        return float((np.ptp(self.points, axis=0) / scale).max())

    def asymmetry(self, scale: Vector) -> float:
        """How far the two halves differ: 0 for an equilibrium, and for an orbit run twice."""
        return float((np.abs(self.at(subdivided(self.mesh) + 0.5) - self.points) / scale).max())

    def error(self, scale: Vector) -> float:
        """An estimate of the largest error between the mesh points."""
        return float(_ERROR * (self._density(scale) * np.diff(self.mesh)).max() ** (DEGREE + 1))

    def fitted_mesh(self, scale: Vector, tolerance: float) -> Vector:
        """The mesh on which every interval has about this error, by de Boor's equidistribution."""
        density = self._density(scale)
        density = np.maximum(density, (np.roll(density, 1) + np.roll(density, -1)) / 2 * GRADING)
        density += BACKGROUND * density @ np.diff(self.mesh) + TINY
        measure = np.append(0.0, np.cumsum(density * np.diff(self.mesh)))
        count = int(np.clip(measure[-1] * (_ERROR / tolerance) ** (1 / (DEGREE + 1)), FEWEST, MOST))
        return np.interp(np.linspace(0, measure[-1], count + 1), measure, self.mesh)

    def _density(self, scale: Vector) -> Vector:
        """The fifth root of the fifth derivative, which is read off the jumps of the fourth."""
        widths = np.diff(self.mesh)[:, None]
        fourth = np.diff(self.pieces, DEGREE, axis=1)[:, 0] / scale / (widths / DEGREE) ** DEGREE
        jumps = np.abs(np.roll(fourth, -1, axis=0) - fourth) * 2 / (np.roll(widths, -1) + widths)
        fifth = jumps.max(axis=1) ** (1 / (DEGREE + 1))
        return (fifth + np.roll(fifth, 1)) / 2


def timing(y: Vector) -> Vector:
    """The logarithm of the period and the parameter, which follow the points in a cycle's y."""
    return y[-2:]


def without_timing(y: Vector) -> Vector:
    return y[:-2]


def log_period(node: Node) -> float:
    return float(timing(node.y)[0])
