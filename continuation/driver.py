"""Follow any curve from a point until it ends, and say why it did."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .curve import Arc, Curve, Discontinuous, Node
from .family import ESCAPED, SAME
from .outcomes import End
from .stepping import Options, steps


@dataclass(frozen=True, eq=False)
class Path:
    """The nodes of one curve in order, and why it ends at the first and at the last."""

    curve: Curve
    nodes: tuple[Node, ...]
    ends: tuple[End, End]

    def crossings(self, p: float) -> list[tuple[int, Node]]:
        """Each point with this parameter value, and the index of the first node not before it."""
        found = [(0, self.nodes[0])] if self.nodes[0].p == p else []
        offsets = np.array([node.p for node in self.nodes]) - p
        for index in np.flatnonzero((offsets[:-1] * offsets[1:] < 0) | (offsets[1:] == 0)) + 1:
            arc = Arc(self.curve, self.nodes[index - 1], self.nodes[index])
            try:
                found.append((int(index), arc.at_parameter(p)))
            except Discontinuous:  # Too near a singular point for Newton's method.
                continue
        return found


def trace(curve: Curve, start: Node, options: Options) -> Path:
    """Follow the curve in both directions."""
    ahead, last = follow(curve, start, options)
    if last in (End.CLOSED, End.INTERRUPTED):
        return Path(curve, tuple(ahead), (last, last))
    behind, first = follow(curve, start.reversed(), options)
    return Path(curve, (*(node.reversed() for node in behind[:0:-1]), *ahead), (first, last))


def follow(curve: Curve, start: Node, options: Options) -> tuple[list[Node], End]:
    """Follow the curve in the direction of the start's tangent."""
    nodes = [start]
    if start.p == curve.span[int(start.tangent[-1] > 0)]:
        return nodes, End.RANGE
    try:
        for count, added in enumerate(steps(curve, start, options), 1):
            for node in added:
                if end := _append(curve, nodes, node):
                    return nodes, end
            if count >= options.max_steps:
                return nodes, End.MAX_STEPS
    except Discontinuous:
        return nodes, End.STALLED
    except KeyboardInterrupt:
        return nodes, End.INTERRUPTED
    end = End.DOMAIN if _at_domain_edge(curve, nodes[-1]) else End.STALLED
    return _without_noise(curve, nodes), end


def _without_noise(curve: Curve, nodes: list[Node]) -> list[Node]:
    """Cut the tail from the first special point that rounding cannot tell from a singular end."""
    noise, keep = 1e-11 * curve.scale(nodes[-1].y)[-1], len(nodes)
    for index in range(len(nodes) - 1, 0, -1):
        if abs(nodes[index].p - nodes[-1].p) > noise:
            break
        keep = index if nodes[index].kind else keep
    return nodes[:keep]


def _append(curve: Curve, nodes: list[Node], node: Node) -> End | None:
    """Add the node, or the point short of it at which the curve ends."""
    low, high = curve.span
    if not low < node.p < high:
        last = Arc(curve, nodes[-1], node).at_parameter(min(max(node.p, low), high))
        nodes += [] if last is nodes[-1] else [last]
        return End.RANGE
    if _closes(curve, nodes, node):
        nodes.append(nodes[0])
        return End.CLOSED
    nodes.append(node)
    return End.DIVERGES if _diverges(curve, nodes) else curve.end(nodes)


def _closes(curve: Curve, nodes: Sequence[Node], node: Node) -> bool:
    start, before = nodes[0], nodes[-1]
    if len(nodes) < 4 or (before.p - start.p) * (node.p - start.p) > 0:
        return False
    arc = Arc(curve, before, node)
    return bool(arc.row @ start.tangent > 0) and arc.holds(start.y, SAME)


def _diverges(curve: Curve, nodes: Sequence[Node]) -> bool:
    """Whether the state, already far out, has grown e³-fold while the parameter stood still."""
    space, last = curve.family.space, nodes[-1]
    remoteness = space.remoteness(last.u)
    if remoteness < 0:
        return False
    still = 1e-6 * curve.scale(last.y)[-1]
    for node in reversed(nodes):
        if abs(node.p - last.p) > still:
            break
        if space.remoteness(node.u) < remoteness - 3:
            return True
    return remoteness > ESCAPED


def _at_domain_edge(curve: Curve, node: Node) -> bool:
    """Whether the equations are undefined right beside the node."""
    scale = curve.scale(node.y)
    ahead = node.tangent / np.abs(node.tangent / scale).max()
    for direction in (ahead, np.sign(ahead) * scale):
        y = node.y + 1e-6 * direction
        if not np.isfinite(curve.family.equations.evaluate(y[:-1], y[-1])).all():
            return True
    return False
