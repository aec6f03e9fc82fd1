"""Where curves of cycle bifurcations and of homoclinic orbits start.

They start at the special points and the ends of a diagram's branches of cycles, and where theory
has them leave a point of codimension two (Kuznetsov 2004, chapters 8 and 9).
"""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from ..base import Vector
from ..cycles import (
    PLAIN,
    frame_of,
    from_hopf,
    log_period,
    orbit_of,
    period_of,
    samples,
)
from ..engine import Node, pack
from .augmented import Site
from .cycle_loci import RESONANCES, CycleFoldLocus, CycleLocus, DoublingLocus, TorusLocus, others_of
from .family import PlaneFamily, parameters_in
from .homoclinics import SADDLE_NODE_LOOP, HomoclinicLocus, Loop
from .hopfs import kappa_in
from .orbit_locus import TOLERANCE, OrbitLocus
from .saddles import IN, OUT, Saddle, Track

KINDS: dict[str, type[CycleLocus]] = {
    x.kind: x for x in (CycleFoldLocus, DoublingLocus, TorusLocus)
}
ON_THE_AXIS = 1e-5  # The real part of a critical pair, beside its frequency.
BESIDE = 0.03  # Of its amplitude: a long cycle passes its equilibrium at least this near.
LOOPS = (0.02, 0.004, 0.08)  # The sizes of a first loop beside a Bogdanov–Takens point.
HALF_TIME, SAMPLES = 7.0, 141  # Of that loop, in units of 1/ω, before its ends are carried on.


def at_cycle(
    plane: PlaneFamily, kind: str, cycle: Node, b: float, angle: float = 0.0
) -> OrbitLocus:
    place, kappa = np.array([log_period(cycle), cycle.p, b]), np.cos([angle] * (kind == "torus"))
    orbit = orbit_of(cycle).on(usual_mesh(cycle))
    return KINDS[kind].around(plane, frame_of(cycle).chart, orbit, place, kappa)


def usual_mesh(cycle: Node) -> Vector:
    """A diagram's special points are on a finer one than a curve needs."""
    return orbit_of(cycle).fitted_mesh(frame_of(cycle).sizes, TOLERANCE)


def from_diagram(
    plane: PlaneFamily, kind: str, cycle: Node, b: float, folds: Sequence[Node]
) -> list[OrbitLocus]:
    if kind == "homoclinic":
        return [*filter(None, [from_long_cycle(plane, cycle, b, folds)])]
    return [at_cycle(plane, kind, cycle, b, cycle.details.get("angle", 0.0))]


def from_special_point(node: Node) -> list[OrbitLocus]:
    """The other curve through a special point of a curve of orbits, if there is one."""
    if not isinstance(frame := node.frame, CycleLocus):
        return [from_saddle_node_loop(node)] if node.kind == SADDLE_NODE_LOOP else []
    if frame.multiplier is None and node.kind in (RESONANCES[1], RESONANCES[-1]):
        angle, pair = frame.angle(node) or 0.0, False
    else:  # A further multiplier is on the circle. Beside a real critical one, it makes a pair.
        further = min(others_of(node), key=lambda z: abs(abs(z) - 1))
        angle, pair = (
            abs(float(np.angle(further))),
            "angle" in node.details or node.kind in RESONANCES.values(),
        )
    kind = "torus" if pair else "cycle_fold" if angle < np.pi / 2 else "period_doubling"
    return [at_cycle(frame.plane, kind, frame.as_cycle(node.y), node.p, angle)]


def from_hopf_point(
    plane: PlaneFamily, u: Vector, place: Vector, kind: str
) -> Iterator[OrbitLocus]:
    """Beside the small cycles of each pair of eigenvalues that is on the axis."""
    family = plane.at(place[1])
    linear = family.equations.linearize(u, place[0])
    values = [linear.mode(rank)[0] for rank in range(u.size)]
    for rank, value in enumerate(values):
        if not (value.imag and abs(value.real) < abs(value.imag) * ON_THE_AXIS):
            continue
        if rank and np.isclose(values[rank - 1], value.conjugate()):
            continue
        stability = linear.stability()._replace(unstable=rank)
        hopf = Node(
            pack(u, place[0]), pack(u, 1.0), stability, details={"frequency": abs(value.imag)}
        )
        for cycle in filter(None, from_hopf(family, plane.spans[0], hopf)):
            others = others_of(cycle)[1:]
            pair = min(others[others.imag > 0], key=lambda z: abs(abs(z) - 1), default=None)
            if kind != "torus" or pair is not None:
                yield at_cycle(plane, kind, cycle, place[1], np.angle(pair or 1))


