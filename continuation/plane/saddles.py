"""The equilibrium of a homoclinic orbit: its two subspaces, and where to cut the orbit off."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base import TINY, Matrix, Vector
from ..cycles import Orbit, orbit_through, subdivided
from ..linalg import DenseFactor
from .family import PlaneFamily

CUT_OFF = 1e-11  # What cutting the orbit off may change in the parameters, beside their units.
FURTHEST = 0.01  # Of the amplitude: the largest distance of an end from the equilibrium.
RELIABLE = 1e-3  # Nearer than this the linear flow is a better guess than an orbit's own points.
LINEAR, MOST_ADDED = 0.7, 400  # Steps of the linear flow, beside its slowest time; their number.
OUT, IN = 0, 1  # The ends of the orbit.


class Track(NamedTuple):
    """An orbit as points in time."""

    times: Vector
    points: Matrix

    @classmethod
    def of(cls, orbit: Orbit, duration: float, first: float = 0.0) -> "Track":
        """Once round, from this phase on."""
        phases = np.sort((subdivided(orbit.mesh) - first) % 1.0)
        phases = np.append(phases, 1.0) if phases[0] == 0 else np.r_[0.0, phases, 1.0]
        return cls(duration * phases, orbit.at(first + phases))

    def as_orbit(self) -> tuple[Orbit, float]:
        """With the logarithm of its duration."""
        duration = self.times[-1] - self.times[0]
        return orbit_through((self.times - self.times[0]) / duration, self.points), np.log(duration)


class Saddle:
    """It has `unstable` directions, and for a saddle-node a `centre` one. Vectors are scaled."""

    def __init__(
        self,
        plane: PlaneFamily,
        u: Vector,
        place: Vector,
        sizes: Vector,
        unstable: int | None,
        centre: bool,
    ) -> None:
        self.u, self.sizes, self.centre = u, sizes, centre
        linear: Any = plane.equations(place[1]).linearize(u, place[0])
        self.jacobian = np.nan_to_num(linear.matrix() * sizes / sizes[:, None], posinf=0, neginf=0)
        values = np.linalg.eigvals(self.jacobian)
        self.values = values[np.argsort(-values.real)]
        if unstable is None:
            unstable = int(np.abs(self.values).argmin() if centre else (values.real > 0).sum())
        self.unstable = unstable

    @property
    def leading(self) -> tuple[complex, complex]:
        """The eigenvalues by which the orbit leaves and comes back."""
        return self.values[self.unstable - 1 + self.centre], self.values[self.unstable]

    def _schur(self, end: int) -> tuple[Matrix, Matrix, int]:
        """An orthonormal basis that begins with the subspace of this end; the Jacobian in it."""
        from scipy.linalg import schur

        count = self.u.size - self.unstable if end else self.unstable + self.centre
        real = np.r_[np.inf, self.values.real, -np.inf]
        cut = real[self.unstable if end else count :][:2].mean()
        try:
            form, basis, _ = schur(self.jacobian, sort=lambda x, _: (x > cut) == (end == OUT))
        except np.linalg.LinAlgError:
            form = basis = np.full(self.jacobian.shape, np.nan)
        return basis, form, count

    def misfit(self, end: int, offset: Vector, changes: Matrix) -> tuple[Matrix, Matrix]:
        """Rows that vanish on the subspace in which the orbit leaves, or comes back.

        Also how their product with an offset in it follows each of some `changes` of the Jacobian.
        The subspace turns by the solution of Sylvester's equation.
        """
        basis, form, k = self._schur(end)
        along, across = basis[:, :k], basis[:, k:].T
        sylvester = np.kron(form[k:, k:], np.eye(k)) - np.kron(np.eye(len(across)), form[:k, :k].T)
        pushes = (across @ changes @ along).reshape(len(changes), -1)
        turns = DenseFactor(sylvester).inverse() @ pushes.T if pushes.size else pushes.T
        return across, (offset @ along) @ turns.reshape(len(across), k, len(changes))

    def along(self, end: int) -> tuple[Matrix, Matrix]:
        """That subspace, and the linear flow in it that leads to the equilibrium."""
        basis, form, k = self._schur(end)
        return basis[:, :k], form[:k, :k] * (1 if end else -1)

    def metric(self, end: int) -> Matrix:
        """Lyapunov's, in which the distance changes steadily even along a spiral."""
        from scipy.linalg import solve_continuous_lyapunov

        basis, matrix = self.along(end)
        one, values = np.eye(len(matrix)), np.linalg.eigvals(np.nan_to_num(matrix))
        if len(matrix) == 1:
            return basis @ basis.T
        shift = max(values.real.max() + FURTHEST * np.abs(values).max(), 0.0)
        inner = solve_continuous_lyapunov(np.nan_to_num(matrix - shift * one).T, -one)
        return basis @ inner @ basis.T

    @cached_property
    def neutral(self) -> Vector:
        """The row that reads off a saddle-node's coordinate along its centre direction."""
        return np.linalg.svd(self.jacobian)[0][:, -1]

    def nearness(self) -> Vector:
        """How near each end must come, beside the amplitude.

        A subspace misses its manifold by the square of that. The error then fades along the orbit,
        and the faster the more the other leading eigenvalue exceeds this end's (Beyn 1990).
        """
        rates = np.abs(np.real(self.leading)) + TINY
        power = np.inf if self.centre else 2 + rates[::-1] / rates
        return np.minimum(np.full(2, CUT_OFF) ** (1 / power), FURTHEST)

    def distances(self, points: Matrix, winding: Vector) -> Matrix:
        """Of each point from the equilibrium at the start, and from that at the end."""
        offsets = np.array([points - self.u, points - self.u - winding])
        return np.abs(offsets / self.sizes).max(axis=2)

    def cut_off(self, track: Track, winding: Vector, closed: bool = False) -> Track:
        """With ends at the right distance. A `closed` track is a cycle, which passes by instead."""
        (times, points), away = track, self.distances(track.points, winding)
        amplitude = np.ptp(points / self.sizes, axis=0).max()
        passing = np.minimum(10 * away[[OUT, IN], [0, -1]], amplitude / 10) * closed
        wanted = self.nearness() * amplitude
        least = np.maximum(wanted, np.maximum(passing, RELIABLE * amplitude))
        first = max(int((away[OUT] > least[OUT]).argmax()) - 1, 0)
        last = len(times) - max(int((away[IN, ::-1] > least[IN]).argmax()) - 1, 0)
        times, points = times[first:last], points[first:last]
        before, head = self._approach(points[0], OUT, wanted[OUT])
        after, tail = self._approach(points[-1] - winding, IN, wanted[IN])
        return Track(
            np.r_[times[0] - before[::-1], times, times[-1] + after],
            np.vstack([head[::-1], points, tail + winding]),
        )

    def _approach(self, point: Vector, end: int, distance: float) -> Track:
        """The linear flow from a point to within this distance, if it is clearly further."""
        from scipy.linalg import expm

        (basis, matrix), offset = self.along(end), (point - self.u) / self.sizes
        far = np.abs(offset).max() > 2 * distance and not self.centre
        h = LINEAR / 2 / abs(self.leading[end]) if far else 0.0
        step, offsets = basis @ expm(np.nan_to_num(h * matrix)) @ basis.T, [offset]
        while far and np.abs(offsets[-1]).max() > distance and len(offsets) < MOST_ADDED:
            offsets.append(step @ offsets[-1])
        return Track(
            np.arange(1.0, len(offsets)) * float(h), self.u + np.array(offsets)[1:] * self.sizes
        )
