"""A first cycle: from a trajectory, a Hopf point, a period doubling or a branch point of cycles."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base import TINY, ComplexVector, Matrix, Span, Vector, unit_vector
from ..engine import WIDE_REACH, Family, Node, StructuredFlow
from ..tracing import hopf_modes, kernel_directions
from .chart import PLAIN, Chart
from .curve import (
    ALIKE,
    BIRTH,
    FINE,
    OUTRUN,
    TOLERANCE,
    CycleCurve,
    frame_of,
    orbit_of,
    period_of,
    points_of,
    remeshed,
    tangent_of,
)
from .orbit import FEWEST, Orbit, most_intervals, subdivided, timing, without_timing

FIRST_STEP = 1e-6  # Of the period. The integrator soon finds its own step.
GUESSES = ((TOLERANCE, 4), (1e-9, 8), (1e-10, 2))  # A tolerance, and the steps to an interval.
LEEWAY, MOST_STEPS = 0.03, 2_000_000  # The error of a proposed period; numbers in one turn.
COLLAPSED = 0.3  # An orbit that shrinks to this share of its guess is heading for an equilibrium.
NEWBORN = 1e-3  # Of the range: the furthest that a first cycle may be from where it is born.
LEFT = 1e-6  # Of its scale: the least that it should be, if it is small.
DYING = 1e-4  # Of its typical size. A positive variable that stays smaller, and falls, is gone.
PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61)
SYMMETRIC = 0.05  # The first size of waves that only terms of fifth order hold in shape.
ANYWHERE = 1e3  # How far a guess may be off that is exact only for linear equations.
ALONE = (-1.0, 1.0)  # The range of a cycle that lies on no branch yet.
ASIDE = (1e-2, 3e-2, 2e-3)  # From a branch point, in the order tried.


def from_trajectory(
    family: Family, u: Vector, p: float, period: float, persist: bool = False
) -> Node | None:
    """The cycle near the trajectory that starts at u and returns after about this period.

    None unless collocation converges, on a mesh that resolves it. Its period is the least one. A
    burst of many spikes needs a better guess and a finer mesh, which `persist` asks for.
    """
    for tolerance, steps in GUESSES[: None if persist else 1]:
        if (turn := _closed_turn(family, u, p, period, tolerance)) is None:
            return None
        times, track = turn
        chart, guess = _guess(family, times, track, p, steps)
        node = _at_parameter(family, chart, guess, times[-1], p)
        node = node and _once_round(refined(node, TOLERANCE))
        if node and orbit_of(node).error(frame_of(node).grain) < OUTRUN:
            return node
        u, period = track[-1].copy(), times[-1]
    return None


def _closed_turn(
    family: Family, u: Vector, p: float, period: float, tolerance: float
) -> tuple[Vector, Matrix] | None:
    """The times and states of one turn, which ends where it comes nearest to u."""
    space, longer = family.space, (1 + LEEWAY) * period
    times, states, _ = family.advance(
        u, p, FIRST_STEP * period, tolerance, MOST_STEPS // u.size, longer
    )
    if not len(times) or times[-1] < longer:
        return None
    times, track = np.append(0.0, times), np.vstack([u, states])
    scale = PLAIN.sizes(space, track)
    offsets, late = (
        (track - u - space.whole_turns(track - u)) / scale,
        times[1:] > (1 - LEEWAY) * period,
    )
    chords = np.diff(track, axis=0)[late] / scale
    along = np.clip(
        -(offsets[:-1][late] * chords).sum(axis=1) / ((chords**2).sum(axis=1) + TINY), 0.01, 1
    )
    best = int(np.linalg.norm(offsets[:-1][late] + along[:, None] * chords, axis=1).argmin())
    last = int(late.argmax()) + best
    rest = along[best] * (times[last + 1] - times[last])
    ending = family.advance(track[last].copy(), p, rest, tolerance, 100, rest)
    return np.append(times[: last + 1], times[last] + ending[0]), np.vstack(
        [track[: last + 1], ending[1]]
    )


def _guess(
    family: Family, times: Vector, track: Matrix, p: float, steps: int
) -> tuple[Chart, Orbit]:
    """An orbit through the track, with so many of its steps to an interval."""
    space, phases = family.space, times / times[-1]
    if space.positive is not None:
        gone = (np.abs(track).max(axis=0) < DYING * space.floor) & (
            track[-1] < (1 - 10 * ALIKE) * track[0]
        )
        track = track * ~np.isin(np.arange(gone.size), space.positive[gone[space.positive]])
    chart = Chart.for_points(space, track)
    track = PLAIN.carried(track, track, chart)[0]
    gap = track[-1] - track[0] - (winding := space.whole_turns(track[-1] - track[0]))
    count = min(max(2 * FEWEST, phases.size // steps), most_intervals(gap.size))
    mesh = np.interp(np.linspace(0, phases.size - 1, count + 1), np.arange(phases.size), phases)
    distinct = np.append(np.diff(phases) > 0, True)
    closed = (track - phases[:, None] * gap)[distinct]
    return chart, Orbit(mesh, _cubics(phases[distinct], closed, subdivided(mesh)), winding)


def orbit_through(phases: Vector, track: Matrix) -> Orbit:
    """An open orbit, with an interval for every few points of a track."""
    count = max(2 * FEWEST, phases.size // 3)
    mesh = np.interp(np.linspace(0, phases.size - 1, count + 1), np.arange(phases.size), phases)
    distinct = np.append(np.diff(phases) > 0, True)
    points = _cubics(phases[distinct], track[distinct], subdivided(mesh))
    return Orbit(mesh, points, track[-1] - track[0], closed=False)


def _cubics(phases: Vector, track: Matrix, at: Vector) -> Matrix:
    """Lagrange's interpolation through the four nearest steps."""
    near = np.clip(np.searchsorted(phases, at) - 2, 0, phases.size - 4)[:, None] + np.arange(4)
    known, other = phases[near], ~np.eye(4, dtype=bool)
    ratios = (at[:, None] - known)[:, None] / np.where(other, known[:, :, None] - known[:, None], 1)
    return np.einsum("pk,pkn->pn", np.where(other, ratios, 1).prod(axis=2), track[near])


