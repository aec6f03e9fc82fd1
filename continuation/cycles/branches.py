"""All branches of cycles: from each Hopf point, doubling and branch point, and each cycle met."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import combinations, islice, pairwise

import numpy as np

from ..base import End, ahead, cores
from ..engine import Arc, Family, Node, Options, Path, follow, trace
from ..linalg import LARGE
from ..systems import Sweep
from ..tracing import Segment, segments_of
from .curve import ALIKE, ROUGH, WILD, extremes_of, frame_of, is_the_cycle, period_of, same_cycle
from .ends import (
    BESIDE,
    at_infinite_period,
    gap,
    joint,
    true_end,
    with_doubts_bridged,
    without_birth_noise,
)
from .iterative import is_iterative
from .orbit import log_period
from .starts import from_branch_point, from_doubling, from_hopf, halved, in_span, without_vanished

DOUBLINGS, DOUBLINGS_IF_BRIEF = 4, 2  # In a row. A cascade has no end.
MOST_BRANCHES = 32
# Mixed-mode oscillations have no end of branches. Work is counted in intervals of all cycles.
WORK_FOR_BRANCHING, WORK_FOR_TIPS, WORK_IF_BRIEF = 200_000, 50_000, 6000
# In a large system an interval counts once for so many variables, and these are the limits.
PER_INTERVAL, WORK_FOR_FOUND, WORK_FOR_LARGE_TIPS = 20, 600_000, 900_000
SEVERAL = 3.5
NARROW = 1e-3  # Of the parameter's scale: a window between a fold and a doubling that hardly shows.
SAME_VALUE = 1e-5  # Of the parameter's scale: one cycle, as computed on two branches.


class CycleBranches:
    """`centre` is given each equilibrium that a branch shrinks to, if no Hopf point is known there.

    It returns the special points of the branches of equilibria that it has traced for that.
    """

    def __init__(
        self, family: Family, sweep: Sweep, centre: Callable[[Node], list[Node]], brief: bool
    ) -> None:
        self.family, self.span, self.progress = family, sweep.span, sweep.progress
        longer, fewer = min(1.0, 2 * sweep.options.max_step), max(1, sweep.options.max_steps // 5)
        self.options = Options(max_step=longer, max_steps=fewer)  # A cycle's step is dear.
        self.paths: list[Path] = []
        self.segments: list[Segment] = []
        self.origins: list[Node] = []  # The points known at which cycles are born,
        self.joins: list[tuple[Node, Node]] = []  # and with each, the ends of branches there.
        self.failed: list[Node] = []
        self.skipped: list[Node] = []
        self.deepest: list[Node] = []  # Those of them at which a cascade goes on.
        self.unfollowed: list[Node] = []  # Cycles that lie on no branch.
        self._large = is_iterative(family.equations, family.space.floor.size)
        self._side_by_side = self._large and family.parallel  # Small cycles are Python's work.
        patience = sweep.options.max_steps / Options.max_steps
        self.work, self._most_work = 0, WORK_FOR_FOUND * patience if self._large else np.inf
        self._brief = brief
        self._doublings, self._for_branching = DOUBLINGS, float(WORK_FOR_BRANCHING)
        if brief:  # Twice the steps buy one doubling more.
            self._doublings = min(DOUBLINGS_IF_BRIEF + int(np.log2(max(patience, 1))), DOUBLINGS)
            self._for_branching = self._most_work = WORK_IF_BRIEF * patience
        self._centre, self._folds = centre, list[Node]()
        self._waiting: deque[tuple[Node, int]] = deque()  # With the doublings that led to each.

    def start_from(self, equilibria: Iterable[Node], cycles: Iterable[Node] = ()) -> None:
        """Trace the branches from these special points and through these cycles, then the rest."""
        self._learn(equilibria)
        while self._waiting and self._waiting[0][0].kind == "hopf":
            self._start(*self._waiting.popleft())
        cycles = sorted(cycles, key=period_of) if self._brief else cycles
        rest = (cycle for cycle in cycles if self._is_wanted(cycle))
        while some := [*islice(rest, cores() if self._side_by_side else 1)]:
            with ahead([partial(self._traced, cycle) for cycle in some], True) as results:
                for cycle, traced in zip(some, results, strict=True):
                    if cycle is some[0] or self._is_wanted(cycle):
                        self._add(traced(), None, 0)
            while (
                self._brief and self._waiting
            ):  # So that a cascade's later cycles are known as such.
                self._start(*self._waiting.popleft())
        while self._waiting:
            self._start(*self._waiting.popleft())

    def _learn(self, equilibria: Iterable[Node]) -> None:
        fresh = [node for node in equilibria if node not in self.origins + self._folds]
        self._folds += [node for node in fresh if node.kind == "fold"]
        self.origins += (hopfs := [node for node in fresh if node.kind == "hopf"])
        self._waiting += [(n, 0) for n in sorted(hopfs, key=lambda node: node.stability.unstable)]

    def segment_through(self, cycle: Node) -> Segment | None:
        """The segment that holds this cycle. Its branch is traced first if it is new."""
        if known := self._known(cycle):
            return known
        if self.work > (WORK_FOR_LARGE_TIPS if self._large else WORK_FOR_TIPS):
            self.unfollowed.append(cycle)
            return None
        self._most_work = np.inf
        self.start_from((), [cycle])
        return self._known(cycle)

    def _known(self, cycle: Node) -> Segment | None:
        """Along each arc the parameter or else the period serves as the coordinate."""
        period, unit = log_period(cycle), max(map(abs, self.span)) * SAME_VALUE
        for segment in self.segments:
            for a, b in pairwise(segment.nodes):
                periods, moved = sorted(map(log_period, (a, b))), abs(b.p - a.p)
                room = periods[1] - periods[0] + 10 * ALIKE
                if not periods[0] - room < period < periods[1] + room:
                    continue
                arc = (
                    Arc(segment.path.curve, a, b)
                    if min(a.p, b.p) - unit < cycle.p < max(a.p, b.p) + unit
                    else None
                )
                if arc and moved < unit and periods[0] <= period <= periods[1]:
                    node = arc.crossing(lambda node: log_period(node) - period)
                elif arc and min(a.p, b.p) <= cycle.p <= max(a.p, b.p):
                    node = arc.at_parameter(cycle.p)
                else:
                    continue
                if is_the_cycle(node, cycle):
                    return segment
        return None

    def _trace_if_new(self, cycle: Node, depth: int) -> None:
        if self._is_wanted(cycle):
            self._add(self._traced(cycle), None, depth)

    def _is_wanted(self, cycle: Node) -> bool:
        """Whether its branch is new. If that cannot be afforded, it is noted as unfollowed."""
        space = self.family.space
        inside = self.span[0] <= cycle.p <= self.span[1] and (
            space.turns is not None or all(space.excess(u) < ALIKE / 10 for u in extremes_of(cycle))
        )
        if not inside or self._late_in_a_cascade(cycle) or self._known(cycle):
            return False
        most = MOST_BRANCHES + 8 * cycle.stability.stable
        spent = self.work > self._most_work and (self._large or self._is_long(cycle))
        if len(self.paths) >= most or spent:
            self.unfollowed.append(cycle)
            return False
        self.progress(f"Tracing cycle branch {len(self.paths) + 1}")
        return True

    def _is_long(self, cycle: Node) -> bool:
        """Whether it takes several turns of the simplest cycles known."""
        periods = (period_of(node) for path in self.paths for node in path.nodes)
        return period_of(cycle) > SEVERAL * min(periods, default=np.inf)

    def _traced(self, cycle: Node) -> Path:
        start = cycle if frame_of(cycle).span == self.span else in_span(cycle, self.span)
        return trace(frame_of(start), start, self.options)

    def _late_in_a_cascade(self, cycle: Node) -> bool:
        """Whether it is a doubling's descendant: its period is about 2, 4, … times that one's."""
        ratios = (np.log2(period_of(cycle) / period_of(node)) for node in self.deepest)
        return any(x > 1 / 2 and abs(x - round(x)) < ROUGH for x in ratios)

    def _start(self, origin: Node, depth: int) -> None:
        joined = any(node is origin for node, _ in self.joins)
        if "corner" in origin.details or (joined and "multiplicity" not in origin.details):
            return
        multipliers = origin.stability.multipliers
        largest = 0 if multipliers is None else np.abs(multipliers).max()
        spent = len(self.paths) >= MOST_BRANCHES or (
            origin.frame and self.work > self._for_branching
        )
        repels = origin.stability.unstable and self.family.space.floor.size > LARGE
        if depth > self._doublings or largest > WILD or spent or repels:
            self.skipped.append(origin)
            self.deepest += [origin] * (depth > self._doublings)
            return
        if origin.kind == "branch_point":
            firsts = list(from_branch_point(origin))
        else:
            firsts = list(
                from_doubling(origin) if origin.frame else from_hopf(self.family, self.span, origin)
            )
        self.failed += [] if any(firsts) else [origin]
        for first in filter(None, firsts):
            if origin.kind == "branch_point":
                self._trace_if_new(first, depth)
            elif self.span[0] < first.p < self.span[1] and not self._known(first):
                self.progress(f"Tracing cycle branch {len(self.paths) + 1}")
                frame_of(first).wildest = WILD if origin.frame else np.inf
                nodes, end = follow(frame_of(first), first, self.options)
                ends = End.PERIOD_DOUBLING if origin.frame else End.HOPF, end
                self._add(Path(frame_of(first), tuple(nodes), ends), origin, depth)

    def _add(self, path: Path, origin: Node | None, depth: int) -> None:
        nodes = list((path := _once_round(path)).nodes)
        ends = true_end(nodes[::-1], path.ends[0]), true_end(nodes, path.ends[1])
        if ends[0] is End.PERIOD_DIVERGES:
            nodes = at_infinite_period(nodes[::-1], self._folds)[::-1]
        if ends[1] is End.PERIOD_DIVERGES:
            nodes = at_infinite_period(nodes, self._folds)
        nodes = with_doubts_bridged(nodes)
        origins = origin or self._origin(nodes[0], ends[0]), self._origin(nodes[-1], ends[1])
        taken = [node for node, _ in self.joins if "multiplicity" not in node.details]
        if any(each in taken for each in origins):
            return  # Only one branch is born at such a point, so this is that branch again.
        nodes = without_birth_noise(nodes, origins)
        joints = [
            [joint(each, nodes[k])] if each else []
            for k, each in zip((0, -1), origins, strict=True)
        ]
        self.joins += [(each, made[0]) for each, made in zip(origins, joints, strict=True) if each]
        self.paths.append(path := replace(path, nodes=(*joints[0], *nodes, *joints[1]), ends=ends))
        self.segments += segments_of(path)
        weight = self.family.space.floor.size // PER_INTERVAL if self._large else 1
        self.work += weight * sum(frame_of(node).reference.mesh.size for node in nodes)
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        marked = [node for node in nodes if node.kind]
        for index, node in enumerate(marked):
            if node.kind in ("period_doubling", "branch_point") and not self._met_before(node):
                self.origins.append(node)
                folds = (
                    n.p for n in marked[max(index - 1, 0) : index + 2] if n.kind == "cycle_fold"
                )
                if any(abs(p - node.p) < NARROW * frame_of(node).parameter_scale(p) for p in folds):
                    self.skipped.append(node)
                else:
                    self._waiting.append((node, depth + (node.kind == "period_doubling")))
        for node, end in zip((nodes[0].reversed(), nodes[-1]), ends, strict=True):
            if end is End.JUNCTION and (other := without_vanished(node)):
                self._trace_if_new(other, depth)

    def _met_before(self, point: Node) -> bool:
        return any(same_point(point, other) for other in self.origins if other.frame)

    def _origin(self, end: Node, reason: End) -> Node | None:
        """The special point that the branch ends beside. If it is new, its branch is traced."""
        for again in (False, True):
            near = [n for n in self.origins if n.kind == reason and gap(n, end) < BESIDE]
            if near or again:
                break
            if reason is End.HOPF:
                self._learn(self._centre(end))
            elif reason is End.PERIOD_DOUBLING and (single := halved(end)):
                self._trace_if_new(single, 0)
        return min(near, key=lambda node: gap(node, end), default=None)


def _once_round(path: Path) -> Path:
    """A branch that has used up its steps may have gone round a loop without noticing."""
    marked = [i for i, node in enumerate(path.nodes) if node.kind not in (None, "branch_point")]
    for i, j in combinations(marked if End.MAX_STEPS in path.ends else (), 2):
        if same_point(path.nodes[i], path.nodes[j]):
            return replace(path, nodes=(*path.nodes[i:j], path.nodes[i]), ends=(End.CLOSED,) * 2)
    return path


def same_point(one: Node, other: Node) -> bool:
    """Whether two special points of cycles, located on different branches, are one."""
    near = abs(one.p - other.p) < SAME_VALUE * frame_of(one).parameter_scale(one.p)
    return near and one.kind == other.kind and same_cycle(one, other)
