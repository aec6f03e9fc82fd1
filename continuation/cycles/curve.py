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

from ..base import TINY, End, Matrix, Vector
from ..engine import Arc, Curve, Family, Flow, Node, Space, Tail, unpack
from ..linalg import Stability
from .chart import ABSENT, PLAIN, Chart
from .collocation import Collocation
from .floquet import NEAR_ONE, floquet
from .iterative import IterativeCollocation, is_iterative
from .orbit import Orbit, log_period, subdivided, timing
from .points import sharpened, special_points
from .warp import STILL, Warp, fitted_warp, velocities

TOLERANCE = 1e-6  # Between mesh points, along a branch. The period is far more exact.
CAREFUL = 2e-8  # Where a multiplier is near 1.
FINE = 1e-9  # For special points, and for cycles that are reported as states.
ALIKE = 1e-3  # Near a homoclinic orbit the period is no more exact than this.
ROUGH = 0.05  # The error of its logarithm within a long step.
BIRTH = 2e-3  # The scaled size at which a branch starts from a Hopf point or a period doubling.
WORN, OUTRUN = 4 * TOLERANCE, 30 * TOLERANCE  # Errors at which to remesh: next step, and at once.
STRIDE = 0.3  # The share of its own size by which an orbit may change on one mesh, or in one step.
GROWING, SHRINKING = 1.5, 0.4  # The same for a step away from where it was born, or towards that.
OUTSIDE = 1e-4  # An orbit may pass a bound by this much between its mesh points.
FAR = 7.0  # In the logarithm: growth by this much past the plausible sizes may be divergence.
SETTLED = 1e-5  # It is, if the parameter moved by less than this share in the last e-fold.
BY_HALF = 0.4  # The logarithm of 1.5.
WALK = 25  # Steps, from a point of a branch to a value short of the next.
BY_AN_EIGHTH, RESTING = 0.12, 0.15  # The same; the share of a period spent beside a saddle.
LENIENCY_IF_ITERATIVE = 12.0  # Among many variables, some front always bends the branch.
BLIND = 8  # Steps in a row without trusted multipliers, after which sweeps are given up.
WILD = 1e5  # No trajectory follows a cycle round whose multiplier is larger.
SAME_SIZE = 0.01  # Amplitudes are read off the mesh points, so they agree no better than this.


