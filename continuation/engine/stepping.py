"""Steps along a curve, with the special points between them, and the limits that users set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base import InputError, Vector, checkpoint, finite_number
from ..linalg import Stability
from .curve import Curve, Discontinuous, Node
from .marching import CAUTIOUS, CRAWL, CUT, Limits, march
from .obstacles import round_the_corner
from .tail_crossing import cross_over

FIRST_STEP = 0.02  # Short, since nothing is known of the curvature yet.
CREEPING = 150  # This many steps in a row near the resolution go nowhere.
RANGE_SHARE = 0.04  # Of the range, for a step of the default length.
BATCH = 48  # The most steps in one call of compiled code.
NOTHING = np.zeros(0)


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


def steps(curve: Curve, node: Node, options: Options) -> Iterator[tuple[list[Node], bool]]:
    """Yield the nodes that each step adds, and whether it was routine, until no step succeeds.

    A routine step has no special point, and ends where the curve is sure to go on.
    """
    length, creeping = min(FIRST_STEP, options.max_step), 0
    while True:
        checkpoint()
        if length < curve.smallest_step or creeping >= CREEPING:
            if not (across := curve.leap(node)):
                if (beyond := round_the_corner(curve, node)) is None:
                    return
                across = [*curve.at_corner(node, beyond), beyond]
            yield across, False
            node, length, creeping = across[-1], CAUTIOUS, 0
        tried = min(length, curve.longest_step(node))
        try:
            nodes, (tried, reached, length), routine = _march(curve, node, length, options)
            for node in nodes[:-1]:
                yield [node], True
            if not nodes:
                continue
            between = [] if routine else curve.between(node, nodes[-1])
        except Discontinuous:
            length = CUT * tried
            continue
        yield [*between, nodes[-1]], routine
        creeping = creeping + 1 if reached < CRAWL else 0
        if not routine and (across := cross_over(nodes[-1].frame or curve, nodes[-1])):
            yield (nodes := across), False
        curve, node = curve.renewed(nodes[-1])


def _march(
    curve: Curve, node: Node, length: float, options: Options
) -> tuple[list[Node], tuple[float, float, float], bool]:
    """One step of any curve, or many of a compiled one."""
    widest = curve.width * RANGE_SHARE * options.max_step / Options.max_step
    sizes = curve.smallest_step, curve.longest_step(node), float(options.max_step), widest
    start = node.y, node.tangent, node.stability.unstable, _margins(node), float(length)
    tolerances = curve.leniency, curve.slack, curve.noise, curve.straight if curve.tail else 0.0
    if (compiled := curve.track) is None:
        limits = Limits(*sizes, *tolerances, NOTHING, NOTHING)
        lengths = march(track := _AnyTrack(curve), *start, limits, 1)[3]
        return track.nodes, lengths, False
    limits = Limits(*sizes, *tolerances, *curve.box)
    points, tangents, last, lengths, routine = curve.family.loops.march(
        compiled, *start, limits, BATCH
    )
    usual = Stability(node.stability.unstable)
    nodes = [Node(*each, usual) for each in zip(points.copy(), tangents.copy(), strict=True)]
    if nodes and last[0] < 0:
        linear = curve.family.equations.linearize(nodes[-1].u, nodes[-1].p)
        nodes[-1] = curve.assessed(replace(nodes[-1], linear=linear))
    elif nodes:
        nodes[-1] = Node(nodes[-1].y, nodes[-1].tangent, Stability(*last))
    return nodes, lengths, routine


class _AnyTrack:
    """Calls the curve's own methods, and keeps the node that they gave."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self.metric, self.near = curve, curve.scale, curve.equations_near
        self.nodes: list[Node] = []

    def assess(self, y: Vector, tangent: Vector, linear: Any) -> tuple[int, bool, Vector]:
        self.nodes.append(node := self.curve.assessed(self.curve.node(y, tangent, linear)))
        return node.stability.unstable, node.stability.marginal, _margins(node)


def _margins(node: Node) -> Vector:
    return NOTHING if node.stability.margins is None else node.stability.margins
