"""Where the system goes when a state loses stability, and where the sides of a saddle lead.

The parameter is set just past the bifurcation, and the system is integrated from the state that was
lost. Where a stable branch takes over smoothly, as at a supercritical Hopf point, no integration is
needed. The state reached may lie on a new branch, whose own losses are then followed in turn.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base import EXACTLY, SAME, Fate, ahead, counted
from ..cycles import points_of
from ..engine import HEAVY_TAIL, LEAST_SCALE, Family, Node
from ..systems import Sweep
from ..tracing import Segment
from .attractors import Destination
from .branches import Branches, Wandering
from .integration import ByIntegration
from .state_search import Equilibrium, StateSearch
from .trajectory import FIRM, KICK, departures

Side = Segment | Wandering | Fate

PAST = 1e-3  # How far past a loss of stability the system is integrated, relative to the value.
NEAR_ZERO = 0.1  # Of the range: the least size of that value, where escape is slow, as at no fold.
SLIVER = 2e-3  # Of the range: a window of stable cycles, as there are many within chaos.
OWN_END = 1e-4  # Of that offset: another segment's end this near is the same bifurcation.


@dataclass(frozen=True, eq=False)
class Jump:
    """Where the system goes from the end of a stable segment, just past it."""

    segment: Segment
    node: Node
    kind: str
    direction: int
    past: float
    target: Side
    guarded: int = 0


class TipSearch:
    def __init__(self, branches: Branches) -> None:
        self.branches, self.sweep, self.family = branches, branches.sweep, branches.family
        self.jumps: list[Jump] = []
        self.sides: dict[Segment, tuple[Side, ...]] = {}
        self._followed: set[Segment] = set()

    def follow_losses(self, every: bool = True, of_cycles: bool = True) -> None:
        """Without `every`, tips only serve to find states, and those of slivers are left out."""
        branches = self.branches

        def wanted(each: Segment) -> bool:
            sliver = each.low.frame and each.high.p - each.low.p < SLIVER * self.sweep.width
            left_out = (sliver and not every) or (each.low.frame and not of_cycles)
            return each.stable and each not in self._followed and not left_out

        while fresh := [*filter(wanted, branches.all_segments)]:
            self._followed.update(fresh)
            jumps = [self._planned(each, *loss) for each in fresh for loss in each.losses()]
            tasks = [partial(_leave, self.family, jump) for jump in jumps]
            with ahead(tasks, self.family.parallel and self.family.effort.eager) as results:
                announced = counted(jumps, self.sweep.progress, "Following tip")
                for jump, result in zip(announced, results, strict=True):
                    self.jumps += [
                        replace(
                            jump, target=branches.reached(each, jump.past), guarded=each.guarded
                        )
                        for each in result()
                    ] or [jump]

    def follow_saddles(self) -> None:
        branches = self.branches
        while fresh := [*filter(self._is_new_saddle, branches.segments)]:
            for segment in counted(fresh, self.sweep.progress, "Following saddle"):
                self._follow_saddle(segment)

    def _is_new_saddle(self, segment: Segment) -> bool:
        return segment not in self.sides and segment.middle.stability.unstable == 1

    def _follow_saddle(self, segment: Segment) -> None:
        branches, node = self.branches, shown_node(self.sweep, segment)
        if (search := next((s for s in branches.searches if s.p == node.p), None)) is None:
            branches.searches.append(search := StateSearch(self.family, node.p))
        ends = search.sides(search.lookup(node.u) or Equilibrium(node.u, node.stability))
        self.sides[segment] = tuple(branches.reached(end, node.p) for end in ends)
        self.follow_losses()

    def _planned(self, segment: Segment, node: Node, way: int, kind: str) -> Jump:
        """With its target if that is known without integration, and else as unsettled."""
        past = node.p + way * self._offset(node.p, way, kind)
        fate = Fate.OSCILLATES if node in self.branches.cycles.deepest else Fate.UNSETTLED
        return Jump(segment, node, kind, way, past, self._heir(node, past) or fate)

    def _heir(self, node: Node, past: float) -> Segment | None:
        """The stable segment that takes over smoothly, as at a Hopf point.

        A trajectory would take very long to get there.
        """
        joined = [
            b for pair in self.branches.cycles.joins for a, b in (pair, pair[::-1]) if a.y is node.y
        ]
        joined += [node] if node.kind == HEAVY_TAIL else []
        for segment in self.branches.all_segments:
            meets = any(end.y is other.y for end in (segment.low, segment.high) for other in joined)
            if meets and segment.stable and segment.low.p < past < segment.high.p:
                return segment
        return None

    def _offset(self, p: float, direction: int, kind: str) -> float:
        """A thousandth of the value, but short of the end of the range or of any segment."""
        usual = PAST * max(
            abs(p), (LEAST_SCALE if kind.endswith("fold") else NEAR_ZERO) * self.sweep.width
        )
        ends = [
            end.p
            for segment in self.branches.all_segments
            if segment.stable
            for end in (segment.low, segment.high)
        ]
        beyond = direction * (np.array([*ends, *self.sweep.span]) - p)
        return float(min([usual, *(beyond[beyond > OWN_END * usual] / 2)]))


def shown_node(sweep: Sweep, segment: Segment) -> Node:
    """The point that stands for a segment: at the parameter's own value, or in its middle."""
    special = [end.p for end in (segment.low, segment.high) if end.stability.marginal]
    clear = all(abs(p - sweep.home) > EXACTLY * sweep.width for p in special)
    return node if (node := segment.at(sweep.home)) and clear else segment.middle


def _leave(family: Family, jump: Jump) -> list[Destination]:
    """One destination; two from a branch point whose sides differ; none if it is known."""
    node, mapper, space = jump.node, ByIntegration(family, jump.past), family.space
    if jump.target is not Fate.UNSETTLED:
        return []
    if node.frame:
        point = points_of(node, np.zeros(1))[0]
        push = KICK * space.scale(point) * np.cos(np.arange(point.size))
        return [*mapper.destinations([space.clip(point + push)])]
    if node.kind == "hopf":
        if node.details.get("lyapunov_coefficient", 0.0) < 0 and not family.cycles:
            return [Destination(node.u, Fate.OSCILLATES)]
        (start, _), h = departures(family, node.u, node.p, size=FIRM)
        return [*mapper.destinations([space.clip(start)], [h])]
    if node.kind != "branch_point":
        return [*mapper.destinations([node.u])]
    sides, _ = departures(family, node.u, node.p, size=FIRM / 5)
    ends = [*mapper.destinations([u for u in sides if space.holds(u)] or [space.clip(sides[0])])]
    reached = [each for each in ends if each.fate is None]
    if len(reached) == 2 and space.distance(reached[0].u, reached[1].u) > SAME:
        return reached
    return (reached or ends)[:1]
