"""A traced curve, seen in the plane: its places, its stable side, and why it ends."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..base import SAME, End, Vector
from ..engine import Arc, Node, Path
from ..results import Border
from .augmented import parameter_scale
from .family import PlaneFamily, exchanged, parameters_in
from .loci import BOGDANOV_TAKENS, SEED_ERROR, Locus


class Traced(ABC):
    """`swapped` says that the locus has the plane's two parameters the other way round."""

    def __init__(self, kind: str, plane: PlaneFamily, path: Path, swapped: bool) -> None:
        self.kind, self.plane, self.path, self.swapped = kind, plane, path, swapped
        self.nodes = list(path.nodes)

    def place(self, node: Node) -> tuple[float, float]:
        a, b = parameters_in(node.y).tolist()
        a = float(np.clip(a, *self.plane.spans[0]))
        return (b, a) if self.swapped else (a, b)

    def cut(self, value: float, axis: int = 1) -> None:
        """Add the exact points at which the plane's second parameter, or first, has this value."""
        index, nodes = axis ^ self.swapped, self.nodes[:1]
        for a, b in pairwise(self.nodes):
            if (parameters_in(a.y)[index] - value) * (parameters_in(b.y)[index] - value) < 0:
                nodes += filter(None, [self._crossing(a, b, index, value)])
            nodes.append(b)
        self.nodes = nodes

    @abstractmethod
    def _crossing(self, a: Node, b: Node, index: int, value: float) -> Node | None: ...

    def regular(self) -> list[Node]:
        """For the piece after each node, an end of it that is no special point."""
        return [b if a.kind else a for a, b in pairwise(self.nodes)] + self.nodes[-1:]

    def sides(self) -> list[int]:
        """For the piece after each node, the side with one more stable equilibrium: 1 is left."""
        return [0] * len(self.nodes)

    @abstractmethod
    def cycle_sides(self) -> list[int]:
        """The same for stable cycles."""

    def borders(self, cycles: bool = False) -> Iterator[Border]:
        sides = self.cycle_sides() if cycles else self.sides()
        for (a, b), side in zip(pairwise(self.nodes), sides, strict=False):
            if side:
                yield Border(start=self.place(a), end=self.place(b), gain=side)

    def ends(self) -> tuple[str, str]:
        first, last = map(self._reason, self.path.ends, (self.nodes[0], self.nodes[-1]))
        return first, last

    def _reason(self, end: End, node: Node) -> str:
        """To the driver, one of the two ranges is a bound."""
        a, span = parameters_in(node.y)[0], self.plane.spans[0]
        on_edge = np.abs(np.subtract(a, span)).min() < SAME * parameter_scale(a, span)
        return End.RANGE.value if on_edge and end in (End.BOUNDS, End.DOMAIN) else end.value


class TracedLocus(Traced):
    """A curve of bifurcations of equilibria."""

    def __init__(self, locus: Locus, path: Path, swapped: bool) -> None:
        super().__init__(locus.kind, locus.plane, path, swapped)
        self.locus = locus
        for index in (0, -1):
            if not self.nodes[index].kind:
                self.nodes[index] = locus.assessed(self.nodes[index])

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

    def _crossing(self, a: Node, b: Node, index: int, value: float) -> Node:
        found = Arc(self.locus, a, b).crossing(lambda node: parameters_in(node.y)[index] - value)
        y = found.y.copy()
        parameters_in(y)[index] = value
        return self.locus.assessed(Node(y, found.tangent))

    def sides(self) -> list[int]:
        return [self._side(node) for node in self.regular()[:-1]] + [0]

    def _side(self, node: Node) -> int:
        a, b = node.details.get("a", 0.0), node.details.get("b", 0.0)
        da, db = parameters_in(node.tangent)
        side = int(np.sign(np.nan_to_num(da * b - db * a)))
        return -side if self.swapped else side

    def cycle_sides(self) -> list[int]:
        """At a supercritical Hopf point a stable cycle takes over from the equilibrium."""
        gentle = (
            self.kind == "hopf" and node.details.get("test", 0) < 0 for node in self.regular()
        )
        return [-side * each for side, each in zip(self.sides(), gentle, strict=True)]

    def _reason(self, end: End, node: Node) -> str:
        if end is End.BOUNDS and node.kind == BOGDANOV_TAKENS and self.kind == "hopf":
            return BOGDANOV_TAKENS
        return super()._reason(end, node)
