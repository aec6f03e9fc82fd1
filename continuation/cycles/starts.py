"""A first cycle: from a trajectory, from a Hopf point, or from a period doubling."""

import numpy as np

from ..base import Matrix, Span, Vector
from ..engine import WIDE_REACH, Family, Node
from ..tracing import kernel_directions
from .curve import (
    ALIKE,
    BIRTH,
    TOLERANCE,
    CycleCurve,
    frame_of,
    orbit_of,
    period_of,
    remeshed,
    tangent_of,
)
from .orbit import FEWEST, MOST, Orbit, subdivided, timing, without_timing

FIRST_STEP = 1e-4  # Of the period. The integrator soon finds its own step.
COLLAPSED = 0.3  # An orbit that shrinks to this share of its guess is heading for an equilibrium.
NEWBORN = 1e-3  # Of the range: the furthest that a first cycle may be from where it is born.


def from_trajectory(family: Family, u: Vector, p: float, period: float) -> Node | None:
    """The cycle near the trajectory that starts at u and returns after about this period."""
    times, states, _ = family.advance(u, p, FIRST_STEP * period, TOLERANCE, 6 * MOST, period)
    if not len(times) or times[-1] < period:
        return None
    phases, track = np.append(0.0, times / period), np.vstack([u, states])
    gap, scale = track[-1] - u, family.space.scale(np.abs(track).max(axis=0))
    if np.abs(gap / scale).max() > 1 / 2:  # An angle has gone round.
        return None
    picks = np.linspace(0, len(times), max(2 * FEWEST, len(times) // 4) + 1)
    mesh = np.interp(picks, np.arange(phases.size), phases)
    guess = Orbit(mesh, _interpolated(phases, track - phases[:, None] * gap, subdivided(mesh)))
    node = _at_parameter(family, guess, period, p)
    if node and orbit_of(node).asymmetry(scale) < ALIKE * orbit_of(node).amplitude(scale):
        node = _at_parameter(family, orbit_of(node).first_half(), period_of(node) / 2, p)
    return node and refined(node, TOLERANCE)


def refined(node: Node, tolerance: float) -> Node:
    """The cycle at exactly its parameter value, on a mesh that meets the tolerance if one does."""
    for _ in range(3):
        frame, orbit = frame_of(node), orbit_of(node)
        orbit = orbit.on(orbit.fitted_mesh(frame.sizes, tolerance))
        node = _at_parameter(frame.base, orbit, period_of(node), node.p, frame.span) or node
        if orbit_of(node).error(frame.sizes) < 3 * tolerance:
            break
    return frame_of(node).assessed(node)


def _at_parameter(
    family: Family, guess: Orbit, period: float, p: float, span: Span = (-1.0, 1.0)
) -> Node | None:
    frame = CycleCurve(family, span, guess)
    node = frame.start(np.append(guess.points, np.log(period)), p)
    collapsed = node and orbit_of(node).amplitude(frame.sizes) < COLLAPSED * guess.amplitude(
        frame.sizes
    )
    return None if collapsed else node


def _interpolated(phases: Vector, track: Matrix, at: Vector) -> Matrix:
    return np.column_stack([np.interp(at, phases, column) for column in track.T])


def from_hopf(family: Family, span: Span, hopf: Node) -> Node | None:
    value, vector = family.equations.linearize(hopf.u, hopf.p).mode(hopf.stability.unstable)
    mesh = np.linspace(0, 1, FEWEST + 1)
    wave = np.outer(np.exp(2j * np.pi * np.sign(value.imag) * subdivided(mesh)), vector).real
    centre = Orbit(mesh, np.tile(hopf.u, (len(wave), 1)))
    return _step_off(family, span, centre, wave, 2 * np.pi / abs(value.imag), hopf.p)


def from_doubling(doubling: Node) -> Node | None:
    """The doubled cycle. It leaves along a direction whose halves are opposite."""
    frame, twice = frame_of(doubling), orbit_of(doubling).twice()
    along = tangent_of(doubling).twice()
    y = np.append(twice.points, timing(doubling.y) + np.array([np.log(2), 0]))
    node = Node(y, np.append(along.points, timing(doubling.tangent)))
    for direction in kernel_directions(CycleCurve(frame.base, frame.span, twice), node, 1):
        first, second = without_timing(direction).reshape(2, -1, frame.sizes.size)
        wave = np.vstack([first - second, second - first])
        return _step_off(frame.base, frame.span, twice, wave, np.exp(timing(y)[0]), doubling.p)
    return None


def _step_off(
    family: Family, span: Span, centre: Orbit, wave: Matrix, period: float, p: float
) -> Node | None:
    wave = wave / np.abs(wave / family.space.scale(np.abs(centre.points).max(axis=0))).max()
    for size in (BIRTH, BIRTH / 10, BIRTH / 100):
        frame = CycleCurve(family, span, guess := Orbit(centre.mesh, centre.points + size * wave))
        y = np.append(guess.points, [np.log(period), p])
        node = frame.correct(y, np.append(wave, [0, 0]) / frame.scale(y) ** 2, WIDE_REACH)
        if node and abs(node.p - p) < NEWBORN * frame.width:
            fitted = remeshed(node, TOLERANCE)
            node = fitted if fitted.linear else node
            return frame_of(node).assessed(node)
    return None
