"""All branches within a range: search at several values, and trace what is on no known branch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .census import Census, Equilibrium
from .curve import Node
from .cycles.atlas import CycleAtlas
from .driver import Path, trace
from .equilibria import EquilibriumCurve
from .family import SAME
from .general.search import deflate_from
from .interfaces import Vector
from .leaving import leave
from .outcomes import End, Fate
from .runs import Run, runs
from .settle import Arrival
from .stepping import Options
from .switching import crossing_nodes, kernel_directions
from .system import System
from .tails import HEAVY_TAIL
from .threads import ahead

Progress = Callable[[str], None]
Traced = Callable[[], Path | None]  # Gives a branch that another thread has started on.

PAST = 1e-3  # How far past a loss of stability the system is integrated, relative to the value.
MOST_ENDLESS = 3  # Branches that use up their steps, after which no more are started.
SHARES = (0.5173, 0.2391, 0.7649)  # Where to search; uneven, so as to miss symmetric points.


@dataclass(frozen=True, eq=False)
class Jump:
    """Where the system goes from the end of a stable run, just past it."""

    run: Run
    node: Node
    kind: str
    direction: int
    past: float
    target: Run | Fate
    guarded: int = 0


class Atlas:
    def __init__(
        self,
        system: System,
        vary: str,
        span: tuple[float, float],
        options: Options,
        progress: Progress,
        cycles: bool = False,
    ) -> None:
        self.system, self.vary, self.options, self.progress = system, vary, options, progress
        self.family = replace(system._family(vary, span), cycles=cycles)
        self.cycles = CycleAtlas(self.family, span, options, progress)
        self.curve = EquilibriumCurve(self.family, span)
        self.home = min(max(system.parameters[vary], span[0]), span[1])
        self.paths: list[Path] = []
        self.runs: list[Run] = []
        self.censuses: list[Census] = []
        self.jumps: list[Jump] = []
        self.lost: list[float] = []  # Where an equilibrium was too singular to start from.
        self.interrupted = False
        self._left: set[Run] = set()
        self._switched: list[Vector] = []

    def explore(self) -> None:
        try:
            for p in dict.fromkeys(self._search_values()):
                self._search(p)
            for u, p in self.system._loose_points(self.curve):
                self._trace_if_new(self.curve.start(u, p))
            self._trace_singular()
            self._trace_cycles()
            self.jump()
        except KeyboardInterrupt:
            self.interrupted = True

    def add(self, start: Node) -> None:
        """Trace this one branch, and none that it meets."""
        self._keep(trace(self.curve, start, self.options))

    def _keep(self, path: Path) -> None:
        self.paths.append(path)
        self.runs += runs(path)

    @property
    def all_paths(self) -> list[Path]:
        return self.paths + self.cycles.paths

    @property
    def all_runs(self) -> list[Run]:
        return self.runs + self.cycles.runs

    def reached(self, arrival: Arrival, p: float) -> Run | Fate:
        """The stable run that a trajectory came to, or why there is none."""
        if arrival.fate:
            return arrival.fate
        run = (
            self.cycles.run_through(arrival.cycle)
            if arrival.cycle
            else self.run_through(arrival.u, p)
        )
        if run and run.stable:
            return run
        return Fate.OSCILLATES if arrival.cycle else Fate.UNSETTLED

    @property
    def full(self) -> bool:
        """Whether there is no end of branches, as in a periodic field."""
        endless = sum(End.MAX_STEPS in path.ends for path in self.paths)
        return endless >= MOST_ENDLESS or any(census.full for census in self.censuses)

    def ends(self, path: Path) -> tuple[End, End]:
        """The path's ends. One that stalls beside a multiple branch point has arrived there."""
        first, last = (
            End.JUNCTION if end is End.STALLED and self.beside_a_junction(node) else end
            for end, node in zip(path.ends, (path.nodes[0], path.nodes[-1]), strict=True)
        )
        return first, last

    def beside_a_junction(self, node: Node) -> bool:
        """Whether the node is so near a multiple branch point that rounding blurs the branches."""
        if node.frame:
            return False
        junctions = (n for path in self.paths for n in path.nodes if "multiplicity" in n.details)
        offsets = (np.abs(node.y - other.y) / self.curve.scale(node.y) for other in junctions)
        return any(offset.max() < 0.02 and offset[-1] < 1e-3 for offset in offsets)

    def run_through(self, u: Vector, p: float, traced: Traced | None = None) -> Run | None:
        """The run that holds this equilibrium. Its branch is traced first if it is new."""
        if (known := self._known(u, p)) is not None:
            return known
        start = self.curve.start(u, p)
        vertical = any(
            max(abs(node.p - p) for node in path.nodes) < 1e-9 * self.curve.width
            for path in self.paths
        )
        if start is None and not vertical and not self._on_a_path(np.append(u, p)):
            self.lost.append(p)
        self._trace_if_new(start, traced)
        return self._known(u, p)

    def _on_a_path(self, y: Vector) -> bool:
        return any(path.holds(y) for path in self.paths)

    def _trace_if_new(self, start: Node | None, traced: Traced | None = None) -> None:
        if start is None or not self.family.space.holds(start.u):
            return
        if not self.curve.span[0] <= start.p <= self.curve.span[1] or self._on_a_path(start.y):
            return
        if sum(End.MAX_STEPS in path.ends for path in self.paths) >= MOST_ENDLESS:
            return
        self.progress(f"Tracing branch {len(self.paths) + 1}")
        self._keep(path := (traced and traced()) or trace(self.curve, start, self.options))
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        for node in path.nodes:
            if node.kind == "branch_point":
                self._switch(node)

    def _switch(self, node: Node) -> None:
        """Trace the branches that meet at a branch point. Symmetry can make them many."""
        if any(self.curve.same(node.y, other) for other in self._switched):
            return
        self._switched.append(node.y)
        for start in crossing_nodes(self.curve, node):
            self._trace_if_new(start)
        directions = list(kernel_directions(self.curve, node, 4))
        low, high = self.curve.span
        for p in node.p + 0.01 * self.curve.scale(node.y)[-1] * np.array([-1, 1]):
            if low < p < high and node.details.get("multiplicity", 1) > 1:
                census = self._census(p, thorough=False)
                sizes = (0.1, -0.1, 0.01, -0.01)
                deflate_from(census, [node.u + s * d[:-1] for d in directions for s in sizes])
                self._trace_found(census)

    def _trace_cycles(self) -> None:
        if self.family.cycles:
            self.cycles.start_from(
                [node for path in self.paths for node in path.nodes if node.kind]
            )
            for cycle in [cycle for census in self.censuses for cycle in census.cycles]:
                self.cycles.run_through(cycle)

    def _trace_singular(self) -> None:
        """Marginal equilibria come last: most are special points of branches traced by now."""
        for census in list(self.censuses):
            for found in census.found:
                if found.stability.marginal and not found.known:
                    self.run_through(found.u, census.p)

    def jump(self) -> None:
        """Integrate past each loss of stability. The state reached may be on a new branch."""
        while fresh := [run for run in self.all_runs if run.stable and run not in self._left]:
            self._left.update(fresh)
            losses = [(run, *loss) for run in fresh for loss in run.losses()]
            jumps = [self._planned(*loss) for loss in losses]
            tasks = [partial(self._arrivals, jump) for jump in jumps]
            with ahead(tasks, self.family.compiled) as results:
                for jump, result in zip(jumps, results, strict=True):
                    self.progress(f"Following the tip at {self.vary} = {jump.node.p:.6g}")
                    self.jumps += [
                        replace(jump, target=self.reached(each, jump.past), guarded=each.guarded)
                        for each in result()
                    ] or [jump]

    def _planned(self, run: Run, node: Node, way: int, kind: str) -> Jump:
        """With its target if that is known without integration, and else as unsettled."""
        past = node.p + way * self._offset(node.p, way, kind)
        fate = Fate.OSCILLATES if node in self.cycles.skipped and node.frame else Fate.UNSETTLED
        return Jump(run, node, kind, way, past, self._heir(node, past) or fate)

    def _arrivals(self, jump: Jump) -> list[Arrival]:
        return leave(self.family, jump.node, jump.past) if jump.target is Fate.UNSETTLED else []

    def _heir(self, node: Node, past: float) -> Run | None:
        """The stable run that takes over smoothly, as at a Hopf point.

        A trajectory would take very long to get there.
        """
        joined = [
            b for pair in self.cycles.joins.items() for a, b in (pair, pair[::-1]) if a.y is node.y
        ]
        joined += [node] if node.kind == HEAVY_TAIL else []
        for run in self.all_runs:
            meets = any(end.y is other.y for end in (run.low, run.high) for other in joined)
            if meets and run.stable and run.low.p < past < run.high.p:
                return run
        return None

    def _known(self, u: Vector, p: float) -> Run | None:
        space = self.family.space
        for run in self.runs:
            node = run.at(p) if run.may_hold(u, p) else None
            if node is not None and space.distance(node.u, u) < SAME:
                return run
        return None

    def _search_values(self) -> Iterator[float]:
        low, high = self.curve.span
        yield from (self.home, high, low)
        yield from (low + share * (high - low) for share in SHARES)
        if low >= 0:  # A range over decades hides its small values from even spacing.
            yield from (p for p in high * np.array([0.0611, 0.0137]) if p > 2 * low)

    def _search(self, p: float) -> None:
        self.progress(f"Searching for states at {self.vary} = {p:.6g}")
        census = self._census(p, thorough=not self.censuses)
        self.system.with_parameters(**{self.vary: p})._search(census)
        self._trace_found(census)

    def _census(self, p: float, thorough: bool) -> Census:
        """A census that starts with the equilibria on the known branches."""
        self.censuses.append(census := Census(self.family, float(p), thorough=thorough))
        for run in self.runs:
            if (node := run.at(p)) is not None:
                census.found.append(Equilibrium(node.u, node.stability, known=True))
        return census

    def _trace_found(self, census: Census) -> None:
        """Stable states mostly lie on branches of their own, so those are traced side by side."""
        fresh = [each for each in census.found if not each.known and not each.stability.marginal]
        fresh.sort(key=lambda each: each.stability.unstable)
        tasks = [partial(self._trace_stable, each, census.p) for each in fresh]
        with ahead(tasks, self.family.compiled) as results:
            for found, traced in zip(fresh, results, strict=True):
                self.run_through(found.u, census.p, traced)

    def _trace_stable(self, found: Equilibrium, p: float) -> Path | None:
        start = self.curve.start(found.u, p) if found.stability.stable else None
        return trace(self.curve, start, self.options) if start else None

    def _offset(self, p: float, direction: int, kind: str) -> float:
        """A thousandth of the value, but short of the range's end and of any other run's end."""
        usual = PAST * max(abs(p), (1e-3 if kind.endswith("fold") else 0.1) * self.curve.width)
        ends = [end.p for run in self.all_runs if run.stable for end in (run.low, run.high)]
        beyond = direction * (np.array([*ends, *self.curve.span]) - p)
        return float(min([usual, *(beyond[beyond > 1e-4 * usual] / 2)]))
