"""A first cycle: from a trajectory, from a Hopf point, or from a period doubling."""

import numpy as np

from ..curve import Node
from ..family import Family
from ..interfaces import Matrix, Vector
from ..switching import kernel_directions
from .curve import BIRTH, TOLERANCE, CycleCurve, frame_of, orbit_of, remeshed, tangent_of
from .orbit import FEWEST, MOST, Orbit, subdivided

Span = tuple[float, float]


def from_trajectory(family: Family, u: Vector, p: float, period: float) -> Node | None:
    """The cycle near the trajectory that starts at u and returns after about this period."""
    times, states, _ = family.advance(u, p, 1e-4 * period, 1e-6, 6 * MOST, period)
    if not len(times) or times[-1] < period:
        return None
    phases, track = np.append(0.0, times / period), np.vstack([u, states])
    gap, scale = track[-1] - u, family.space.scale(np.abs(track).max(axis=0))
    if np.abs(gap / scale).max() > 0.5:  # An angle has gone round.
        return None
    picks = np.linspace(0, len(times), max(2 * FEWEST, len(times) // 4) + 1)
    mesh = np.interp(picks, np.arange(phases.size), phases)
    guess = Orbit(mesh, _interpolated(phases, track - phases[:, None] * gap, subdivided(mesh)))
    node = _at_parameter(family, guess, period, p)
    if node and orbit_of(node).asymmetry(scale) < 1e-3 * orbit_of(node).amplitude(scale):
        node = _at_parameter(family, orbit_of(node).first_half(), np.exp(node.y[-2]) / 2, p)
    return node and refined(node, TOLERANCE)


def refined(node: Node, tolerance: float) -> Node:
    """The cycle at exactly its parameter value, on a mesh that meets the tolerance if one does."""
    for _ in range(3):
        frame, orbit = frame_of(node), orbit_of(node)
        orbit = orbit.on(orbit.fitted_mesh(frame.sizes, tolerance))
        node = _at_parameter(frame.base, orbit, np.exp(node.y[-2]), node.p, frame.span) or node
        if orbit_of(node).error(frame.sizes) < 3 * tolerance:
            break
    return frame_of(node).assessed(node)


def _at_parameter(
    family: Family, guess: Orbit, period: float, p: float, span: Span = (-1.0, 1.0)
) -> Node | None:
    frame = CycleCurve(family, span, guess)
    node = frame.start(np.append(guess.points, np.log(period)), p)
    collapsed = node and orbit_of(node).amplitude(frame.sizes) < 0.3 * guess.amplitude(frame.sizes)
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
    y = np.append(twice.points, doubling.y[-2:] + np.array([np.log(2), 0]))
    node = Node(y, np.append(along.points, doubling.tangent[-2:]))
    for direction in kernel_directions(CycleCurve(frame.base, frame.span, twice), node, 1):
        first, second = direction[:-2].reshape(2, -1, frame.sizes.size)
        wave = np.vstack([first - second, second - first])
        return _step_off(frame.base, frame.span, twice, wave, np.exp(y[-2]), doubling.p)
    return None


def _step_off(
    family: Family, span: Span, centre: Orbit, wave: Matrix, period: float, p: float
) -> Node | None:
    wave = wave / np.abs(wave / family.space.scale(np.abs(centre.points).max(axis=0))).max()
    for size in (BIRTH, 0.1 * BIRTH, 0.01 * BIRTH):
        frame = CycleCurve(family, span, guess := Orbit(centre.mesh, centre.points + size * wave))
        y = np.append(guess.points, [np.log(period), p])
        node = frame.correct(y, np.append(wave, [0, 0]) / frame.scale(y) ** 2, 0.5)
        if node and abs(node.p - p) < 1e-3 * frame.width:
            fitted = remeshed(node, TOLERANCE)
            node = fitted if fitted.linear else node
            return frame_of(node).assessed(node)
    return None
