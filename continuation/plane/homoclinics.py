"""Curves of homoclinic orbits, to saddles and to saddle-nodes.

The orbit is cut off near its equilibrium, and its ends must lie in the subspaces of the linear flow
there (Beyn 1990; Champneys, Kuznetsov and Sandstede 1996). Their distances from it are held, so the
duration is an unknown. So is a skew of the mesh, by which the excursion keeps its place on it. The
scalars are the equilibrium, the duration's logarithm, the skew, a and b.

A saddle-node's orbit comes back along the centre direction. Where it comes back along a fast one
instead, at a saddle-node loop, that curve ends and one of orbits to a saddle begins.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self, cast

import numpy as np

from ..base import TINY, End, Matrix, Vector
from ..cycles import DEGREE, PLAIN, BoundaryProblem, Orbit, Warp, inner_product, velocities
from ..engine import Arc, Flow, Node, central, unpack
from ..linalg import Stability
from .augmented import STEP, parameter_scale
from .family import PlaneFamily, parameters_in
from .folds import FoldEquations
from .orbit_locus import ALIKE, TOLERANCE, Heading, OrbitLocus, log_time, units_at, warp_for
from .saddles import IN, OUT, Saddle, Track

SADDLE_NODE_LOOP, NEUTRAL_SADDLE, HOMOCLINIC_HOPF = (
    "saddle_node_loop",
    "neutral_saddle",
    "homoclinic_hopf",
)
ASTRAY = 4.0  # An end that is further from its right distance by this factor is cut off anew.
BALANCED = 1e-7  # A smaller saddle quantity, beside the eigenvalues, is 0 by a symmetry.


class Loop(NamedTuple):
    """What stays the same along a curve."""

    unstable: int  # Directions of the equilibrium.
    centre: bool  # Whether it is a saddle-node.
    winding: Vector  # How far the orbit takes its angles round.


class HomoclinicOrbit(BoundaryProblem):
    def __init__(
        self,
        plane: PlaneFamily,
        orbit: Orbit,
        sizes: Vector,
        scalars: Vector,
        loop: Loop,
        warp: Warp,
    ) -> None:
        super().__init__(orbit, sizes, warp)
        self.plane, self.loop, saddle = plane, loop, saddle_of(plane, scalars, sizes, loop)
        offsets = self.offsets(self.points(self.start), scalars)
        # A saddle-node's other end must be free to pass through it, so `_moves` is held instead.
        ends = (OUT, IN) if not loop.centre else (OUT,) if loop.unstable + 1 < sizes.size else (IN,)
        metrics = {end: saddle.metric(end) for end in ends}
        self.metrics = {end: g / (offsets[end] @ g @ offsets[end]) for end, g in metrics.items()}
        self.integrals = inner_product(orbit, sizes, slope=True).reshape(1, -1)
        self._moves = (np.diff(orbit.mesh) * cast(Matrix, warp.skew)[:, 1]) @ warp.rates(orbit.mesh)
        self._seed = np.append(saddle.u, parameters_in(scalars))

    @cached_property
    def fold(self) -> FoldEquations:
        return FoldEquations.near(self.plane, self._seed)

    def offsets(self, points: Matrix, scalars: Vector) -> Matrix:
        """Of the first and the last point from the equilibrium, scaled."""
        return (
            np.array([points[0], points[-1] - self.loop.winding]) - scalars[: self.scale.size]
        ) / self.scale

    def table(self, points: Matrix, scalars: Vector) -> Matrix:
        (a, b), flow = parameters_in(scalars), cast(Any, self.plane.equations)
        step = STEP * parameter_scale(b, self.plane.spans[1])
        by_b = central(lambda s: flow(b + s).linearize_many(points, a)[0], step)
        field, jacobians, by_a = cast(Flow, flow(b)).linearize_many(points, a)
        return np.dstack([jacobians, 0 * field, by_a, by_b, field])

    def unrest(self, scalars: Vector) -> Vector:
        return self.plane.equations(scalars[-1]).evaluate(scalars[: self.scale.size], scalars[-2])

    def _jacobian_slopes(self, scalars: Vector) -> Matrix:
        """Of the equilibrium's scaled Jacobian: by each of its variables, by a and by b."""
        u, (a, b), flow = (
            scalars[: self.scale.size],
            parameters_in(scalars),
            cast(Any, self.plane.equations),
        )
        h, k = STEP * units_at(self.plane, parameters_in(scalars))
        shifts, here = np.diag(self.scale), flow(b)
        slopes = [
            central(lambda s: here.linearize_many(u + s * shifts, a)[1], STEP)
            / self.scale[:, None, None],
            central(lambda s: here.linearize_many(u[None], a + s)[1], h),
            central(lambda s: flow(b + s).linearize_many(u[None], a)[1], k),
        ]
        return np.concatenate(slopes) * self.scale / self.scale[:, None]

    def conditions(self, first: Vector, last: Vector, scalars: Vector) -> tuple[Vector, Matrix]:
        n, saddle = first.size, saddle_of(self.plane, scalars, self.scale, self.loop)
        offsets, residuals, rows = self.offsets(np.array([first, last]), scalars), [], []

        def add(residual: Any, *parts: tuple[int, Matrix]) -> None:
            """Each part is a derivative by the unknowns from some place on."""
            residuals.append(np.atleast_1d(residual))
            rows.append(np.zeros((residuals[-1].size, 3 * n + 4)))
            for place, part in parts:
                rows[-1][:, place : place + part.shape[-1]] = part

        changes = self._jacobian_slopes(scalars)
        for end in (OUT, IN):
            across, turns = saddle.misfit(end, offsets[end], changes)
            own = (end * n, across / self.scale), (2 * n, turns[:, :n] - across / self.scale)
            add(across @ offsets[end], *own, (3 * n + 2, turns[:, n:]))
        for end, metric in self.metrics.items():
            row = metric @ offsets[end] / (size := np.sqrt(offsets[end] @ metric @ offsets[end]))
            add(size - 1, (end * n, row / self.scale), (2 * n, -row / self.scale))
        (table,) = self.table(saddle.u[None], scalars)
        add(table[:, -1], (2 * n, table[:, :n]), (3 * n + 1, table[:, n:-1]))
        if self.loop.centre:
            fold = self.fold.linearize(np.append(saddle.u, scalars[-2]), scalars[-1])
            add(fold.value[-1], (2 * n, fold.gradient), (3 * n + 2, fold.slopes[1]))
            add(self._moves @ (scalars[n:] - self.warp.origin), (3 * n, self._moves))
        return np.concatenate(residuals), np.vstack(rows)


