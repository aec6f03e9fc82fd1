"""A *push* is one course of the noise: the v(t) in x' = f + g·v. Its action is ½∫|v|² dt.

It is linear on each piece of a mesh, and may jump between them. Its coefficients are those of
orthonormal polynomials, so the action is half the sum of their squares.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ...continuation.base import Counts, Matrix, Vector

ROOT = np.sqrt(3.0)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
ADDED = 6  # Pieces by which a mesh is made longer.


class Samples(NamedTuple):
    """A course at quadrature points."""

    times: Vector
    weights: Vector
    values: Matrix

    @property
    def squares(self) -> Vector:
        return self.weights * np.einsum("ij,ij->i", self.values, self.values)


def gauss_points(times: Vector) -> tuple[Vector, Vector]:
    """Three in each step, and their weights."""
    half = np.diff(times)[:, None] / 2
    return (times[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def interpolated(times: Vector, rows: Matrix, at: Vector) -> Matrix:
    place = np.interp(at, times, np.arange(times.size))
    index = np.minimum(place.astype(int), max(times.size - 2, 0))
    share = (place - index)[:, None]
    return rows[index] * (1 - share) + rows[np.minimum(index + 1, times.size - 1)] * share


@dataclass(frozen=True, eq=False)
class Push:
    mesh: Vector  # From 0.
    coefficients: Matrix  # For each piece: of the mean and of the slope, for each process.
    angle: float = 0.0  # Of the start, on a cycle.

    @classmethod
    def none(cls, mesh: Vector, processes: int, angle: float = 0.0) -> Self:
        return cls(mesh, np.zeros((mesh.size - 1, 2, processes)), angle)

    @property
    def widths(self) -> Vector:
        return np.diff(self.mesh)

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.coefficients))

    def sized(self, size: float) -> Self:
        return replace(self, coefficients=self.coefficients * (size / self.size))

    def at(self, times: Vector) -> Matrix:
        piece, basis = self._basis(times)
        return np.einsum("ij,ijk->ik", basis, self.coefficients[piece])

    def polynomials(self) -> Matrix:
        """For each piece: the processes' values at its start, and their changes across it."""
        mean, slope = np.moveaxis(self.coefficients, 1, 0) / np.sqrt(self.widths)[:, None]
        return np.hstack([mean - ROOT * slope, 2 * ROOT * slope])

    def nearest(self, samples: Samples) -> Self:
        """The push on this mesh that is nearest to a course."""
        from scipy import sparse

        (piece, basis), count = self._basis(samples.times), samples.times.size
        places = (2 * piece[:, None] + [0, 1]).ravel(), np.repeat(np.arange(count), 2)
        entries = (basis * samples.weights[:, None]).ravel()
        sums = sparse.coo_array((entries, places), (2 * self.widths.size, count)) @ samples.values
        return replace(self, coefficients=sums.reshape(self.coefficients.shape))

    def errors(self, samples: Samples) -> Vector:
        """For each piece, the share of a course's action that the mesh cannot hold there."""
        rest = samples._replace(values=samples.values - self.nearest(samples).at(samples.times))
        inside = rest.squares * (samples.times < self.mesh[-1])
        return (
            np.bincount(self._basis(samples.times)[0], inside, self.widths.size)
            / samples.squares.sum()
        )

    def split(self, parts: Counts) -> Self:
        """The same push, with each piece cut into so many."""
        places = np.append(0.0, np.repeat(1 / parts, parts).cumsum())
        mesh = np.interp(places, np.arange(self.mesh.size), self.mesh)
        times, weights = gauss_points(mesh)
        finer = self.none(mesh, self.coefficients.shape[2], self.angle)
        return finer.nearest(Samples(times, weights, self.at(times)))

    def longer(self, before: float, after: float) -> Self:
        """The same push, with times of quiet added at its ends."""
        early = np.linspace(0, before, ADDED + 1)[:-1][: ADDED * (before > 0)]
        late = np.linspace(0, after, ADDED + 1)[1:][: ADDED * (after > 0)] + self.mesh[-1]
        mesh = np.r_[early, np.append(self.mesh, late) + before]
        padding = (early.size, late.size), (0, 0), (0, 0)
        return replace(self, mesh=mesh, coefficients=np.pad(self.coefficients, padding))

    def _basis(self, times: Vector) -> tuple[Counts, Matrix]:
        piece = np.clip(np.searchsorted(self.mesh, times) - 1, 0, self.widths.size - 1)
        share = (times - self.mesh[piece]) / (widths := self.widths[piece])
        basis = np.column_stack([np.ones(times.size), ROOT * (2 * share - 1)])
        return piece, basis * ((times < self.mesh[-1]) / np.sqrt(widths))[:, None]
