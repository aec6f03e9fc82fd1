"""Pseudo-arclength continuation (Keller 1977): the one stepping loop of every curve.

A step predicts along the tangent, and corrects by Newton's method on the hyperplane normal to it.
It is refused and cut if the two tangents and the chord do not fit one gently curved arc, which is
how a jump to a neighbouring branch shows, or if it may have passed two folds. The next length aims
at a fixed bend. See Allgower and Georg (1990). This module compiles
under numba.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ..base import ROUNDING, TINY, Matrix, Vector
from .equations import Equations
from .newton import correct, norm

RESOLUTION = 1e-6  # Steps are not cut below this on a mere suspicion.
BEND = 0.15  # The bend that steps aim at; twice as much is refused.
DEFECT = 0.03  # The largest defect of a smooth arc.
CUT = 0.4  # What is left of a step that is refused.
CRAWL, CAUTIOUS = 10 * RESOLUTION, 100 * RESOLUTION  # A step that gets nowhere; the least planned.
LEAST_STRAIN = 1e-9  # Keeps the growth of steps on a straight line finite.
DIP = 0.5  # A slope that falls below this share of its values at the ends may reach zero.
OVERSHOOT = 1.3  # A step may just pass an eigenvalue's predicted crossing, so that it is bracketed,
CLOSING_IN = 0.2  # and that prediction never cuts it to less than this share.
SHRINK, LABOURED, GROW = 0.5, 0.8, 2.0  # Bounds on the next step: least; most if slow; else most.
SLOW = 5  # Iterations of the corrector.


class Track(Protocol):
    """What the loop asks of a curve."""

    def metric(self, y: Vector) -> Vector:
        """The size of a unit change in each coordinate."""

    def near(self, y: Vector) -> Equations:
        """The defining system around y."""

    def assess(self, y: Vector, tangent: Vector, linear: Any) -> tuple[int, bool, Vector]:
        """The first fields of a `Stability`. A negative count is one that is left to the caller."""


class Limits(NamedTuple):
    shortest: float
    longest: float  # Of this step,
    largest: float  # and of any.
    widest: float  # The change of the parameter.
    leniency: float
    slack: float  # How many times less exact than usual the corrector's last update may be.
    noise: float
    upright: float  # A step with a smaller share of the parameter is never routine.
    low: Vector  # Points within this box need no look at whether the curve ends.
    high: Vector


class Shape(NamedTuple):
    """The cubic between two points, from their chord and their tangents."""

    row: Vector  # Measures the advance along the first tangent.
    chord: Vector
    first: Vector  # The derivatives at the two ends.
    last: Vector
    length: float
    bend: float  # About the angle between the tangents; infinite if the arc turns back.
    defect: float  # How far the chord is from the mean tangent: small, unless it joins two curves.


def shape_of(y: Vector, tangent: Vector, other: Vector, onward: Vector, scale: Vector) -> Shape:
    row, chord = tangent / (scale * scale), other - y
    length, advance, ahead = norm(chord, scale), row @ chord, row @ onward
    if not (advance > 0 and ahead > 0):
        return Shape(row, chord, chord, chord, length, np.inf, np.inf)
    first, last = tangent * (advance / (row @ tangent)), onward * (advance / ahead)
    bend, defect = norm(last - first, scale), norm(chord - 0.5 * (first + last), scale)
    return Shape(row, chord, first, last, length, bend / length, defect / length)


def strain(shape: Shape, leniency: float) -> float:
    """The arc's length beside the one that steps aim at."""
    return max(shape.bend / BEND, (2 * shape.defect / DEFECT) ** 0.5) / leniency + LEAST_STRAIN


def is_smooth(shape: Shape, leniency: float) -> bool:
    """Whether the tangents and the chord agree as they do on one gently curved arc."""
    return strain(shape, leniency) < 2 and shape.defect < DEFECT * leniency**2


def may_hide_folds(shape: Shape, noise: float) -> bool:
    """Whether the parameter's slope dips towards zero inside the arc, as between two folds."""
    first, last, chord = shape.first[-1], shape.last[-1], shape.chord[-1]
    if shape.length <= RESOLUTION or first * last <= 0 or max(abs(first), abs(last)) < noise:
        return False
    first, last, chord = abs(first), abs(last), chord if first > 0 else -chord
    curvature = 3 * (first + last) - 6 * chord
    slope = 6 * chord - 4 * first - 2 * last
    if not 0 < -slope < 2 * curvature:
        return False
    return first - slope**2 / (4 * curvature) < DIP * min(first, last)


def short_of_a_double_crossing(before: Vector, after: Vector, length: float) -> float:
    """The step that cannot carry an eigenvalue over the axis and back, judged by its approach."""
    steps = np.inf
    for i in range(after.size if before.size == after.size else 0):
        if 0 < after[i] < before[i]:
            steps = min(steps, after[i] / (before[i] - after[i]))
    return max(OVERSHOOT * length * steps, CLOSING_IN * length, CAUTIOUS)


def march(
    track: Track,
    y: Vector,
    tangent: Vector,
    unstable: int,
    margins: Vector,
    length: float,
    limits: Limits,
    count: int,
) -> tuple[Matrix, Matrix, tuple[int, bool, Vector], tuple[float, float, float], bool]:
    """Take up to `count` steps, and stop after the first at which anything may have happened.

    Returns the points and their tangents, the last one's stability, three lengths (that last tried,
    that reached, and the next to try), and whether the last step was routine too.
    """
    points, tangents = np.zeros((count, y.size)), np.zeros((count, y.size))
    taken, routine, marginal, tried, reached = 0, True, False, length, 0.0
    while routine and taken < count and length >= limits.shortest:
        scale, length = track.metric(y), min(length, limits.longest)
        factor = min(length / norm(tangent, scale), limits.widest / (abs(tangent[-1]) + TINY))
        step, reach = tangent * factor, 2 * BEND * limits.leniency * length + ROUNDING
        guess, row = y + step, step / (scale * scale)
        used, new, onward, linear = correct(
            track.near(guess), guess, row, limits.slack * track.metric(guess), reach / limits.slack
        )
        shape = shape_of(y, tangent, new, onward, scale)
        smooth = used > 0 and is_smooth(shape, limits.leniency)
        if not smooth or may_hide_folds(shape, limits.noise * scale[-1]):
            length *= CUT
            continue
        now, marginal, nearer = track.assess(new, onward, linear)
        growth = max(
            SHRINK, min(LABOURED if used > SLOW else GROW, 1 / strain(shape, limits.leniency))
        )
        tried, reached, length = length, shape.length, min(shape.length * growth, limits.largest)
        if now == unstable:
            length = min(length, short_of_a_double_crossing(margins, nearer, reached))
        routine = now == unstable and not marginal and tangent[-1] * onward[-1] > 0
        routine = routine and reached > CRAWL and within(new, limits)
        routine = routine and abs(onward[-1]) >= limits.upright * scale[-1] * norm(onward, scale)
        y, tangent, unstable, margins = points[taken], tangents[taken], now, nearer
        y += new  # Written in place: numba is slow to compile slice assignments.
        tangent += onward
        taken += 1
    stability, lengths = (unstable, marginal, margins), (tried, reached, length)
    return points[:taken], tangents[:taken], stability, lengths, routine


def within(y: Vector, limits: Limits) -> bool:
    """Never, for a box without sides."""
    for i in range(limits.low.size):
        if not limits.low[i] < y[i] < limits.high[i]:
            return False
    return limits.low.size > 0


HELPERS = (shape_of, strain, is_smooth, may_hide_folds, short_of_a_double_crossing, within)
