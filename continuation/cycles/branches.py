"""All branches of cycles: from each Hopf point, each period doubling, and each cycle met."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base import End
from ..engine import Family, Node, Options, Path, follow, trace
from ..systems import Sweep
from ..tracing import Segment, segments_of
from .curve import CycleCurve, frame_of, orbit_of, period_of, same_cycle
from .orbit import log_period, without_timing
from .points import SIGNLESS
from .starts import from_doubling, from_hopf

DOUBLINGS = 3  # In a row. A cascade has no end.
MOST_BRANCHES = 16
PERIOD = 0.01  # In its logarithm: by how much it may exceed the values at a segment's points.
DOUBLED = 1.5  # A period this many times another's lies further down a cascade.
BESIDE = 0.02  # A branch that ends this near a special point ends at it. That is ten times `BIRTH`.
AHEAD = (1e-8, 1e-3)  # The gap in the parameter that a period growing at a saddle-node leaves.
CLEAR = 1e-6  # A turn by less than this share of the parameter may be an error of the mesh.


class CycleBranches:
    def __init__(self, family: Family, sweep: Sweep) -> None:
        self.family, self.span, self.progress = family, sweep.span, sweep.progress
        longer, fewer = min(1.0, 2 * sweep.options.max_step), max(1, sweep.options.max_steps // 5)
        self.options = Options(max_step=longer, max_steps=fewer)  # A cycle's step is dear.
        self.paths: list[Path] = []
        self.segments: list[Segment] = []
        self.origins: list[Node] = []  # The Hopf points and period doublings known,
        self.joins: dict[Node, Node] = {}  # and for each that a branch ends at, that end.
        self.failed: list[Node] = []
        self.skipped: list[Node] = []
        self._folds: list[Node] = []

    def start_from(self, equilibria: list[Node]) -> None:
        """Trace the cycles from the Hopf points among these special points."""
        self._folds = [node for node in equilibria if node.kind == "fold"]
        self.origins += (hopfs := [node for node in equilibria if node.kind == "hopf"])
        for hopf in sorted(hopfs, key=lambda node: node.stability.unstable):
            self._start(hopf, 0)

    def segment_through(self, cycle: Node, *, add: bool = True) -> Segment | None:
        """The segment that holds this cycle. Its branch is traced first if it is new."""
        for segment in self.segments:
            periods = [log_period(node) for node in segment.nodes]
            if min(periods) - PERIOD < log_period(cycle) < max(periods) + PERIOD:
                node = segment.at(cycle.p)
                if node and same_cycle(node, cycle):
                    return segment
        if not add:
            return None
        if len(self.paths) >= MOST_BRANCHES or self._late_in_a_cascade(cycle):
            return None
        frame = CycleCurve(self.family, self.span, orbit_of(cycle))
        self.progress(f"Tracing cycle branch {len(self.paths) + 1}")
        self._add(trace(frame, replace(cycle, frame=frame), self.options), None, 0)
        return self.segment_through(cycle, add=False)

    def _late_in_a_cascade(self, cycle: Node) -> bool:
        return any(
            period_of(cycle) > DOUBLED * period_of(n)
            for n in self.skipped
            if n.frame and not n.stability.unstable
        )

    def _start(self, origin: Node, depth: int) -> None:
        if origin in self.joins or "corner" in origin.details:
            return
        multipliers = origin.stability.multipliers
        largest = 0 if multipliers is None else np.abs(multipliers).max()
        if depth > DOUBLINGS or largest > SIGNLESS or len(self.paths) >= MOST_BRANCHES:
            self.skipped.append(origin)
            return
        self.progress(f"Tracing cycle branch {len(self.paths) + 1}")
        first = from_doubling(origin) if origin.frame else from_hopf(self.family, self.span, origin)
        if first is None:
            self.failed.append(origin)
        elif self.span[0] < first.p < self.span[1] and not self.segment_through(first, add=False):
            nodes, end = follow(frame_of(first), first, self.options)
            ends = End.PERIOD_DOUBLING if origin.frame else End.HOPF, end
            self._add(Path(frame_of(first), tuple(nodes), ends), origin, depth)

    def _add(self, path: Path, origin: Node | None, depth: int) -> None:
        nodes = _with_doubts_bridged(list(path.nodes))
        first = self._joint(nodes[0], path.ends[0], origin)
        nodes = [*first, *nodes, *self._joint(nodes[-1], path.ends[1], None)]
        self.paths.append(path := replace(path, nodes=tuple(nodes)))
        self.segments += segments_of(path)
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        self.origins += (doublings := [n for n in nodes if n.kind == "period_doubling"])
        for doubling in doublings:
            self._start(doubling, depth + 1)

    def _joint(self, end: Node, reason: End, origin: Node | None) -> list[Node]:
        """A last point, at the special point that the branch ends beside."""
        if reason is End.PERIOD_DIVERGES:
            return self._at_a_fold(end)
        near = [n for n in self.origins if n.kind == reason and _gap(n, end) < BESIDE]
        origin = origin or min(near, key=lambda node: _gap(node, end), default=None)
        if origin is None:
            return []
        y = np.append(without_timing(end.y), [_log_period_at_birth(origin), origin.p])
        if origin.frame is None:
            without_timing(y)[:] = np.tile(origin.u, len(orbit_of(end).points))
        self.joins[origin] = replace(end, y=y, stability=end.stability._replace(marginal=True))
        return [self.joins[origin]]

    def _at_a_fold(self, end: Node) -> list[Node]:
        """If the cycle spends its time at a fold of equilibria just ahead, that is its limit."""
        frame, halfway = frame_of(end), np.median(orbit_of(end).at(np.linspace(0, 1, 31)), axis=0)
        for fold in self._folds:
            there = np.abs((halfway - fold.u) / frame.sizes).max() < BESIDE
            if there and AHEAD[0] < abs(fold.p - end.p) / frame.parameter_scale(end.p) < AHEAD[1]:
                return [end.at_parameter(fold.p)]
        return []


def _log_period_at_birth(origin: Node) -> float:
    """Of the cycles that are born at this point."""
    period = 2 * period_of(origin) if origin.frame else 2 * np.pi / origin.details["frequency"]
    return float(np.log(period))


def _gap(origin: Node, end: Node) -> float:
    if "corner" in origin.details:
        return np.inf
    frame, centre = frame_of(end), orbit_of(origin).mean() if origin.frame else origin.u
    apart = np.abs((orbit_of(end).mean() - centre) / frame.sizes).max()
    return max(
        apart,
        abs(_log_period_at_birth(origin) - log_period(end)),
        abs(origin.p - end.p) / frame.width,
    )


def _with_doubts_bridged(nodes: list[Node]) -> list[Node]:
    """Where the multipliers are unreliable, give a cycle the stability of the last reliable one.

    If the branch turns within such a stretch and one multiplier has crossed by its end, as in a
    canard, its extreme point is a fold.
    """
    sure = [i for i, node in enumerate(nodes) if not node.stability.marginal]
    counts = [nodes[sure[0]].stability.unstable] * len(nodes) if sure else []
    for i, j in pairwise([*sure, len(nodes)]):
        counts[i:j] = [nodes[i].stability.unstable] * (j - i)
        if j == len(nodes) or j == i + 1:
            continue
        turn = next((k for k in range(i, j) if nodes[k].kind), None)
        change = nodes[j].stability.unstable - counts[i]
        if turn is None and abs(change) == 1 and nodes[i].dp * nodes[j].dp < 0:
            turn = max(range(i + 1, j), key=lambda k: nodes[k].p * nodes[i].dp)
            nodes[turn] = replace(nodes[turn], kind="cycle_fold", details={"unconfirmed": 1.0})
        if turn is not None:
            counts[turn:j] = [nodes[j].stability.unstable] * (j - turn)
    for i, count in enumerate(counts):
        if nodes[i].stability.marginal and not nodes[i].kind:
            nodes[i] = replace(
                nodes[i], stability=nodes[i].stability._replace(unstable=count, marginal=False)
            )
    return nodes


def unconfirmed_turns(path: Path) -> list[float]:
    """The parameter values at which the branch clearly turns back, with no special point near."""
    p, turns = np.array([node.p for node in path.nodes]), []
    for i in range(1, p.size - 1):
        around = p[max(i - 3, 0) : i + 4]
        clear = min(abs(around[[0, -1]] - p[i])) > CLEAR * path.curve.parameter_scale(p[i])
        marked = any(node.kind for node in path.nodes[max(i - 2, 0) : i + 3])
        if clear and not marked and p[i] in (around.min(), around.max()):
            turns.append(float(p[i]))
    return turns
