"""What the curves of cycle bifurcations and of homoclinic orbits share.

Each is a boundary-value problem with both parameters free, as in AUTO. Its mesh is made anew for
each step, so an `OrbitLocus` is the *frame* of just one step, from its `first` node.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from ..base import TINY, End, Matrix, Vector, unit_vector
from ..cycles import (
    BoundaryProblem,
    Chart,
    CycleCurve,
    Orbit,
    Warp,
    fitted_warp,
    open_orbit,
    subdivided,
    velocities,
)
from ..engine import WIDE_REACH, Arc, Curve, Discontinuous, Family, Node, Space
from .family import PlaneFamily, parameters_in

TOLERANCE = 1e-6  # Of the orbit between mesh points. The parameters are far more exact.
SMALL = 0.2  # An orbit with a smaller amplitude is resolved relative to that.
GROWING, SHRINKING = (
    1.0,
    0.5,
)  # The share of its amplitude that an orbit may gain or lose in a step.
NEARLY_GONE = 0.15  # The mesh's error can stall a curve at this extent, at a high resonance.
UNIT, LEAST_UNIT = 0.1, 0.01  # Of its range: the bounds on a parameter's unit.
ASIDE = (0.02, 2e-3)  # How far from its seed a curve starts, since that may be a special point.
LOCATED = 1e-7  # Along the curve.
OUTSIDE = 1e-4  # An orbit may pass a bound by this much between its mesh points.
FAR = 7.0  # In the logarithm, beyond the plausible sizes.
LONGER, STILL = (
    0.7,
    1e-4,
)  # The period diverges if it doubles while the parameters move this little.
CRAWL, NOWHERE = 30, 5e-4  # So many steps must cover more than this share of the ranges.
ALIKE = 1e-4  # In units of the parameters: two curves pass through one place.


class Heading(NamedTuple):
    """How the orbit changes along the curve at fixed phases, and how the scalars do."""

    change: Matrix
    scalars: Vector


def units_at(plane: PlaneFamily, place: Vector) -> Vector:
    return np.clip(np.abs(place), LEAST_UNIT * plane.widths, UNIT * plane.widths)


def warp_for(orbit: Orbit, heading: Heading | None, timed: Vector, scale: Vector) -> Warp:
    """`timed` are the last scalars, from the duration on. `scale` is the orbit's, then theirs."""
    if heading is None:
        return Warp(np.zeros(orbit.mesh.size - 1), 0 * timed, timed)
    dg = heading.scalars[-timed.size :]
    warp, sizes = (
        fitted_warp(orbit, heading.change, timed, dg, scale, not orbit.closed),
        scale[: -dg.size],
    )
    if not orbit.closed:
        return warp
    # At a cusp the parameters stand still, and cannot move the mesh at any bearable cost.
    speed, change = velocities(orbit) / sizes, heading.change / sizes
    left = change + warp.drift(orbit, dg) / sizes
    left -= speed * np.vdot(speed, left) / np.vdot(speed, speed)
    cost = max(np.abs(left).max(), np.abs(dg / warp.units(orbit, sizes)).max() / 4)
    return warp if cost < np.abs(change).max() / 2 else warp_for(orbit, None, timed, scale)


def grain_of(orbit: Orbit, sizes: Vector) -> Vector:
    """The unit of the mesh's error."""
    return sizes * min(1.0, orbit.amplitude(sizes) / SMALL + TINY)