def _once_round(node: Node) -> Node | None:
    """The cycle with its least period."""
    frame, orbit = frame_of(node), orbit_of(node)
    for parts in filter(frame.may_repeat, PRIMES):
        if orbit.mesh.size < 2 * parts:
            break
        if np.abs(orbit.after(1 / parts) / frame.sizes).max() < ALIKE * orbit.amplitude(
            frame.sizes
        ):
            guess, period = orbit.first_part(parts), period_of(node) / parts
            part = _at_parameter(frame.base, frame.chart, guess, period, node.p)
            part = part and refined(part, TOLERANCE)
            # Just past a period doubling the halves differ little, and the single cycle repels.
            if part is None or part.stability.stable or not node.stability.stable:
                return part and _once_round(part)
    return node


def halved(end: Node) -> Node | None:
    """The single cycle beside a doubled one whose halves have nearly merged."""
    frame, guess = frame_of(end), orbit_of(end).first_part(2)
    p = end.p + NEWBORN * np.sign(end.dp) * frame.parameter_scale(end.p)
    return _fitted(_at_parameter(frame.base, frame.chart, guess, period_of(end) / 2, p, frame.span))


def refined(node: Node, tolerance: float) -> Node:
    """The cycle at exactly its parameter value, on a mesh that meets the tolerance if one does."""
    for _ in range(6 if frame_of(node).base.forcing else 3):  # A forcing may jump.
        frame, orbit = frame_of(node), orbit_of(node)
        orbit = orbit.on(orbit.fitted_mesh(frame.grain, tolerance))
        node = (
            _at_parameter(frame.base, frame.chart, orbit, period_of(node), node.p, frame.span)
            or node
        )
        if orbit_of(node).error(frame.grain) < 3 * tolerance:
            break
    return frame_of(node).assessed(node)


def as_reported(node: Node) -> Node:
    """On a fine mesh; or on the usual one, for a large model with hundreds of cycles."""
    frame = frame_of(node)
    if not frame.iterative:
        return refined(node, FINE)
    if not isinstance(frame.base.equations, StructuredFlow):
        return refined(node, TOLERANCE / frame.problem.coarser)
    # A point between two of a branch has the multipliers of one of them.
    return node if frame.span is ALONE else refined(node, TOLERANCE)


def in_span(cycle: Node, span: Span) -> Node:
    """A cycle that was found at one parameter value, as the start of a branch."""
    frame = frame_of(cycle)
    return replace(cycle, frame=CycleCurve(frame.base, span, orbit_of(cycle), chart=frame.chart))


def _at_parameter(
    family: Family, chart: Chart, guess: Orbit, period: float, p: float, span: Span = ALONE
) -> Node | None:
    frame = CycleCurve(family, span, guess, chart=chart)
    node, least = (
        frame.start(np.append(guess.points, np.log(period)), p),
        guess.amplitude(frame.sizes),
    )
    return node if node and orbit_of(node).amplitude(frame.sizes) > COLLAPSED * least else None


