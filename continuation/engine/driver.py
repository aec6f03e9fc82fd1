"""Follow any curve from a point until it ends, and say why it did.

`stepping` supplies the points. This module checks each against the range and the bounds, notices a
closed loop, and puts the last point exactly on the edge at which the curve leaves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import EXACTLY, SAME, End, Matrix, Vector
from .curve import LOCATED, Arc, Curve, Discontinuous, Node
from .obstacles import obstacle
from .stepping import Options, steps

STEPS_FOR_A_POINT = 50  # What a special point costs; it ends the endless branch of a sine.
BULGE = 1.5  # No point of an arc is further from its ends than this times their distance.


@dataclass(frozen=True, eq=False)
class Path:
    """The nodes of one curve in order, and why it ends at the first and at the last."""

    curve: Curve
    nodes: tuple[Node, ...]
    ends: tuple[End, End]

    def holds(self, y: Vector) -> bool:
        """Whether the curve passes through y. Unlike a search by parameter, this works at turns."""
        scale, (low, high, longest) = self.curve.scale(y), self._extent
        if (np.maximum(low - y, y - high) / scale).max() > BULGE * (longest / scale).max() + SAME:
            return False
        offsets = (self._points() - y) / scale
        distances, lengths = (np.abs(x).max(axis=1) for x in (offsets, np.diff(offsets, axis=0)))
        near = np.flatnonzero(np.maximum(distances[:-1], distances[1:]) < BULGE * lengths)
        arcs = (Arc(self.curve, self.nodes[index], self.nodes[index + 1]) for index in near)
        return bool(distances.min() < SAME) or any(arc.holds(y, SAME) for arc in arcs)

    @cached_property
    def _extent(self) -> tuple[Vector, Vector, Vector]:
        """Of each coordinate: its least and its largest value, and its longest step."""
        longest = np.abs(np.diff(points := self._points(), axis=0)).max(axis=0, initial=0.0)
        return points.min(axis=0), points.max(axis=0), longest

    def _points(self) -> Matrix:
        """Not kept, since for large systems a second copy of all branches would show."""
        return np.array([node.y for node in self.nodes])


def trace(curve: Curve, start: Node, options: Options) -> Path:
    """Follow the curve in both directions."""
    ahead, last = follow(curve, start := curve.assessed(start), options)
    if last in (End.CLOSED, End.INTERRUPTED):
        return Path(curve, tuple(ahead), (last, last))
    behind, first = follow(curve, start.reversed(), options)
    return Path(curve, (*(node.reversed() for node in behind[:0:-1]), *ahead), (first, last))


def follow(curve: Curve, start: Node, options: Options) -> tuple[list[Node], End]:
    """Follow the curve in the direction of the start's tangent."""
    nodes, special = [start], 0
    if start.p == curve.span[int(start.dp > 0)]:
        return nodes, End.RANGE
    try:
        for count, (added, routine) in enumerate(steps(curve, start, options), 1):
            if routine and count < options.max_steps and not _closes(curve, nodes, added[0]):
                nodes += added
                continue
            for node in added:
                if end := _append(node.frame or curve, nodes, node):
                    return (_unmarked(curve, nodes) if end is End.DIVERGES else nodes), end
            special += sum(node.kind is not None for node in added)
            if count >= options.max_steps or special > options.max_steps // STEPS_FOR_A_POINT + 10:
                return nodes, End.MAX_STEPS
    except Discontinuous:
        return nodes, End.STALLED
    except KeyboardInterrupt:
        return nodes, End.INTERRUPTED
    curve = nodes[-1].frame or curve
    return _without_noise(curve, nodes), curve.stalled(nodes) or obstacle(curve, nodes[-1])


def _unmarked(curve: Curve, nodes: list[Node]) -> list[Node]:
    """On the way to infinity the parameter converges to its last bit, and then feigns folds."""
    noise = EXACTLY * curve.parameter_unit(nodes[-1])
    return [
        node for node in nodes[:-1] if not node.kind or abs(node.p - nodes[-1].p) > noise
    ] + nodes[-1:]


def _without_noise(curve: Curve, nodes: list[Node]) -> list[Node]:
    """Drop the special points at a singular end, where rounding noise feigns them."""
    noise, keep = LOCATED * curve.parameter_unit(nodes[-1]), len(nodes)
    for index in range(len(nodes) - 1, 0, -1):
        if abs(nodes[index].p - nodes[-1].p) > noise:
            break
        keep = index if nodes[index].kind else keep
    return nodes[:keep]


def _append(curve: Curve, nodes: list[Node], node: Node) -> End | None:
    """Add the node, or the point short of it at which the curve ends."""
    (low, high), space = curve.span, curve.family.space
    edge = low if node.p - low < high - node.p else high
    if node.kind and abs(node.p - edge) < EXACTLY * curve.parameter_unit(node):
        node = node.at_parameter(edge)
    elif not low < node.p < high:
        node = Arc(curve, nodes[-1], node).at_parameter(edge)
        if space.holds(node.u):
            nodes += [] if node is nodes[-1] else [node]
            return End.RANGE
    if not space.holds(node.u):
        return _stop_at_bound(curve, nodes, node)
    if _closes(curve, nodes, node):
        nodes.append(nodes[0])
        return End.CLOSED
    nodes.append(node)
    return curve.end(nodes)


def _stop_at_bound(curve: Curve, nodes: list[Node], outside: Node) -> End:
    """End on the first bound that the arc to this node crosses."""
    space = curve.family.space
    while not space.holds(outside.u):
        index = np.argmax(np.abs(outside.u - space.clip(outside.u)) / space.scale(outside.u))
        index -= outside.u.size  # From the end, which is the same on any mesh.
        bound, last = space.clip(outside.u)[index], nodes[-1]
        if abs(last.u[index] - bound) < SAME * space.scale(outside.u)[index]:
            return End.BOUNDS
        outside = Arc(curve, last, outside).crossing(lambda node, i=index, b=bound: node.u[i] - b)  # type: ignore[misc]
        outside.u[index] = bound
    nodes.append(outside)
    return End.BOUNDS


def _closes(curve: Curve, nodes: Sequence[Node], node: Node) -> bool:
    start, before = nodes[0], nodes[-1]
    if len(nodes) < 4 or ((before.p - start.p) * (node.p - start.p) > 0 and not curve.sideways):
        return False
    return curve.revisits(before, node, start)