class OrbitLocus(Curve, ABC):
    """The driver's parameter is the plane's second; the first is the last of the unknowns."""

    leniency, slack = 3.0, 1e3
    noise, smallest_step = np.inf, 2e-4  # Turns in the plane are no special points.
    sideways = True
    gone = 0.01  # The amplitude at which a shrinking orbit counts as an equilibrium.
    kind: ClassVar[str]

    def __init__(
        self,
        plane: PlaneFamily,
        problem: BoundaryProblem,
        chart: Chart,
        scalars: Vector,
        units: Vector,
    ) -> None:
        self.plane, self.problem, self.chart = plane, problem, chart
        self.sizes = problem.scale[: plane.family.space.floor.size]
        self.seed = np.append(problem.start, scalars)
        self._scale = np.append(np.resize(problem.scale, problem.size), units)
        timed, own = (
            self._scale[-problem.timed :],
            problem.warp.units(self.orbit(self.seed), self.sizes),
        )
        timed[:] = np.minimum(timed, own)
        bounds = np.full((2, self.seed.size - 1), np.inf) * [[-1], [1]]
        bounds[:, -1] = plane.spans[0]
        space = Space(self._scale[:-1], self._scale[:-1], bounds=(bounds[0], bounds[1]))
        super().__init__(Family(cast(Any, problem), space), plane.spans[1])
        self.first: Node | None = None
        self.parent: Vector | None = None  # The y that `first` has in the frame before.

    @abstractmethod
    def orbit(self, y: Vector) -> Orbit:
        """The orbit of the system itself, in the chart."""

    @abstractmethod
    def remeshed(self, node: Node) -> Node | None:
        """The same point in a frame of its own, if Newton's method converges there."""

    @property
    def tail(self) -> None:
        return None

    def scale(self, y: Vector) -> Vector:
        return self._scale

    def parameter_scale(self, p: float) -> float:
        return self._scale.item(-1)

    def node(self, y: Vector, tangent: Vector, linear: Any) -> Node:
        return Node(y, tangent, frame=self)

    def heading(self, node: Node, orbit: Orbit) -> Heading:
        """On the mesh of this copy of the node's orbit.

        The mesh's own motion is taken out only there, since it may be far larger than the rest.
        """
        problem, mesh, phases = self.problem, self.orbit(node.y).mesh, subdivided(orbit.mesh)
        change = np.ascontiguousarray(problem.points(node.tangent)[:, : self.sizes.size])
        shifts = problem.warp.shifts(mesh, node.tangent[-problem.timed :])
        drift = velocities(orbit) * np.interp(phases, mesh, shifts)[:, None]
        return Heading(
            open_orbit(mesh, change).at(phases) - drift, problem.scalars(node.tangent).copy()
        )

    def onto_the_curve(self, heading: Heading | None) -> Node | None:
        """The point nearest to the seed. It keeps to this heading, if there is one."""
        problem, y = self.problem, self.seed
        tangent = np.zeros(y.size)
        if heading is None:
            row = np.cos(np.arange(y.size) ** 1.5) / self._scale
            tangent = problem.linearize(y[:-1], y[-1]).bordered(row).solve(unit_vector(y.size))
        else:
            drift = problem.warp.drift(problem.reference, heading.scalars[-problem.timed :])
            n = self.sizes.size
            problem.points(tangent)[:-1, :n] = heading.change + drift[:, :n]
            problem.scalars(tangent)[:] = heading.scalars
        return self.correct(y, self._row(tangent), 4 * WIDE_REACH)

    def _row(self, tangent: Vector) -> Vector:
        """Measures the advance along a tangent. The orbit counts like one scalar, on any mesh."""
        row = tangent / self._scale**2
        row[: self.problem.size] /= len(self.problem.reference.points) / 4
        return row

    def first_node(self) -> Node | None:
        """A point of the curve beside the seed, within the ranges if there is one."""
        node = self.onto_the_curve(None)
        for _ in range(2):
            node = node and (frame_of(node).remeshed(node) or node)
        if node is None:
            return None
        frame = frame_of(node)
        for size in ASIDE:
            step = node.tangent / np.abs(node.tangent / frame._scale).max()
            step *= min(size, frame.longest_step(node) / 4)
            tries = (frame.correct(node.y + s, frame._row(s), 5 * size) for s in (step, -step))
            if found := [frame.assessed(each) for each in tries if each]:
                return max(found, key=frame.admits)
        return None

    def admits(self, node: Node) -> bool:
        return self.span[0] < node.p < self.span[1] and self.family.space.holds(node.u)

    def renewed(self, node: Node) -> tuple[Curve, Node]:
        if (fresh := frame_of(node).remeshed(node)) is None:
            return frame_of(node), node
        frame = frame_of(fresh)
        frame.parent, frame.first = node.y, fresh
        return frame, frame.adopt(node)

    def adopt(self, node: Node) -> Node:
        """The only node of another frame that is ever needed here is the one that this began at."""
        if node.frame is self or self.first is None:
            return node
        return replace(node, y=self.first.y, tangent=self.first.tangent, frame=self)

    def extent(self, y: Vector) -> float:
        """What falls to 0 where the curve ends on a simpler one."""
        return self.orbit(y).amplitude(self.sizes)

    def shrunk_to(self, y: Vector) -> End:
        return End.HOPF

    def longest_step(self, node: Node) -> float:
        """Short enough not to pass through that end."""
        now, unit = self.extent(node.y), node.tangent / np.abs(node.tangent / self._scale).max()
        growth = self.extent(node.y + now / 10 * unit) - now
        return now * now / 10 / (abs(growth) + TINY) * (GROWING if growth > 0 else SHRINKING)

    def root(self, arc: Arc, test: Callable[[Node], float]) -> Node:
        return self.assessed(arc.root(lambda node: test(self.assessed(node)), tolerance=LOCATED))

    def revisits(self, before: Node, node: Node, start: Node) -> bool:
        one, other = (parameters_in(each.tangent) / self.plane.widths for each in (node, start))
        return bool(one @ other > 0) and passes_through(before, node, start)

    def is_alike(self, node: Node, other: Node) -> bool:
        """Whether two points of this kind, at one place in the plane, are the same."""
        return abs(log_time(node) - log_time(other)) < 10 * ALIKE

    def end(self, nodes: Sequence[Node]) -> End | None:
        last, space = nodes[-1], self.plane.family.space
        orbit = frame_of(last).orbit(last.y)
        if (now := extent_of(last)) < self.gone and now < extent_of(nodes[-2]):
            return frame_of(last).shrunk_to(last.y)
        extremes = frame_of(last).chart.values(orbit.extremes)
        inside = extremes if space.turns is None else extremes * ~space.turns.any(axis=0)
        if max(map(space.excess, inside)) > OUTSIDE:
            return End.BOUNDS
        if max(map(space.remoteness, inside)) > FAR:
            return End.DIVERGES
        if self._lingers(nodes, STILL):
            return End.PERIOD_DIVERGES
        recent = np.array([parameters_in(node.y) for node in nodes[-CRAWL:]]) / self.plane.widths
        crawls = len(nodes) > CRAWL and np.ptp(recent, axis=0).max() < NOWHERE
        return self.stalled(nodes) if crawls else None

    def stalled(self, nodes: Sequence[Node]) -> End | None:
        """Rounding can end the curve just short of its limit."""
        if extent_of(nodes[-1]) < min(NEARLY_GONE, extent_of(nodes[0]) + self.gone):
            return frame_of(nodes[-1]).shrunk_to(nodes[-1].y)
        return End.PERIOD_DIVERGES if self._lingers(nodes, 100 * STILL) else End.STALLED

    def duration(self, node: Node) -> float:
        """Its logarithm, in a unit in which it has a limit at any regular end."""
        return log_time(node)

    def _lingers(self, nodes: Sequence[Node], still: float) -> bool:
        last = nodes[-1]
        shorter = log_time(last) - LONGER
        earlier = next((node for node in nodes[::-1] if log_time(node) < shorter), last)
        moved = np.abs(parameters_in(last.y) - parameters_in(earlier.y)) / self.plane.widths
        shrinks = extent_of(last) < extent_of(earlier) / 2
        return (
            self.duration(last) > self.duration(earlier) + LONGER / 2
            and not shrinks
            and bool(moved.max() < still)
        )

    def as_cycle(self, y: Vector) -> Node:
        """The orbit as a node of a branch of cycles in the first parameter."""
        (a, b), orbit = parameters_in(y), self.orbit(y)
        frame = CycleCurve(self.plane.at(b), self.plane.spans[0], orbit, chart=self.chart)
        own = np.append(orbit.points, [self.problem.log_time(y), a])
        return Node(own, 0 * own, frame=frame)


