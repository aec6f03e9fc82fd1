"""Branches of cycles, as curves for the driver.

The unknowns depend on the mesh, and the mesh changes along the branch. So each mesh, with its
reference orbit for the phase, is a `CycleCurve` of its own: the *frame* of the nodes that were
computed on it. `adopt` carries a node from one frame to another.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..base import TINY, End, Vector
from ..engine import Arc, Curve, Family, Flow, Node, Space, Tail, unpack
from ..linalg import Stability
from .collocation import Collocation
from .floquet import floquet
from .orbit import Orbit, log_period, timing
from .points import sharpened, special_points
from .warp import STILL, Warp, fitted_warp, velocities

TOLERANCE = 1e-6  # Between mesh points, along a branch. The period is far more exact.
FINE = 1e-9  # For special points, and for cycles that are reported as states.
ALIKE = 1e-3  # Near a homoclinic orbit the period is no more exact than this.
SHIFT = 15.0  # Front widths by which the mesh moves in a unit step.
BIRTH = 2e-3  # The scaled size at which a branch starts from a Hopf point or a period doubling.
WORN, OUTRUN = 4 * TOLERANCE, 30 * TOLERANCE  # Errors at which to remesh: next step, and at once.
STRIDE = 0.3  # The share of its own size by which an orbit may change on one mesh, or in one step.
OUTSIDE = 1e-4  # An orbit may pass a bound by this much between its mesh points.
FAR = 7.0  # In the logarithm: an orbit this far beyond the plausible sizes diverges.
BY_HALF = 0.4  # The logarithm of 1.5.
CREEPING = 1e-3  # The share of p that counts as still, once the period has grown a hundredfold.
SAME_SIZE = 0.02  # Amplitudes are read off the mesh points, so they agree no better than this.


class CycleCurve(Curve):
    """y holds the orbit's points, the logarithm of the period, and the parameter."""

    leniency = 4.0  # Branches of cycles have no hairpins, and their steps are dear.
    noise = smallest_step = 1e-7  # The mesh's error hides anything smaller,
    straight = 1e-3  # and makes the tangent less exact too.

    def __init__(
        self, base: Family, span: tuple[float, float], reference: Orbit, warp: Warp = STILL
    ) -> None:
        self.base, self.reference = base, reference
        self.sizes = base.space.scale(np.abs(reference.points).max(axis=0))
        self.problem = Collocation(cast(Flow, base.equations), reference, self.sizes, warp)
        self._scale = np.append(np.tile(self.sizes, len(reference.points)), 1.0)
        # What the moving mesh absorbs must still count, or the tangent would be all curvature.
        drifts = [np.abs(warp.drift(reference, dg) / self.sizes).max() for dg in np.eye(2)]
        stretches = np.abs(warp.rates(reference.mesh)).max(axis=0)
        self._shift_scale = 1 / (np.maximum(np.divide(drifts, SHIFT), stretches / 2) + TINY)
        super().__init__(Family(cast(Any, self.problem), Space(self._scale, self._scale)), span)

    def scale(self, y: Vector) -> Vector:
        scale = np.append(self._scale, self.parameter_scale(unpack(y)[1]))
        timing(scale)[:] = np.minimum(timing(scale), self._shift_scale)
        return scale

    @cached_property
    def tail(self) -> Tail | None:
        tail = self.base.space.tail
        return tail and tail.within(copies=len(self.reference.points), others=2)

    def node(self, y: Vector, tangent: Vector, linear: Any) -> Node:
        return Node(y, tangent, linear=linear, frame=self)

    def stability(self, linear: Any) -> Stability:
        return floquet(linear)

    def between(self, a: Node, b: Node) -> list[Node]:
        nodes = special_points(self, a, b)
        return [sharpened(node, remeshed(node, FINE)) if node.kind else node for node in nodes]

    def assessed(self, node: Node) -> Node:
        """A long step can outrun its mesh, and the multipliers suffer first."""
        if node.linear and orbit_of(node).error(self.sizes) > OUTRUN:
            fresh = remeshed(node, TOLERANCE)
            node = fresh if fresh.linear else node
        return super().assessed(node)

    def longest_step(self, node: Node) -> float:
        """Short enough not to pass through an equilibrium, or an orbit run twice."""
        return STRIDE * orbit_of(node).asymmetry(self.sizes)

    def adopt(self, node: Node) -> Node:
        """The same cycle in this frame, with its marks."""
        if node.frame is self:
            return node
        mesh = self.problem.mesh(node.y)
        orbit, dg = orbit_of(node).on(mesh), timing(node.tangent)
        change = tangent_of(node).on(mesh).points + self.problem.warp.drift(orbit, dg)
        speed, phase = velocities(orbit), self.problem.phase
        change -= speed * (phase @ change.ravel()) / (phase @ speed.ravel())
        y, tangent = np.append(orbit.points, timing(node.y)), np.append(change, dg)
        found = self.correct(y, tangent / self.scale(y) ** 2, STRIDE) or Node(
            y, tangent, frame=self
        )
        return replace(node, y=found.y, tangent=found.tangent, frame=self, linear=found.linear)

    def renewed(self, node: Node) -> tuple[Curve, Node]:
        """A new frame, once the orbit has moved away from this one's or outgrown its mesh."""
        frame, orbit = frame_of(node), orbit_of(node)
        moved = np.abs((orbit.points - frame.reference.points) / frame.sizes).max()
        moved += np.abs(np.log(np.diff(orbit.mesh) / np.diff(frame.reference.mesh))).max()
        if (
            moved < STRIDE * min(orbit.asymmetry(frame.sizes), 2)
            and orbit.error(frame.sizes) < WORN
        ):
            return frame, node
        fresh = remeshed(node, TOLERANCE)
        return (frame_of(fresh), replace(fresh, linear=None)) if fresh.linear else (frame, node)

    def revisits(self, before: Node, node: Node, start: Node) -> bool:
        if start.dp * node.dp <= 0 or abs(log_period(node) - log_period(start)) > 1 / 2:
            return False
        return same_cycle(Arc(self, before, node).at_parameter(start.p), start)

    def end(self, nodes: Sequence[Node]) -> End | None:
        orbit, space = orbit_of(nodes[-1]), self.base.space
        if orbit.asymmetry(self.sizes) < min(BIRTH, orbit_of(nodes[-2]).asymmetry(self.sizes)):
            return End.HOPF if orbit.amplitude(self.sizes) < 2 * BIRTH else End.PERIOD_DOUBLING
        extremes = orbit.points.min(axis=0), orbit.points.max(axis=0)
        if max(map(space.excess, extremes)) > OUTSIDE and space.periods is None:
            return End.BOUNDS
        if max(map(space.remoteness, extremes)) > FAR:
            return End.DIVERGES
        return End.PERIOD_DIVERGES if self._lingers(nodes) else self.end_at_tail(nodes[-1])

    def _lingers(self, nodes: Sequence[Node]) -> bool:
        """Whether the period grew by half while orbit and parameter stood still.

        In a canard the parameter stands still too, but the orbit grows.
        """
        last = nodes[-1]
        size, stretched = (
            orbit_of(last).amplitude(self.sizes),
            log_period(last) - log_period(nodes[0]),
        )
        # At a saddle-node the parameter settles only as 1/period².
        still = (self.still if stretched < np.log(100) else CREEPING) * self.parameter_scale(last.p)
        for node in reversed(nodes):
            if abs(node.p - last.p) > still:
                return False
            if log_period(node) < log_period(last) - BY_HALF:
                return abs(orbit_of(node).amplitude(self.sizes) - size) < SAME_SIZE / 2 * size
        return False