class CycleCurve(Curve):
    """y holds the orbit's points, the logarithm of the period, and the parameter."""

    leniency = 4.0  # Branches of cycles have no hairpins, and their steps are dear.
    noise = smallest_step = 1e-7  # The mesh's error hides anything smaller,
    straight = 1e-3  # and makes the tangent less exact too.
    wildest = np.inf  # The multiplier at which the branch is given up.

    def __init__(
        self,
        base: Family,
        span: tuple[float, float],
        reference: Orbit,
        warp: Warp = STILL,
        chart: Chart = PLAIN,
    ) -> None:
        self.base, self.reference, self.chart = base, reference, chart
        self.sizes = chart.sizes(base.space, reference.extremes)
        flow = cast(Flow, base.equations)
        self.iterative = is_iterative(flow, self.sizes.size)
        method = IterativeCollocation if self.iterative else Collocation
        self.problem = method(flow, chart, reference, self.sizes, warp)
        self.leniency = LENIENCY_IF_ITERATIVE if self.iterative else self.leniency
        self.grain = self.sizes * self.problem.coarser  # The unit of the mesh's error.
        self._scale = np.append(np.tile(self.sizes, len(reference.points)), [1.0, np.inf])
        if warp is not STILL:
            timing(self._scale)[:] = np.minimum(
                timing(self._scale), warp.units(reference, self.grain)
            )
        space = Space(self._scale[:-1], self._scale[:-1])
        super().__init__(Family(cast(Any, self.problem), space), span)
        self._last: tuple[Vector | None, Orbit] = None, reference

    def scale(self, y: Vector) -> Vector:
        scale = self._scale.copy()
        scale[-1] = min(scale[-1], self.parameter_scale(y[-1]))
        return scale

    def orbit(self, y: Vector) -> Orbit:
        if (last := self._last)[0] is not y:
            self._last = last = y, self.problem.orbit(y)
        return last[1]

    @cached_property
    def tail(self) -> Tail | None:
        tail = self.base.space.tail
        return tail and tail.within(copies=len(self.reference.points), others=2)

    def asymmetry(self, orbit: Orbit) -> float:
        """How far the two halves differ: 0 for an equilibrium, and for an orbit run twice."""
        if not self.may_repeat(2):
            return 1.0
        return float(np.abs(orbit.after(1 / 2) / self.sizes).max())

    def may_repeat(self, parts: int) -> bool:
        """Whether each of so many parts of the orbit takes its angles round by whole turns."""
        part = self.reference.winding / parts
        return not np.any(part) or np.allclose(self.base.space.whole_turns(np.array(part)), part)

    def node(self, y: Vector, tangent: Vector, linear: Any) -> Node:
        """A large system's factors are too big to keep, so their verdict stands in for them."""
        kept: Any = floquet(linear) if self.iterative else linear
        return Node(y, tangent, linear=kept, frame=self)

    def stability(self, linear: Any) -> Stability:
        return linear if isinstance(linear, Stability) else floquet(linear)

    def between(self, a: Node, b: Node) -> list[Node]:
        def marked(node: Node) -> Node:
            # Where a branch is born it seems to turn, and a multiplier tends to 1.
            if frame_of(node).asymmetry(orbit_of(node)) < BIRTH:
                return replace(node, kind=None, details={})
            return sharpened(node, remeshed(node, FINE))

        return [marked(node) if node.kind else node for node in special_points(self, a, b)]

    def assessed(self, node: Node) -> Node:
        """A long step can outrun its mesh, and the multipliers suffer first."""
        if node.linear and orbit_of(node).error(self.grain) > OUTRUN:
            fresh = remeshed(node, TOLERANCE)
            node = fresh if fresh.linear else node
        return super().assessed(node)

    def longest_step(self, node: Node) -> float:
        """Short enough not to pass through an equilibrium, or an orbit run twice."""
        now = self.asymmetry(orbit_of(node))
        if STRIDE * now > 1 / 2:
            return STRIDE * now
        ahead = (
            node.y + STRIDE * now * node.tangent / np.abs(node.tangent / self.scale(node.y)).max()
        )
        return now * (GROWING if self.asymmetry(self.problem.orbit(ahead)) > now else SHRINKING)

    def adopt(self, node: Node) -> Node:
        """The same cycle in this frame, with its marks."""
        if node.frame is self:
            return node
        mesh, dg = self.problem.mesh(node.y), timing(node.tangent)
        orbit, change = _carried(node, mesh, self.chart)
        change += self.problem.warp.drift(orbit, dg)
        speed, phase = velocities(orbit), self.problem.phase
        change -= speed * (phase @ change.ravel()) / (phase @ speed.ravel())
        y, tangent = np.append(orbit.points, timing(node.y)), np.append(change, dg)
        regular = node.kind != "branch_point"
        found = self.correct(y, tangent / self.scale(y) ** 2, STRIDE) if regular else None
        found = found or Node(y, tangent)
        return replace(node, y=found.y, tangent=found.tangent, frame=self, linear=found.linear)

    def renewed(self, node: Node) -> tuple[Curve, Node]:
        """A new frame, once the orbit has moved away from this one's or outgrown its mesh."""
        frame, orbit = frame_of(node), orbit_of(node)
        moved = np.abs((orbit.points - frame.reference.points) / frame.sizes).max()
        moved += np.abs(np.log(np.diff(orbit.mesh) / np.diff(frame.reference.mesh))).max()
        near = moved < STRIDE * min(orbit.amplitude(frame.sizes), 2)
        suits = Chart.for_points(self.base.space, orbit.extremes, frame.chart) is frame.chart
        tolerance = CAREFUL if self._may_branch(node) else TOLERANCE
        if near and suits and orbit.error(frame.grain) < WORN * tolerance / TOLERANCE:
            return frame, node
        fresh = remeshed(node, tolerance)
        return (frame_of(fresh), replace(fresh, linear=None)) if fresh.linear else (frame, node)

    def _may_branch(self, node: Node) -> bool:
        """Near a branch point the mesh's error joins the two branches, so it must be smaller."""
        multipliers, frame = node.stability.multipliers, frame_of(node)
        if multipliers is None or multipliers.size < 3 or node.stability.margins is None:
            return False
        near = np.abs(multipliers[1:] - 1).min() < NEAR_ONE / 2
        return bool(near and frame.asymmetry(orbit_of(node)) > STRIDE)

    def walked(self, ends: tuple[Node, Node], p: float) -> Node | None:
        node = min(ends, key=lambda end: (end.stability.marginal, abs(end.p - p)))
        length = STRIDE
        for _ in range(WALK):
            frame = frame_of(node := remeshed(replace(node, kind=None), TOLERANCE))
            scale, whole = frame.scale(node.y), node.tangent * ((p - node.p) / node.dp)
            if (left := np.abs(whole / scale).max()) < length:
                found = frame.start(unpack(node.y + whole)[0], p)
                if found:
                    return found
            step = whole * min(length / left, 1 / 2)
            found = frame.correct(node.y + step, step / scale**2, length)
            node, length = (found, length) if found else (node, min(length, left) / 3)
        return None

    def revisits(self, before: Node, node: Node, start: Node) -> bool:
        if start.dp * node.dp <= 0 or abs(log_period(node) - log_period(start)) > 1 / 2:
            return False
        return is_the_cycle(Arc(self, before, node).at_parameter(start.p), start)

    def end(self, nodes: Sequence[Node]) -> End | None:
        last, space = nodes[-1], self.base.space
        orbit, extremes = orbit_of(last), extremes_of(last)
        if (asymmetry := self.asymmetry(orbit)) < BIRTH and asymmetry < frame_of(
            nodes[-2]
        ).asymmetry(orbit_of(nodes[-2])):
            return End.HOPF if orbit.amplitude(self.sizes) < 2 * BIRTH else End.PERIOD_DOUBLING
        inside = (
            extremes if space.turns is None else np.where(space.turns.any(axis=0), 0.0, extremes)
        )
        if max(map(space.excess, inside)) > OUTSIDE:
            return End.BOUNDS
        if (extremes[1] < ABSENT * space.floor)[self.chart.logged].any():
            return End.JUNCTION  # With a branch on which that variable is 0.
        multipliers = last.stability.multipliers
        wildest = WILD if self.iterative else self.wildest  # Sweeps lose that many digits.
        if multipliers is not None and np.abs(multipliers).max() > wildest:
            return End.TOO_UNSTABLE
        if self.iterative and not any(node.stability.trusted for node in nodes[-BLIND:]):
            return End.TOO_UNSTABLE  # Neighbours part too far on the way round, as in a canard.
        if self._runs_away(nodes):
            return End.DIVERGES
        return End.PERIOD_DIVERGES if self._lingers(nodes) else self.end_at_tail(last)

    def _runs_away(self, nodes: Sequence[Node]) -> bool:
        """Being far out is not enough: a variable may have been tiny where sizes were learnt."""

        def remoteness(node: Node) -> float:
            return max(map(self.base.space.remoteness, extremes_of(node)))

        if (reached := remoteness(nodes[-1])) < FAR:
            return False
        before = next((node for node in reversed(nodes) if remoteness(node) < reached - 1), None)
        return before is not None and abs(before.p - nodes[-1].p) < SETTLED * self.width

    def _lingers(self, nodes: Sequence[Node]) -> bool:
        """Whether the period grew by half while orbit and parameter stood still.

        In a canard the parameter stands still too, but the orbit grows. An eighth is enough if the
        orbit is seen to rest beside an equilibrium.
        """
        last, rests = nodes[-1], None
        for node in reversed(nodes):
            if abs(node.p - last.p) > self.still * self.parameter_scale(last.p):
                return False
            if (growth := log_period(last) - log_period(node)) > BY_AN_EIGHTH:
                stiller = abs(node.p - last.p) < self.still * self.parameter_scale(last.p) / 30
                rests = (stiller and self._rests(last)) if rests is None else rests
            if rests or growth > BY_HALF:
                ours, theirs = (np.ptp(extremes_of(each), axis=0) for each in (last, node))
                room = SAME_SIZE * (ours + ALIKE * self.base.space.floor)
                return bool(rests or (np.abs(ours - theirs) <= room).all())
        return False

    def _rests(self, node: Node) -> bool:
        space, points = self.base.space, points_of(node, np.linspace(0, 1, 101))
        sizes = PLAIN.sizes(space, points)
        slowest = points[np.abs(np.diff(points, axis=0) / sizes).max(axis=1).argmin()]
        if (saddle := self.base.polish(slowest, node.p, ALIKE)) is None:
            return False
        offsets = np.abs((points - saddle - space.whole_turns(points - saddle)) / sizes).max(axis=1)
        near = (offsets < SAME_SIZE * offsets.max()).mean() > RESTING
        return bool(near and self.base.running.linearize(saddle, node.p).stability().unstable)


