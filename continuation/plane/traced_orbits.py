"""A traced curve of cycle bifurcations or of homoclinic orbits, seen in the plane.

Its sides are those that `cycle_shading` has seen, and hold as far as the next special point.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from ..base import End, Vector
from ..engine import Node, Path
from .cycle_loci import RESONANCES
from .family import parameters_in
from .homoclinics import HomoclinicLocus
from .orbit_locus import crossing, frame_of, passes_through
from .traced import Traced

KIND_OF_END = {End.PERIOD_DIVERGES.value: "homoclinic"}
MATCHES = 1e-4  # Of the range: a diagram's special point lies on a curve.
BESIDE = 0.03  # Of the ranges, and of the variables: a shrinking orbit ends at a special point.
HARMLESS = (RESONANCES[0], RESONANCES[-0.5])  # Nothing changes sides at these.


class TracedOrbits(Traced):
    def __init__(self, path: Path, swapped: bool) -> None:
        frame = frame_of(path.nodes[0])
        super().__init__(frame.kind, frame.plane, path, swapped)
        self.nodes = [frame_of(node).assessed(node) for node in self.nodes]
        self.joints: dict[Node, tuple[Traced, Node]] = {}  # Ends that are points of other curves.
        self._breaks: set[Node] = set()
        self.seen: dict[Node, int] = {}  # The side, wherever a line has shown it.
        if isinstance(frame, HomoclinicLocus) and frame.problem.loop.centre:
            for node in self.nodes[1:-1]:
                a, b = cast(HomoclinicLocus, node.frame).towards_cycles(node.y)
                da, db = parameters_in(node.tangent)
                self.seen[node] = int(np.sign(np.nan_to_num(da * b - db * a))) * (-1) ** swapped

    def holds(self, node: Node, swapped: bool) -> bool:
        pairs = pairwise(each for each in self.nodes if each not in self.joints)
        return any(passes_through(a, b, node, swapped != self.swapped) for a, b in pairs)

    def _crossing(self, a: Node, b: Node, index: int, value: float) -> Node | None:
        found = None if a in self.joints or b in self.joints else crossing(a, b, index, value)
        return found and frame_of(found).assessed(found)

    def join(self, other: Traced, point: Node, u: Vector, reason: End) -> None:
        """Carry an end that stops just short of this special point, at the state u, on to it."""
        place, space = (
            np.array(other.place(point))[:: -1 if self.swapped else 1],
            self.plane.family.space,
        )
        for index, own in zip((0, -1), self.path.ends, strict=True):
            node = self.nodes[index]
            frame, gap = frame_of(node), np.abs(parameters_in(node.y) - place) / self.plane.widths
            points = frame.chart.values(frame.orbit(node.y).points)
            offset = np.abs((points - u - space.whole_turns(points - u)) / space.scale(u)).max(
                axis=1
            )
            if own is reason and node not in self.joints and max(*gap, offset.min()) < BESIDE:
                joint = replace(node, y=np.append(node.y[:-2], place), kind=None)
                self.nodes.insert(len(self.nodes) * -index, joint)
                self.joints[joint] = other, point

    def _reason(self, end: End, node: Node) -> str:
        if node in self.joints:
            return str(self.joints[node][1].kind)
        return str(node.kind) if end is End.JUNCTION else super()._reason(end, node)

    def absorb(self, fold: "TracedOrbits") -> None:
        """Where a curve of folds of cycles ends on this one, sides may change."""
        for node, end in zip((fold.nodes[0], fold.nodes[-1]), fold.ends(), strict=True):
            if KIND_OF_END.get(end, end) == self.kind:
                self.cut((place := fold.place(node))[1])
                near = MATCHES * self.plane.widths[:: -1 if self.swapped else 1]
                self._breaks |= {
                    x
                    for x in self.nodes
                    if (np.abs(np.subtract(self.place(x), place)) < near).all()
                }

    def _stretches(self) -> Iterator[list[int]]:
        """The indices of the pieces between special points."""
        marked = (node in self._breaks or node.kind not in (None, *HARMLESS) for node in self.nodes)
        for first, last in pairwise(sorted({0, *np.flatnonzero([*marked]), len(self.nodes) - 1})):
            yield [*range(first, last)]

    def cycle_sides(self) -> list[int]:
        sides = [0] * len(self.nodes)
        for pieces in self._stretches():
            known = [k for k in pieces if self.nodes[k] in self.seen]
            for k in pieces if known else ():
                sides[k] = self.seen[self.nodes[min(known, key=lambda j: abs(j - k - 0.5))]]
        return sides

    def unseen(self) -> Iterator[Vector]:
        """The places of each stretch that no line crosses, if a stable cycle may take part."""
        regular = self.regular()
        for pieces in self._stretches():
            nodes = self.nodes[pieces[0] : pieces[-1] + 2]
            stable = not regular[pieces[len(pieces) // 2]].stability.unstable
            if (stable or self._breaks & {*nodes}) and not self.seen.keys() & nodes[:-1]:
                yield np.array([*map(self.place, nodes)])
