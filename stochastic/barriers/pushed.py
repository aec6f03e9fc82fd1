"""A system under a push: its trajectory, and how the end of that answers to a change of the push.

The second comes from the adjoint equation λ' = −Aᵀλ, backward in time, where A is the Jacobian of
f + g·v. The answer to v(t) is then gᵀλ(t). But for a factor, λ is the momentum of Hamilton's
equations.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial, singledispatch
from typing import Any, ClassVar

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import TINY, Matrix, Vector
from ...continuation.formulas import Term
from ...continuation.linalg import LARGE, DenseLinearization
from ...continuation.resilience import BasinMap, Driven, Track, in_machine_code, offsets, points_on
from ...continuation.systems import FormulaSystem, unconstrained, within_domain
from ..processes import Diffusion
from .pushes import Push, Samples, gauss_points, interpolated

STEPS, STEPS_EACH = 5000, 100  # Of a run, and more for each piece. A violent push needs more.
RIVALS = 8  # Other attractors at which a first push is aimed.
DIFFERENCE = 1e-6  # Of a variable's size.
KEPT = 1e-9  # The share of an amplitude by which the noise may change a conserved total.


class Pushed(ABC):
    """States and covectors are in the engine's coordinates."""

    EXACT: ClassVar[float]  # The share of an action that may be wrong.
    TOLERANCE: ClassVar[tuple[float, float]]  # Of the integrator: the finest and the roughest.

    basins: BasinMap
    processes: int
    memory: float = np.inf  # How long a push is felt, if that is less than the slowest time.

    @abstractmethod
    def run(self, u: Vector, push: Push, tolerance: float) -> Track: ...

    @abstractmethod
    def answer(self, track: Track, push: Push, last: Vector) -> tuple[Samples, Vector]:
        """For the covector `last` at the track's end: gᵀλ along it, and λ at its start."""

    @abstractmethod
    def covectors(self, label: int, u: Vector, rng: np.random.Generator) -> list[Vector]:
        """The ways in which it is worth pushing an attractor away from its point u."""

    def axes(self, label: int, u: Vector, rng: np.random.Generator) -> list[Vector]:
        """Further covectors, for when none of the first leads out."""
        return []

    def amplitudes(self, states: Matrix) -> Matrix | None:
        """g at each row, if theory has a prefactor for such noise."""
        return None


