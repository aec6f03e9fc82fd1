"""A traced curve, seen in the plane: its places, its stable side, and why it ends."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..base import SAME, End, Vector
from ..engine import Arc, Node, Path
from ..results import Border
from .augmented import parameter_scale
from .family import exchanged, parameters_in
from .loci import BOGDANOV_TAKENS, SEED_ERROR, Locus


class TracedLocus:
    """`swapped` says that the locus has the plane's two parameters the other way round."""

    def __init__(self, locus: Locus, path: Path, swapped: bool) -> None:
        self.locus, self.path, self.swapped = locus, path, swapped
        self.nodes = list(path.nodes)
        for index in (0, -1):
            if not self.nodes[index].kind:
                self.nodes[index] = locus.assessed(self.nodes[index])

    def place(self, node: Node) -> tuple[float, float]:
        a, b = parameters_in(node.y).tolist()
        a = float(np.clip(a, *self.locus.plane.spans[0]))
        return (b, a) if self.swapped else (a, b)

    def holds(self, y: Vector, swapped: bool) -> bool:
        """Whether the curve passes through a point of another locus of its kind."""
        return self.path.holds(y if swapped == self.swapped else exchanged(y))

    def ends_beside(self, other: Locus, swapped: bool) -> bool:
        """Whether the curve was followed to a heavy tail, on the line through another's seed."""
        tail, y = other.tail, other.seed
        if tail is None or other.kind != self.locus.kind:
            return False
        y = y if swapped == self.swapped else exchanged(y)
        return any(
            end is End.HEAVY_TAIL
            and tail.is_heavy(node.y) == tail.is_heavy(y)
            and np.abs((node.y - y) / self.locus.scale(y))[~tail.idle].max() < SEED_ERROR
            for end, node in zip(self.path.ends, (self.nodes[0], self.nodes[-1]), strict=True)
        )

    def cut(self, height: float) -> None:
        """Add the exact points at which the plane's second parameter has this value."""
        index, nodes = int(not self.swapped), self.nodes[:1]

        def above(node: Node) -> float:
            return float(parameters_in(node.y)[index] - height)

        for a, b in pairwise(self.nodes):
            if above(a) * above(b) < 0:
                found = Arc(self.locus, a, b).crossing(above)
                y = found.y.copy()
                parameters_in(y)[index] = height
                nodes.append(self.locus.assessed(Node(y, found.tangent)))
            nodes.append(b)
        self.nodes = nodes

    def regular(self) -> list[Node]:
        """For the piece after each node, an end of it that is no special point."""
        return [b if a.kind else a for a, b in pairwise(self.nodes)] + self.nodes[-1:]

    def sides(self) -> list[int]:
        """For the piece after each node, the side with one more stable equilibrium: 1 is left."""
        return [self._side(node) for node in self.regular()[:-1]] + [0]

    def _side(self, node: Node) -> int:
        a, b = node.details.get("a", 0.0), node.details.get("b", 0.0)
        da, db = parameters_in(node.tangent)
        side = int(np.sign(np.nan_to_num(da * b - db * a)))
        return -side if self.swapped else side

    def borders(self) -> Iterator[Border]:
        for (a, b), side in zip(pairwise(self.nodes), self.sides(), strict=False):
            if side:
                yield Border(start=self.place(a), end=self.place(b), gain=side)

    def ends(self) -> tuple[str, str]:
        first, last = map(self._reason, self.path.ends, (self.nodes[0], self.nodes[-1]))
        return first, last

    def _reason(self, end: End, node: Node) -> str:
        """To the driver, a Bogdanov–Takens point and one of the two ranges are bounds."""
        if end is End.BOUNDS and node.kind == BOGDANOV_TAKENS and self.locus.kind == "hopf":
            return BOGDANOV_TAKENS
        a, span = parameters_in(node.y)[0], self.locus.plane.spans[0]
        on_edge = np.abs(np.subtract(a, span)).min() < SAME * parameter_scale(a, span)
        return End.RANGE.value if on_edge and end in (End.BOUNDS, End.DOMAIN) else end.value
