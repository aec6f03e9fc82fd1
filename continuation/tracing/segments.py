"""The segments of a branch between its special points. Along one, the parameter is monotonic and
the stability constant.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..base import End, Vector
from ..engine import SAME_POINT, Arc, Node, Path

ABRUPT = (End.DISCONTINUITY, End.HOPF, End.PERIOD_DOUBLING, End.PERIOD_DIVERGES)


@dataclass(frozen=True, eq=False)
class Segment:
    path: Path
    nodes: tuple[Node, ...]  # By rising parameter.
    ends: tuple[str, str]

    @property
    def low(self) -> Node:
        return self.nodes[0]

    @property
    def high(self) -> Node:
        return self.nodes[-1]

    @cached_property
    def middle(self) -> Node:
        """The regular node nearest to the middle of the segment's range."""
        centre = (self.low.p + self.high.p) / 2
        regular = [node for node in self.nodes if not node.stability.marginal] or list(self.nodes)
        return regular[int(np.argmin([abs(node.p - centre) for node in regular]))]

    @property
    def stable(self) -> bool:
        return self.middle.stability.stable

    def losses(self) -> list[tuple[Node, int, str]]:
        """The ends past which the system must go elsewhere: the point, the way, and the kind."""
        ends = zip((self.low, self.high), (-1, 1), self.ends, strict=True)
        return [
            (node, way, end)
            for node, way, end in ends
            if (node.kind or end in ABRUPT) and node.p not in self.path.curve.span
        ]

    def at(self, p: float) -> Node | None:
        """The point with this parameter value, if the segment has one."""
        arc = self._arc(p)
        if arc is None:
            return self.low if p == self.low.p else None
        return arc.at_parameter(p)

    def may_hold(self, u: Vector, p: float) -> bool:
        """A cheap test that rules out most equilibria that are not on the segment."""
        arc = self._arc(p)
        if arc is None:
            return p == self.low.p
        return self.path.curve.family.space.distance(arc.a.u, u) < 2 * arc.length + SAME_POINT

    def _arc(self, p: float) -> Arc | None:
        if not self.low.p < p <= self.high.p:
            return None
        index = bisect_left(self.nodes, p, key=lambda node: node.p)
        return Arc(self.path.curve, self.nodes[index - 1], self.nodes[index])


def segments_of(path: Path) -> list[Segment]:
    nodes = list(path.nodes)
    cuts = [index for index, node in enumerate(nodes) if node.kind]
    if path.ends[0] is End.CLOSED and cuts:  # Start the loop at a special point.
        nodes = nodes[cuts[0] : -1] + nodes[: cuts[0] + 1]
        cuts = [index for index, node in enumerate(nodes) if node.kind]
    bounds = sorted({0, *cuts, len(nodes) - 1})
    pieces = [nodes[first : last + 1] for first, last in pairwise(bounds)] or [nodes]
    return [_segment(path, piece) for piece in pieces]


def _segment(path: Path, nodes: list[Node]) -> Segment:
    first, last = nodes[0].kind or path.ends[0].value, nodes[-1].kind or path.ends[1].value
    if nodes[0].p <= nodes[-1].p:
        return Segment(path, tuple(nodes), (first, last))
    return Segment(path, tuple(node.reversed() for node in nodes[::-1]), (last, first))
