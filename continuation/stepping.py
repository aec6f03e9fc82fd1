"""Pseudo-arclength steps: predict, correct, and refuse whatever could have skipped something."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .curve import Arc, Curve, Discontinuous, Node
from .edges import round_the_corner
from .errors import InputError, finite_number
from .interrupts import checkpoint

FIRST_STEP = 0.02
RESOLUTION = 1e-6  # Steps are not cut below this on a mere suspicion.
CREEPING = 150  # This many steps in a row near that length go nowhere.
BEND = 0.15  # The bend that steps aim at; twice as much is refused.
DEFECT = 0.03
RANGE_SHARE = 0.04  # Of the range, for a step of the default length.


@dataclass(frozen=True, kw_only=True)
class Options:
    """Limits on the work of a continuation. The defaults need no tuning.

    Attributes:
        max_step: The largest relative change of any variable in one step. Smaller values give
            more points on each branch; special points are located exactly whatever the step.
        max_steps: The steps after which one end of a branch gives up.
    """

    max_step: float = 0.4
    max_steps: int = 5000

    def __post_init__(self) -> None:
        if not 0 < finite_number(self.max_step, "max_step") <= 1:
            raise InputError(f"max_step must lie in (0, 1], not {self.max_step}")
        if finite_number(self.max_steps, "max_steps") < 1:
            raise InputError(f"max_steps must be at least 1, not {self.max_steps}")


def steps(curve: Curve, node: Node, options: Options) -> Iterator[list[Node]]:
    """Yield the nodes that each step adds, special points included, until no step succeeds."""
    length, creeping = min(FIRST_STEP, options.max_step), 0
    while True:
        checkpoint()
        if length < curve.smallest_step or creeping >= CREEPING:
            if (beyond := round_the_corner(curve, node)) is None:
                return
            yield [*curve.at_corner(node, beyond), beyond]
            node, length, creeping = beyond, 100 * RESOLUTION, 0
        length = min(length, curve.longest_step(node))
        try:
            arc = _attempt(curve, node, length, options)
            added = [*curve.between(node, arc.b), arc.b]
        except Discontinuous:
            length *= 0.4
            continue
        yield added
        creeping = creeping + 1 if arc.length < 10 * RESOLUTION else 0
        (curve, node), length = curve.renewed(arc.b), min(_next_length(arc), options.max_step)


def _attempt(curve: Curve, node: Node, length: float, options: Options) -> Arc:
    scale = curve.scale(node.y)
    step = node.tangent * (length / np.abs(node.tangent / scale).max())
    widest = curve.width * RANGE_SHARE * options.max_step / Options.max_step
    step /= max(1.0, abs(step[-1]) / widest)
    new = curve.correct(node.y + step, step / scale**2, 2 * BEND * curve.leniency * length + 1e-13)
    if new is None:
        raise Discontinuous
    arc = Arc(curve, node, new)
    if not is_smooth(arc) or (arc.length > RESOLUTION and _may_hide_folds(arc)):
        raise Discontinuous
    arc.b = curve.assessed(new)
    return arc


def is_smooth(arc: Arc) -> bool:
    """Whether the tangents and the chord agree as they do on one gently curved arc."""
    return bool(arc.forward) and _strain(arc) < 2 and arc.defect() < DEFECT * arc.curve.leniency**2


def _strain(arc: Arc) -> float:
    """The arc's length beside the one that steps aim at."""
    bend, defect = arc.bend() / BEND, (2 * arc.defect() / DEFECT) ** 0.5
    return max(bend, defect) / arc.curve.leniency + 1e-9


def _may_hide_folds(arc: Arc) -> bool:
    """Whether the parameter's slope dips towards zero inside the arc, as between two folds."""
    first, last, chord = arc.first[-1], arc.last[-1], arc.chord[-1]
    if first * last <= 0 or max(abs(first), abs(last)) < arc.curve.noise * arc.scale[-1]:
        return False
    first, last, chord = abs(first), abs(last), chord * np.sign(first)
    curvature = 3 * (first + last) - 6 * chord
    slope = 6 * chord - 4 * first - 2 * last
    if not 0 < -slope < 2 * curvature:
        return False
    return bool(first - slope**2 / (4 * curvature) < 0.5 * min(first, last))


def _next_length(arc: Arc) -> float:
    growth = min(2.0, 1 / _strain(arc))
    if arc.b.iterations > 5:
        growth = min(growth, 0.8)
    return min(arc.length * max(growth, 0.5), _short_of_a_double_crossing(arc))


def _short_of_a_double_crossing(arc: Arc) -> float:
    """The step that cannot carry an eigenvalue over the axis and back, judged by its approach."""
    before, after = arc.a.stability, arc.b.stability
    if before.margins is None or after.margins is None or before.unstable != after.unstable:
        return np.inf
    if before.margins.size != after.margins.size:
        return np.inf
    nearing = (after.margins > 0) & (after.margins < before.margins)
    steps = after.margins[nearing] / (before.margins - after.margins)[nearing]
    return max(1.3 * arc.length * steps.min(initial=np.inf), 0.2 * arc.length, 100 * RESOLUTION)