class PushedSystem(Pushed):
    """Any dense system, with its `noise`."""

    EXACT, TOLERANCE = 1e-4, (1e-8, 1e-5)
    RANDOM = 1  # Ways, beside those to the saddles and the other attractors.

    def __init__(self, system: System, basins: BasinMap) -> None:
        if len(system.variables) > LARGE:
            raise InputError(f"barriers are computed for up to {LARGE} variables")
        Diffusion.checked_start(system, {})
        self.system, self.basins, self.family = system, basins, unconstrained(basins.family)
        first = self.amplitudes(system.start_values[None])[0]
        self.processes = first.shape[1]
        self.driven = self._driven()
        if laws := getattr(basins.family.equations, "laws", None):
            rows = laws.rows(system.parameters)[: laws.leaders.size - laws.idle.size]
            if (np.abs(rows @ first) > KEPT * np.abs(rows) @ np.abs(first)).any():
                raise InputError("the noise changes a conserved total, so no state lasts under it")

    def run(self, u: Vector, push: Push, tolerance: float) -> Track:
        return self.driven.run(
            u, push.widths, push.polynomials(), tolerance, STEPS + STEPS_EACH * push.widths.size
        )

    def amplitudes(self, states: Matrix) -> Matrix:
        return np.array([*map(self.amplitudes_at, states)])

    def amplitudes_at(self, u: Vector) -> Matrix:
        if (own := within_domain(self.system.noise, u, self.system.parameters)) is None:
            return np.full((u.size, self.processes), np.nan)
        return own if (own := np.asarray(own, float)).ndim == 2 else own * np.eye(u.size)

    def answer(self, track: Track, push: Push, last: Vector) -> tuple[Samples, Vector]:
        times, weights = gauss_points(track.times)
        states, scale = interpolated(track.times, track.states, times), self.family.space.floor
        jacobians = self._jacobians(states, push.at(times))
        jacobians = np.nan_to_num(jacobians * scale / scale[:, None], posinf=0.0, neginf=0.0)
        steps = np.diff(np.r_[0.0, times, track.times[-1]])[:, None, None]
        padded = np.concatenate([jacobians[:1], jacobians, jacobians[-1:]])
        z, one = steps * (padded[1:] + padded[:-1]).mT / 2, np.eye(scale.size)
        # A Padé approximant of exp(z) that vanishes for fast decay.
        transfers = np.linalg.solve(one - 2 / 3 * z + z @ z / 6, one + z / 3)
        covectors, current = np.empty((len(z), scale.size)), last * scale
        for index in range(len(z) - 1, -1, -1):
            covectors[index] = current = transfers[index].dot(current)
        covectors /= scale
        values = np.einsum("ijk,ij->ik", np.nan_to_num(self.amplitudes(states)), covectors[1:])
        return Samples(times, weights, values), covectors[0]

    def covectors(self, label: int, u: Vector, rng: np.random.Generator) -> list[Vector]:
        """Each is turned a little, since a push along a line of symmetry would stay on it."""
        basins, scale = self.basins, self.basins.space.scale(u)
        others = [each.u for each in basins.saddles_of(label)]
        others += [
            points_on(x)[0] for x in basins.attractors[:RIVALS] if x is not basins.attractors[label]
        ]
        aimed = [*offsets(basins.space, np.reshape(others, (-1, u.size)), u) / scale]
        ways = rng.normal(size=(self.RANDOM if u.size > 1 else 1, u.size))
        aimed = [x / np.linalg.norm(x) + 0.2 * rng.normal(size=u.size) / u.size**0.5 for x in aimed]
        return [way / scale for way in (*aimed, *ways, *-ways)]

    def axes(self, label: int, u: Vector, rng: np.random.Generator) -> list[Vector]:
        """One variable at a time, since strong noise in another can take up all of a push."""
        scale = self.basins.space.scale(u)
        strength = np.abs(np.nan_to_num(self.amplitudes(u[None])[0])).sum(axis=1) / scale + TINY
        aside = np.minimum(strength[:, None] / strength, 1) * rng.normal(size=(u.size, u.size))
        ways = (np.eye(u.size) + 0.1 * aside / u.size**0.5)[:RIVALS] / scale
        return [*ways, *-ways]

    def _driven(self) -> Driven:
        return Driven(self.family, lambda: _Equations(self, np.zeros(1 + 2 * self.processes)))

    def _jacobians(self, states: Matrix, noise: Matrix) -> Matrix:
        equations: Any = self.family.equations
        own = np.array([equations.jacobian(u, self.system.parameters) for u in states])
        here, sizes = self.amplitudes(states), DIFFERENCE * self.family.space.scale(states)
        for i, shift in enumerate(np.eye(states.shape[1])):
            change = self.amplitudes(states + shift * sizes) - here
            own[:, :, i] += np.einsum("ijk,ik->ij", change, noise) / sizes[:, i, None]
        return own


@dataclass(frozen=True, eq=False)
class _Equations:
    """With a clock, as `Driven` wants them."""

    pushed: PushedSystem
    numbers: Vector

    def evaluate(self, u: Vector, _: float) -> Vector:
        field = self.pushed.family.equations.evaluate(u[:-1], 0.0)
        return np.append(field + self._amplitudes(u) @ self._noise(u), self.numbers[0])

    def linearize(self, u: Vector, _: float) -> DenseLinearization:
        jacobian = np.zeros((u.size, u.size))
        jacobian[:-1, :-1] = self.pushed._jacobians(u[None, :-1], self._noise(u)[None])[0]
        jacobian[:-1, -1] = self._amplitudes(u) @ self.numbers[1:].reshape(2, -1)[1]
        return DenseLinearization(self.evaluate(u, 0.0), jacobian, np.zeros(u.size))

    def _noise(self, u: Vector) -> Vector:
        return np.array([1.0, u[-1]]) @ self.numbers[1:].reshape(2, -1)

    def _amplitudes(self, u: Vector) -> Matrix:
        return self.pushed.amplitudes_at(u[:-1])


class PushedFormulas(PushedSystem):
    """The same in machine code."""

    EXACT, TOLERANCE, RANDOM = 1e-5, (1e-9, 1e-6), 4
    system: FormulaSystem

    def amplitudes(self, states: Matrix) -> Matrix:
        return self.system.code.noise.dense_many(states, self.system.parameters)

    def _driven(self) -> Driven:
        return in_machine_code(
            self.family, self.system, self.processes, 1, partial(_rates, self.system)
        )

    def _jacobians(self, states: Matrix, noise: Matrix) -> Matrix:
        return self.driven.jacobians(states, noise)


def _rates(system: FormulaSystem, noise: list[Term]) -> list[Term]:
    graph, definition = system.code.graph, system.definition
    return [
        graph.total([rate, *(graph.apply("mul", g, noise[k]) for k, g in row.items())])
        for rate, row in zip(definition.equations, definition.noise, strict=True)
    ]


@singledispatch
def pushed_of(system: System, basins: BasinMap) -> Pushed:
    return (PushedFormulas if isinstance(system, FormulaSystem) else PushedSystem)(system, basins)