def frame_of(node: Node) -> CycleCurve:
    return cast(CycleCurve, node.frame)


def orbit_of(node: Node) -> Orbit:
    """In the chart of its frame."""
    return frame_of(node).orbit(node.y)


def points_of(node: Node, phases: Vector) -> Matrix:
    """In the coordinates of the system's space."""
    return frame_of(node).chart.values(orbit_of(node).at(phases))


def extremes_of(node: Node) -> Matrix:
    return frame_of(node).chart.values(orbit_of(node).extremes)


def tangent_of(node: Node) -> Orbit:
    """How the orbit changes at fixed phases."""
    orbit, problem = orbit_of(node), frame_of(node).problem
    change = problem.points(node.tangent) - problem.warp.drift(orbit, timing(node.tangent))
    return Orbit(orbit.mesh, change)


def period_of(node: Node) -> float:
    return float(np.exp(log_period(node)))


def _carried(node: Node, mesh: Vector, chart: Chart) -> tuple[Orbit, Matrix]:
    """The orbit and its change along the branch, on another mesh and in another chart."""
    orbit, phases = orbit_of(node), subdivided(mesh)
    points, change = frame_of(node).chart.carried(
        orbit.at(phases), tangent_of(node).at(phases), chart
    )
    return Orbit(mesh, points, orbit.winding), change