def frame_of(node: Node) -> OrbitLocus:
    return cast(OrbitLocus, node.frame)


def log_time(node: Node) -> float:
    return frame_of(node).problem.log_time(node.y)


def extent_of(node: Node) -> float:
    return frame_of(node).extent(node.y)


def crossing(a: Node, b: Node, index: int, value: float) -> Node | None:
    """The point between two neighbours at which the first parameter (0), or the second, is this."""
    backward = frame_of(a).parent is b.y
    if not (backward or a.frame is b.frame or frame_of(b).parent is a.y):
        return None
    arc = Arc(frame_of(a), *((b.reversed(), a.reversed()) if backward else (a, b)))
    try:
        node = arc.root(lambda node: parameters_in(node.y)[index] - value, tolerance=LOCATED**1.5)
    except Discontinuous:
        return None
    y = node.y.copy()
    parameters_in(y)[index] = value
    return Node(y, node.tangent * (-1) ** backward, frame=node.frame)


def passes_through(a: Node, b: Node, other: Node, swapped: bool = False) -> bool:
    """Whether the curve does so between two neighbours. `swapped` is for the other's parameters."""
    frame, place = frame_of(a), parameters_in(other.y)[:: -1 if swapped else 1]
    units = units_at(frame.plane, place)
    one, two = ((parameters_in(node.y) - place) / units for node in (a, b))
    index = int(np.abs(two - one).argmax())
    if one[index] * two[index] > 0 or np.abs([one, two]).max() > 2 * abs(two - one)[index] + ALIKE:
        return False
    node = crossing(a, b, index, place[index]) or a
    near = np.abs((parameters_in(node.y) - place) / units).max() < ALIKE
    return bool(near) and frame.is_alike(node, other)