def from_forcing(family: Family, u: Vector, p: float) -> Node | None:
    """A response with the forcing's period, stable or not, from the guess that u stays as it is."""
    assert family.forcing is not None
    unit, mesh = unit_vector(u.size, family.forcing.phase), np.linspace(0, 1, 2 * FEWEST + 1)
    if not (speed := float(family.equations.evaluate(u, p) @ unit)):
        return None
    winding = np.copysign(2 * np.pi, speed) * unit
    frame = CycleCurve(family, ALONE, Orbit(mesh, u + np.outer(subdivided(mesh), winding), winding))
    y = np.append(frame.reference.points, [np.log(2 * np.pi / abs(speed)), p])
    node = frame.correct(y, unit_vector(y.size), ANYWHERE)
    return node and refined(node.at_parameter(p), TOLERANCE)


def from_hopf(family: Family, span: Span, hopf: Node) -> Iterator[Node | None]:
    """A first cycle of each branch that is born there. Symmetry can make them several."""
    mesh, omega = np.linspace(0, 1, FEWEST + 1), hopf.details["frequency"]
    centre = Orbit(mesh, np.tile(hopf.u, (subdivided(mesh).size, 1)))

    def wave(mode: ComplexVector) -> Matrix:
        return np.outer(np.exp(2j * np.pi * subdivided(mesh)), mode).real

    size = SYMMETRIC if "multiplicity" in hopf.details else BIRTH
    for mode in hopf_modes(family, hopf):
        yield _step_off(family, span, PLAIN, centre, wave(mode), 2 * np.pi / omega, hopf.p, size)


def from_doubling(doubling: Node) -> Iterator[Node | None]:
    """The doubled cycle. It leaves along a direction whose halves are opposite."""
    frame, twice = frame_of(doubling), orbit_of(doubling).twice()
    y = np.append(twice.points, timing(doubling.y) + np.array([np.log(2), 0]))
    node = Node(y, np.append(tangent_of(doubling).twice().points, timing(doubling.tangent)))
    own, first = (frame.base, frame.span), None
    for direction in kernel_directions(CycleCurve(*own, twice, chart=frame.chart), node, 1):
        one, other = without_timing(direction).reshape(2, -1, frame.sizes.size)
        wave = np.vstack([one - other, other - one])
        first = _step_off(*own, frame.chart, twice, wave, 2 * period_of(doubling), doubling.p)
    yield first


def from_branch_point(point: Node) -> Iterator[Node | None]:
    """A cycle of the other branch on each side, in the plane normal to the known one."""
    frame, scale = frame_of(point), frame_of(point).scale(point.y)
    for across in kernel_directions(frame, point, 1 + 3 * ("multiplicity" in point.details)):
        for way in (across, -across):
            tries = (frame.correct(point.y + s * way, way / scale**2, 10 * s) for s in ASIDE)
            yield _fitted(next(filter(None, tries), None))


def without_vanished(end: Node) -> Node | None:
    """The cycle of the branch that this one meets, as one of its variables falls to zero."""
    frame, mesh = frame_of(end), orbit_of(end).mesh
    points = points_of(end, subdivided(mesh))
    points[:, np.abs(points).max(axis=0) < DYING * frame.base.space.floor] *= 0
    chart = Chart.for_points(frame.base.space, points)
    guess = Orbit(mesh, PLAIN.carried(points, points, chart)[0], orbit_of(end).winding)
    p = end.p + NEWBORN * np.sign(end.dp) * frame.parameter_scale(end.p)
    return _fitted(_at_parameter(frame.base, chart, guess, period_of(end), p, frame.span))


def _step_off(
    family: Family,
    span: Span,
    chart: Chart,
    centre: Orbit,
    wave: Matrix,
    period: float,
    p: float,
    first: float = BIRTH,
) -> Node | None:
    """The smallest cycle that has clearly left its origin. In a smaller one, rounding rules."""
    wave = wave / np.abs(wave / chart.sizes(family.space, centre.extremes)).max()

    def of_size(size: float) -> Node | None:
        guess = replace(centre, points=centre.points + size * wave)
        frame = CycleCurve(family, span, guess, chart=chart)
        y = np.append(guess.points, [np.log(period), p])
        node = frame.correct(y, np.append(wave, [0, 0]) / frame.scale(y) ** 2, WIDE_REACH)
        near = node and abs(node.p - p) < NEWBORN * frame.width * (first / BIRTH) ** 2
        return node if near else None

    node, size = of_size(first), first
    while node and size < SYMMETRIC and abs(node.p - p) < LEFT * frame_of(node).parameter_scale(p):
        node = of_size(size := 3 * size) or node
    return _fitted(node or of_size(first / 10) or of_size(first / 100))


def _fitted(node: Node | None) -> Node | None:
    if node is None:
        return None
    node = fitted if (fitted := remeshed(node, TOLERANCE)).linear else node
    return frame_of(node).assessed(node)
