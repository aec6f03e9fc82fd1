"""Curves of folds of cycles, period doublings and torus points, with their special points.

Those are where a further multiplier crosses the unit circle, where a torus curve's angle is a
strong resonance, and where a fold curve's image in the plane turns back.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, Self, cast

import numpy as np

from ..base import TINY, ComplexVector, End, Vector
from ..cycles import STILL, Chart, Collocation, CycleLinearization, Orbit
from ..cycles.floquet import floquet
from ..engine import Arc, Discontinuous, Flow, Node
from ..linalg import Stability
from .family import PlaneFamily, parameters_in
from .orbit_locus import TOLERANCE, Heading, OrbitLocus, grain_of, log_time, units_at, warp_for
from .variations import CriticalCycle, CycleProblem, PlanarFold, turn_of, variations_of

CYCLE_CUSP, FOLD_FLIP, FOLD_TORUS = "cycle_cusp", "fold_flip", "fold_torus"
FLIP_TORUS, DOUBLE_TORUS = "flip_torus", "double_torus"
RESONANCES = {
    1.0: "resonance_1_1",
    -1.0: "resonance_1_2",
    -0.5: "resonance_1_3",
    0.0: "resonance_1_4",
}
REAL = 1e-3  # A multiplier's imaginary part. A double one is known only to a root of the error.
ON_THE_CIRCLE = 0.01  # A root that leaves a multiplier further from it is a jump.
CROWDED = 1e-3  # A step with several crossings is cut, down to this length.
STOPS = 0.02  # At a cusp the parameters' speed is less than this share of that beside it.
TURNS = range(2, 17)  # Of a shorter cycle, that a cycle may merge with.
CONFIRMS = 0.03  # The Floquet multipliers, computed apart, must have the critical one so nearly.
SLOW, RESTS = 0.01, 1e-5  # Of its speed and size: a cycle that is all but a homoclinic orbit.


class CycleLocus(OrbitLocus):
    gone = 0.02  # In a smaller cycle rounding hides the terms that make it critical.
    multiplier: ClassVar[float | None]  # The critical one, if it is real.
    crossings: ClassVar[tuple[str, str, str]]  # Of a further one at 1, at −1, and of a pair.
    problem: CycleProblem

    @classmethod
    def around(
        cls,
        plane: PlaneFamily,
        chart: Chart,
        cycle: Orbit,
        place: Vector,
        kappa: Vector,
        heading: Heading | None = None,
    ) -> Self:
        """The frame of a cycle, whose `place` is log T, a and b. Only a torus has a κ."""
        sizes = chart.sizes(plane.family.space, cycle.extremes)
        linear = _linearized(plane, chart, cycle, sizes, place)
        found = variations_of(linear, turn_of(cls.multiplier, kappa)) if sizes.size > 2 else None
        timed = np.insert(place, 1, sigmas := found.sigmas if found else np.zeros(0))
        units = np.r_[1.0, 2 + np.abs(sigmas), units_at(plane, parameters_in(place))]
        warp = warp_for(cycle, heading, timed, np.append(sizes, units))
        problem = (
            CriticalCycle(plane, chart, cycle, sizes, found, cls.multiplier, warp)
            if found
            else PlanarFold(plane, chart, linear, warp)
        )
        return cls(plane, problem, chart, np.append(kappa, timed), np.append(kappa * 0 + 1, units))

    def orbit(self, y: Vector) -> Orbit:
        whole = self.problem.orbit(y)
        points = np.ascontiguousarray(whole.points[:, : self.sizes.size])
        return Orbit(whole.mesh, points, self.problem.winding)

    def kappa(self, y: Vector) -> Vector:
        return self.problem.scalars(y)[: -self.problem.timed]

    def _place(self, y: Vector) -> Vector:
        return np.append(self.problem.log_time(y), parameters_in(y))

    def remeshed(self, node: Node) -> Node | None:
        """Each v is computed afresh, so the heading says nothing of how they change."""
        cycle, whole, n = self.orbit(node.y), self.problem.orbit(node.y), self.sizes.size
        grain = np.append(grain_of(cycle, self.sizes), 3 * self.problem.scale[n:])
        cycle = cycle.on(whole.fitted_mesh(grain, TOLERANCE))
        change, scalars = self.heading(node, cycle)
        chart = Chart.for_points(self.plane.family.space, cycle.extremes, self.chart)
        points, change = self.chart.carried(cycle.points, change, chart)
        scalars[1 - self.problem.timed : -2] = 0.0
        cycle, heading = replace(cycle, points=points), Heading(change, scalars)
        own = self._place(node.y), self.kappa(node.y), heading
        return self.around(self.plane, chart, cycle, *own).onto_the_curve(heading)

    def _unevenness(self, y: Vector, parts: int) -> float:
        """How far so many parts differ: 0 for an equilibrium, and for an orbit run so often."""
        part = self.problem.winding / parts
        if part.any() and not np.allclose(self.plane.family.space.whole_turns(part), part):
            return 1.0
        difference = np.abs(self.orbit(y).after(1 / parts) / self.sizes).max()
        return float(difference / np.sin(np.pi / parts))

    @cached_property
    def _parts(self) -> int:
        """The number of parts that are most alike, if they are clearly more so than the halves."""
        halves, *primes = (self._unevenness(self.seed, parts) for parts in (2, 3, 5, 7))
        return (3, 5, 7)[np.argmin(primes)] if min(primes) < halves / 2 else 2

    def extent(self, y: Vector) -> float:
        return self._unevenness(y, self._parts)

    def shrunk_to(self, y: Vector) -> End:
        if self.orbit(y).amplitude(self.sizes) < 2 * self.extent(y):
            return End.HOPF
        most = max(parts for parts in TURNS if self._unevenness(y, parts) < 3 * self.extent(y))
        return End.PERIOD_DOUBLING if most == 2 else End.RESONANCE

    def assessed(self, node: Node) -> Node:
        """Its stability is that of the multipliers besides the trivial and the critical ones."""
        if node.stability.multipliers is not None:
            return node
        if self.sizes.size == 2:
            return replace(node, stability=Stability(0, multipliers=np.zeros(0, complex)))
        own = self.orbit(node.y), self.sizes, self._place(node.y)
        whole = floquet(_linearized(self.plane, self.chart, *own))
        every = np.array(whole.multipliers, complex)[1:]
        critical = self.multiplier or np.exp(1j * cast(float, self.angle(node)))
        confirmed = whole.trusted and np.abs(every - critical).min() < CONFIRMS
        others = self._others(every, node.y)
        others = others[np.argsort(-np.abs(others), kind="stable")]
        unstable = int((np.abs(others) > 1).sum())
        stability = Stability(unstable, multipliers=others, trusted=bool(confirmed))
        return replace(node, stability=stability)

    def _others(self, multipliers: ComplexVector, y: Vector) -> ComplexVector:
        """Two multipliers that meet are inexact, but their product is not."""
        assert self.multiplier is not None
        critical, nearest = np.argsort(np.abs(multipliers - self.multiplier))[:2]
        multipliers[nearest] *= multipliers[critical] / self.multiplier
        return np.delete(multipliers, critical)

    def between(self, a: Node, b: Node) -> list[Node]:
        arc = Arc(self, a, b)
        found = [*self._crossing(arc), *self._own_points(arc)]
        return sorted(found, key=lambda node: float(arc.row @ node.y))

    def _own_points(self, arc: Arc) -> list[Node]:
        return []

    def _crossing(self, arc: Arc) -> list[Node]:
        one, other = (end.stability for end in arc.ends)
        if one.unstable == other.unstable or not (one.trusted and other.trusted):
            return []
        rank = min(one.unstable, other.unstable)
        node = self.root(arc, lambda node: np.log(abs(others_of(node)[rank]) + TINY))
        value = others_of(node)[rank]
        pair = abs(value.imag) > REAL
        if abs(one.unstable - other.unstable) != 1 + pair and arc.length > CROWDED:
            raise Discontinuous
        details = {"angle": abs(float(np.angle(value)))} if pair else {}
        kind = self.crossings[2 if pair else int(value.real < 0)]
        return (
            [replace(node, kind=kind, details=details)]
            if abs(abs(value) - 1) < ON_THE_CIRCLE
            else []
        )

    def angle(self, node: Node) -> float | None:
        return None

    def end(self, nodes: Sequence[Node]) -> End | None:
        last = nodes[-1]
        if not (last.stability.trusted or last.kind):
            return End.PERIOD_DIVERGES if self._rests(last.y, SLOW) else End.TOO_UNSTABLE
        longer = log_time(last) > log_time(nodes[-2])
        return End.PERIOD_DIVERGES if longer and self._rests(last.y, RESTS) else super().end(nodes)

    def _rests(self, y: Vector, share: float) -> bool:
        """Whether it passes an equilibrium within this share of its size."""
        (a, b), points = parameters_in(y), self.orbit(y).points
        field = self.chart.table(cast(Flow, self.plane.equations(b)), points, a)[:, :, -1]
        speeds = np.abs(field / self.sizes).max(axis=1)
        if speeds.min() > SLOW * speeds.max():
            return False
        slowest = self.chart.values(points[speeds.argmin()])
        return self.plane.at(b).polish(slowest, a, share * self.extent(y)) is not None


class CycleFoldLocus(CycleLocus):
    kind, multiplier, crossings = "cycle_fold", 1.0, (RESONANCES[1], FOLD_FLIP, FOLD_TORUS)

    def _own_points(self, arc: Arc) -> list[Node]:
        def speed(node: Node) -> Vector:
            return parameters_in(node.tangent) / self.plane.widths / (arc.row @ node.tangent)

        first, last = speed(arc.a), speed(arc.b)
        if first @ last >= 0:
            return []
        node = self.root(arc, lambda node: float(speed(node) @ first))
        stops = np.abs(speed(node)).max() < STOPS * np.abs([first, last]).max()
        return [replace(node, kind=CYCLE_CUSP)] * bool(stops)


class DoublingLocus(CycleLocus):
    kind, multiplier, crossings = "period_doubling", -1.0, (FOLD_FLIP, RESONANCES[-1], FLIP_TORUS)


class TorusLocus(CycleLocus):
    """It ends at κ = ±1. Beyond, the solutions have two real multipliers whose product is 1."""

    kind, multiplier, crossings = "torus", None, (FOLD_TORUS, FLIP_TORUS, DOUBLE_TORUS)

    def admits(self, node: Node) -> bool:
        return bool(abs(self.kappa(node.y)[0]) < 1) and super().admits(node)

    def angle(self, node: Node) -> float:
        return float(np.arccos(np.clip(self.kappa(node.y)[0], -1, 1)))

    def _others(self, multipliers: ComplexVector, y: Vector) -> ComplexVector:
        misfit = np.abs(multipliers + 1 / (multipliers + TINY) - 2 * self.kappa(y))
        return np.delete(multipliers, np.argsort(misfit)[:2])

    def _own_points(self, arc: Arc) -> list[Node]:
        low, high = sorted(self.kappa(end.y)[0] for end in (arc.a, arc.b))
        return [
            replace(self.root(arc, lambda node, x=x: self.kappa(node.y)[0] - x), kind=name)  # type: ignore[misc]
            for x, name in RESONANCES.items()
            if low < x < high
        ]

    def end(self, nodes: Sequence[Node]) -> End | None:
        ends = nodes[-1].kind in (RESONANCES[1], RESONANCES[-1])
        return End.JUNCTION if ends else super().end(nodes)


def others_of(node: Node) -> ComplexVector:
    return cast(ComplexVector, node.stability.multipliers)


def _linearized(
    plane: PlaneFamily, chart: Chart, cycle: Orbit, sizes: Vector, place: Vector
) -> CycleLinearization:
    log_period, a, b = place
    problem = Collocation(cast(Flow, plane.equations(b)), chart, cycle, sizes, STILL)
    return problem.linearize(np.append(cycle.points, log_period), a)