def from_long_cycle(
    plane: PlaneFamily, cycle: Node, b: float, folds: Sequence[Node]
) -> OrbitLocus | None:
    """None unless it lingers at just one equilibrium, as it does not near a heteroclinic cycle."""
    frame, space, place = frame_of(cycle), plane.family.space, np.array([cycle.p, b])
    orbit, (phases, points) = orbit_of(cycle), samples(cycle, 4)
    sizes = PLAIN.sizes(space, points)
    speeds = np.abs(frame.base.equations.evaluate_many(points, cycle.p) / sizes).max(axis=1)  # type: ignore[attr-defined]
    times, line = Track.of(orbit, period_of(cycle), phases[speeds.argmin()])
    track, winding = Track(times, frame.chart.values(line)), np.zeros(sizes.size) + orbit.winding
    slowest, near = track.points[0], BESIDE * np.ptp(track.points / sizes, axis=0).max()
    fold = next((node.u for node in folds if node.p == cycle.p), None)
    u = (
        frame.base.polish(slowest, cycle.p)
        if fold is None
        else fold + space.whole_turns(slowest - fold)
    )
    if u is None or np.abs((u - slowest) / sizes).max() > near:
        return None
    saddle = Saddle(plane, u, place, sizes, None, fold is not None)
    away = np.abs((points - u - space.whole_turns(points - u)) / sizes).max(axis=1) > 3 * near
    for point in points[away][np.argsort(speeds[away])[:1]]:
        if frame.base.polish(point, cycle.p, near / 3) is not None:
            return None
    if not saddle.centre and not 0 < saddle.unstable < u.size:
        return None
    loop = Loop(saddle.unstable, saddle.centre, winding)
    return HomoclinicLocus.along(plane, saddle.cut_off(track, winding, closed=True), u, place, loop)


def from_saddle_node_loop(node: Node) -> OrbitLocus:
    """The curve of the other kind of homoclinic orbit."""
    frame = cast(HomoclinicLocus, node.frame)
    (unstable, centre, winding), saddle = frame.problem.loop, frame.saddle(node.y)
    plane, place, track = frame.plane, parameters_in(node.y), frame.track_of(node.y)
    if centre:  # The centre direction becomes the one by which the orbit is still slow.
        loop = Loop(unstable + (OUT in frame.problem.metrics), False, winding)
        saddle = Saddle(plane, saddle.u, place, frame.sizes, loop.unstable, False)
        return HomoclinicLocus.along(plane, saddle.cut_off(track, winding), saddle.u, place, loop)
    slow = OUT if abs(saddle.leading[OUT]) < abs(saddle.leading[IN]) else IN
    (times, points), more = track, np.geomspace(1e-3, 1, 32) * track.times[-1]
    rest = np.tile(saddle.u + winding * (slow == OUT), (more.size, 1))
    if slow == OUT:  # The fast end gets as much time as the slow one, which it will need.
        track = Track(np.append(times, times[-1] + more), np.vstack([points, rest]))
    else:
        track = Track(np.append(-more[::-1], times), np.vstack([rest, points]))
    loop = Loop(unstable - (slow == OUT), True, winding)
    return HomoclinicLocus.along(plane, track, saddle.u, place, loop)


def from_bogdanov_takens(plane: PlaneFamily, hopfs: Sequence[Node]) -> Iterator[OrbitLocus]:
    """Loops of several sizes, from the Hopf points beside it, which come nearest first.

    To leading order the flow there is ξ″ = −ω²ξ + cξ². Its saddle is at s = ω²/c, and its loop is
    ξ = s − 1.5·s·sech²(ωt/2).
    """
    forms = [form for node in hopfs if kappa_in(node.y) > 0 and (form := _normal_form(plane, node))]
    sizes = np.log([np.abs(to / plane.family.space.scale(to + u)).max() for u, to, _, _ in forms])
    for index in dict.fromkeys(np.abs(sizes - np.log(size)).argmin() for size in LOOPS if forms):
        centre, to, across, node = forms[index]
        place, omega = parameters_in(node.y), kappa_in(node.y) ** 0.5
        if (u := plane.at(place[1]).polish(centre + to, place[0])) is None:
            continue
        t = np.linspace(-HALF_TIME, HALF_TIME, SAMPLES)[:, None]
        points = u - 1.5 * (u - centre - np.tanh(t / 2) * across) / np.cosh(t / 2) ** 2
        saddle = Saddle(plane, u, place, PLAIN.sizes(plane.family.space, points), None, False)
        if 0 < saddle.unstable < u.size:
            track = saddle.cut_off(Track(t.ravel() / omega, points), 0 * u)
            yield HomoclinicLocus.along(plane, track, u, place, Loop(saddle.unstable, False, 0 * u))


def _normal_form(plane: PlaneFamily, hopf: Node) -> tuple[Vector, Vector, Vector, Node] | None:
    """The focus, the way to the saddle, and the direction of ξ′ times ω·s."""
    site, omega = Site(plane, hopf.y), kappa_in(hopf.y) ** 0.5
    values, vectors = np.linalg.eig(site.linear.matrix() * site.scale / site.scale[:, None])
    index = np.abs(values - 1j * omega).argmin()
    turn = np.exp(-0.5j * np.angle(vectors[:, index] @ vectors[:, index]))  # To its longest axis.
    right, left = vectors[:, index] * turn * site.scale, np.linalg.pinv(vectors)[index] / turn
    bend = site.along(right.real, lambda at: at.times(right.real)) / site.scale
    size = -omega / (left @ bend).imag
    return (site.u, size * right.real, size * right.imag, hopf) if np.isfinite(size) else None