def saddle_of(plane: PlaneFamily, scalars: Vector, sizes: Vector, loop: Loop) -> Saddle:
    u, place = scalars[: sizes.size], parameters_in(scalars)
    return Saddle(plane, u, place, sizes, loop.unstable, loop.centre)


class HomoclinicLocus(OrbitLocus):
    """A node's details hold the functions whose roots are its special points."""

    kind = "homoclinic"
    smallest_step = 1e-6  # Two saddle-node loops can be that close.
    problem: HomoclinicOrbit

    @classmethod
    def around(
        cls,
        plane: PlaneFamily,
        orbit: Orbit,
        scalars: Vector,
        loop: Loop,
        heading: Heading | None = None,
    ) -> Self:
        sizes = PLAIN.sizes(plane.family.space, orbit.extremes)
        units = np.r_[sizes, 1.0, 1.0, units_at(plane, parameters_in(scalars))]
        fastest = np.abs(velocities(orbit) / sizes).max(axis=1).argmax() // DEGREE
        skew = np.outer(np.arange(orbit.mesh.size - 1) <= fastest, np.eye(1, 4, 1))
        warp = replace(warp_for(orbit, heading, scalars[sizes.size :], units), skew=skew)
        return cls(
            plane, HomoclinicOrbit(plane, orbit, sizes, scalars, loop, warp), PLAIN, scalars, units
        )

    @classmethod
    def along(cls, plane: PlaneFamily, track: Track, u: Vector, place: Vector, loop: Loop) -> Self:
        orbit, log_time = track.as_orbit()
        return cls.around(plane, orbit, np.r_[u, log_time, 0.0, place], loop)

    def orbit(self, y: Vector) -> Orbit:
        return self.problem.orbit(y)

    def track_of(self, y: Vector) -> Track:
        return Track.of(self.orbit(y), np.exp(self.problem.log_time(y)))

    def saddle(self, y: Vector) -> Saddle:
        return saddle_of(self.plane, self.problem.scalars(y), self.sizes, self.problem.loop)

    def _offsets(self, y: Vector) -> Matrix:
        return self.problem.offsets(self.problem.points(y), self.problem.scalars(y))

    def remeshed(self, node: Node) -> Node | None:
        saddle, loop = self.saddle(node.y), self.problem.loop
        ratios = np.abs(self._offsets(node.y)).max(axis=1) / saddle.nearness() / self.extent(node.y)
        if not loop.centre and np.abs(np.log(ratios)).max() > np.log(ASTRAY):
            node = self._cut_off_anew(node, saddle) or node
        frame = cast(HomoclinicLocus, node.frame)
        orbit = frame.orbit(node.y)
        orbit = orbit.on(orbit.fitted_mesh(frame.sizes, TOLERANCE))
        heading, scalars = frame.heading(node, orbit), frame.problem.scalars(node.y).copy()
        heading.scalars[-3] = scalars[-3] = 0.0
        return self.around(self.plane, orbit, scalars, loop, heading).onto_the_curve(heading)

    def _cut_off_anew(self, node: Node, saddle: Saddle) -> Node | None:
        """That changes all phases, so only the equilibrium and the parameters give the heading."""
        loop, scalars = self.problem.loop, self.problem.scalars(node.tangent).copy()
        track, scalars[-4:-2] = saddle.cut_off(self.track_of(node.y), loop.winding), 0.0
        frame = self.along(self.plane, track, saddle.u, parameters_in(node.y), loop)
        return frame.onto_the_curve(Heading(0 * frame.problem.reference.points, scalars))

    def assessed(self, node: Node) -> Node:
        """Its stability is that of the long cycles beside it."""
        if node.details:
            return node
        saddle, unstable = self.saddle(node.y), self.problem.loop.unstable
        if saddle.centre:
            out, back = self._offsets(node.y) @ saddle.neutral
            fast = np.delete(saddle.values, unstable).real * np.where(
                np.arange(self.sizes.size - 1) < unstable, 1, -1
            )
            held = out if OUT in self.problem.metrics else back
            details = {"inside": float(-out * back / held**2), "hyperbolic": float(fast.min())}
            return replace(node, stability=Stability(unstable), details=details)
        out, back = np.real(saddle.leading).tolist()
        details = {"inside": min(out, -back), "saddle_quantity": out + back}
        return replace(node, stability=Stability(unstable - (out + back < 0)), details=details)

    def admits(self, node: Node) -> bool:
        return node.details["inside"] > 0 and super().admits(node)

    def between(self, a: Node, b: Node) -> list[Node]:
        arc, found = Arc(self, a, b), []
        for name in a.details:
            one, other = a.details[name], b.details[name]
            idle = name == "saddle_quantity" and abs(one - other) < BALANCED * a.details["inside"]
            if one * other < 0 and not idle:
                node = self.root(arc, lambda node, name=name: node.details[name])  # type: ignore[misc]
                found.append(replace(node, kind=self._kind_at(node, name)))
        return sorted(found, key=lambda node: float(arc.row @ node.y))

    def _kind_at(self, node: Node, root_of: str) -> str:
        if root_of == "saddle_quantity":
            return NEUTRAL_SADDLE
        saddle = self.saddle(node.y)
        if saddle.centre:
            return SADDLE_NODE_LOOP if root_of == "inside" else HOMOCLINIC_HOPF
        slowest = min(saddle.leading, key=lambda value: abs(value.real))
        return HOMOCLINIC_HOPF if slowest.imag else SADDLE_NODE_LOOP

    def end(self, nodes: Sequence[Node]) -> End | None:
        ends = nodes[-1].kind in (SADDLE_NODE_LOOP, HOMOCLINIC_HOPF)
        return End.JUNCTION if ends else super().end(nodes)

    def duration(self, node: Node) -> float:
        slowest = 1.0 if self.problem.loop.centre else node.details.get("inside", 1.0)
        return log_time(node) + float(np.log(abs(slowest) + TINY))

    def is_alike(self, node: Node, other: Node) -> bool:
        ours, theirs = (cast(HomoclinicLocus, each.frame) for each in (node, other))
        sizes = ours.extent(node.y), theirs.orbit(other.y).amplitude(ours.sizes)
        same = ours.problem.loop.centre == theirs.problem.loop.centre
        return same and abs(sizes[0] / sizes[1] - 1) < ALIKE**0.5 * 5

    def towards_cycles(self, y: Vector) -> Vector:
        """For a saddle-node: a change of (a, b) after which the two equilibria are gone."""
        own = np.append(self.saddle(y).u, parameters_in(y))
        return -self.problem.fold.linearize(*unpack(own)).towards_stability(own)

    def equilibrium(self, y: Vector) -> str:
        saddle = self.saddle(y)
        spirals = any(value.imag for value in saddle.leading)
        return "saddle_node" if saddle.centre else "saddle_focus" if spirals else "saddle"