def frame_of(node: Node) -> CycleCurve:
    return cast(CycleCurve, node.frame)


def orbit_of(node: Node) -> Orbit:
    return frame_of(node).problem.orbit(node.y)


def tangent_of(node: Node) -> Orbit:
    """How the orbit changes at fixed phases."""
    orbit, problem = orbit_of(node), frame_of(node).problem
    change = problem.points(node.tangent) - problem.warp.drift(orbit, timing(node.tangent))
    return Orbit(orbit.mesh, change)


def period_of(node: Node) -> float:
    return float(np.exp(log_period(node)))


def remeshed(node: Node, tolerance: float) -> Node:
    """The cycle on a mesh that fits it. Its `linear` is None if it did not converge there."""
    frame, orbit = frame_of(node), orbit_of(node)
    mesh = orbit.fitted_mesh(frame.sizes, tolerance)
    reference, change = orbit.on(mesh), tangent_of(node).on(mesh).points
    scale = np.append(frame.sizes, [1.0, frame.parameter_scale(node.p)])
    warp = fitted_warp(reference, change, timing(node.y), timing(node.tangent), scale)
    return CycleCurve(frame.base, frame.span, reference, warp).adopt(node)


def same_cycle(one: Node, other: Node) -> bool:
    """Whether two cycles at one parameter value are the same, whatever their phases."""
    if (
        abs(log_period(one) - log_period(other)) > ALIKE
        or one.stability.unstable != other.stability.unstable
    ):
        return False
    ours, theirs, sizes = orbit_of(one), orbit_of(other), frame_of(one).sizes
    offset = np.abs((ours.mean() - theirs.mean()) / sizes).max()
    return bool(
        offset < ALIKE and abs(ours.amplitude(sizes) / theirs.amplitude(sizes) - 1) < SAME_SIZE
    )