def remeshed(node: Node, tolerance: float) -> Node:
    """The cycle on a mesh that fits it. Its `linear` is None if it did not converge there."""
    frame, orbit, space = frame_of(node), orbit_of(node), frame_of(node).base.space
    chart, sizes = Chart.for_points(space, orbit.extremes, frame.chart), frame.sizes
    if chart is not frame.chart:
        orbit = _carried(node, orbit.mesh, chart)[0]
        sizes = chart.sizes(space, orbit.extremes)
    grain = sizes * frame.problem.coarser
    reference, change = _carried(node, orbit.fitted_mesh(grain, tolerance), chart)
    scale = np.append(grain, [1.0, frame.parameter_scale(node.p)])
    warp = fitted_warp(reference, change, timing(node.y), timing(node.tangent), scale)
    fresh = CycleCurve(frame.base, frame.span, reference, warp, chart)
    fresh.wildest = frame.wildest
    return fresh.adopt(node)


def is_the_cycle(rough: Node, cycle: Node) -> bool:
    """The same for a point within a long step, whose mesh was made for the step's ends."""
    if abs(log_period(rough) - log_period(cycle)) > ROUGH:
        return False
    if same_cycle(rough, cycle):
        return True
    frame = frame_of(fitted := remeshed(rough, TOLERANCE))
    exact = orbit_of(rough).error(frame.grain) > WORN and frame.start(fitted.u, rough.p)
    return bool(exact and same_cycle(replace(exact, stability=rough.stability), cycle))


def same_cycle(one: Node, other: Node) -> bool:
    """Whether two cycles are the same, whatever their phases: points of one lie on the other."""
    clear = not (one.stability.marginal or other.stability.marginal)
    if abs(log_period(one) - log_period(other)) > ALIKE or (
        clear and one.stability.unstable != other.stability.unstable
    ):
        return False
    mesh = orbit_of(one).mesh
    return passes(other, points_of(one, mesh[: -1 : max(1, mesh.size // 5)]), ALIKE)


def passes(cycle: Node, points: Matrix, share: float) -> bool:
    """Whether the cycle passes each of these points, to within a share of its amplitude."""
    space, extremes = frame_of(cycle).base.space, extremes_of(cycle)
    sizes = PLAIN.sizes(space, extremes)
    line = points_of(cycle, np.append(subdivided(orbit_of(cycle).mesh, 16), 1.0))
    chords, amplitude = np.diff(line, axis=0) / sizes, (np.ptp(extremes, axis=0) / sizes).max()
    for point in np.atleast_2d(points):
        offsets = (point - line[:-1] - space.whole_turns(point - line[:-1])) / sizes
        along = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + TINY), 0, 1)
        distance = np.abs(offsets - along[:, None] * chords).max(axis=1).min()
        if distance > share * min(1.0, amplitude) + 10 * TOLERANCE:
            return False
    return True
