"""The branches that are known so far. Asked for a state that lies on none, it traces a new one.

Each new branch also starts those that cross it at its branch points.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base import EXACTLY, SAME, End, Fate, Matrix, Vector, ahead, counted
from ..cycles import CycleBranches, extremes_of
from ..engine import Node, Path, pack, trace, unpack
from ..systems import Sweep, numerics_of
from ..tracing import EquilibriumCurve, Segment, crossing_nodes, kernel_directions, segments_of
from .attractors import Destination
from .irregular import Motion
from .root_search import deflate_from
from .state_search import Equilibrium, StateSearch

Traced = Callable[[], Path | None]  # Gives a branch that another thread has started on.

BRIEF = 6000  # Steps of a cheap trajectory.
CHEAP_CYCLES = 8  # Variables.
MOST_ENDLESS = 3  # Branches that use up their steps, after which no more are started.
BESIDE = 0.01  # How far from a multiple branch point its branches are looked for, in the parameter,
PUSHES = (0.1, -0.1, 0.01, -0.01)  # and in the state. A pitchfork's arms open as the root of that.


@dataclass(frozen=True, eq=False)
class Wandering:
    """An irregular attractor that a tip or a saddle leads to, at one value of the parameter."""

    motion: Motion
    p: float


class Branches:
    def __init__(self, sweep: Sweep, cycles: bool = False, brief: bool = False) -> None:
        self.sweep = sweep
        family = numerics_of(sweep.system).family(sweep.vary, sweep.span)
        short = brief and not family.effort.eager
        effort = family.effort._replace(budget=BRIEF) if short else family.effort
        self.family = replace(family, cycles=cycles, effort=effort)
        self.curve = EquilibriumCurve(self.family, sweep.span)
        self.paths: list[Path] = []
        self.segments: list[Segment] = []
        self.cycles = CycleBranches(self.family, sweep, self._trace_centre, brief)
        self.searches: list[StateSearch] = []
        self.wanderings: list[Wandering] = []
        self.lost: list[float] = []  # Where an equilibrium was too singular to start from.
        self._switched: list[Vector] = []

    def add(self, start: Node) -> None:
        """Trace this one branch, and none that it meets."""
        self._keep(trace(self.curve, start, self.sweep.options))

    def _keep(self, path: Path) -> None:
        self.paths.append(path := self.curve.cleaned(path))
        self.segments += segments_of(path)

    @property
    def all_paths(self) -> list[Path]:
        return self.paths + self.cycles.paths

    @property
    def all_segments(self) -> list[Segment]:
        return self.segments + self.cycles.segments

    def reached(self, destination: Destination, p: float) -> Segment | Wandering | Fate:
        """The stable segment or irregular attractor that a trajectory came to, or why none."""
        if destination.motion:
            self.wanderings.append(Wandering(destination.motion, p))
            return self.wanderings[-1]
        if destination.fate:
            return destination.fate
        segment = (
            self.cycles.segment_through(destination.cycle)
            if destination.cycle
            else self.segment_through(destination.u, p)
        )
        if segment and segment.stable:
            return segment
        return Fate.OSCILLATES if destination.cycle else Fate.UNSETTLED

    @property
    def full(self) -> bool:
        """Whether there is no end of branches, as in a periodic field."""
        endless = sum(End.MAX_STEPS in path.ends for path in self.paths)
        return endless >= MOST_ENDLESS or any(search.full for search in self.searches)

    def segment_through(self, u: Vector, p: float, traced: Traced | None = None) -> Segment | None:
        """The segment that holds this equilibrium. Its branch is traced first if it is new."""
        if (known := self.known(u, p)) is not None:
            return known
        start = self.curve.start(u, p)
        vertical = any(
            max(abs(node.p - p) for node in path.nodes) < EXACTLY * self.curve.width
            for path in self.paths
        )
        if start is None and not vertical and not self._on_a_path(pack(u, p)):
            self.lost.append(p)
        self.trace_if_new(start, traced)
        return self.known(u, p)

    def _trace_centre(self, cycle: Node) -> list[Node]:
        """Trace the branch of the equilibrium within a small cycle; return all special points."""
        self.trace_if_new(self.curve.start(extremes_of(cycle).mean(axis=0), cycle.p))
        return self.special_points

    @property
    def special_points(self) -> list[Node]:
        """Those that may start cycles. If cycles are dear, unphysical branches are left out."""
        points, cheap = [], self.family.space.floor.size <= CHEAP_CYCLES
        for path in self.paths:
            stable = any(node.stability.stable for node in path.nodes)
            marked = (node for node in path.nodes if node.kind)
            points += [
                node for node in marked if cheap or stable or not self.is_unphysical(node.u[None])
            ]
        return points

    def is_unphysical(self, states: Matrix) -> bool:
        """Whether a variable is negative that neither the start nor any stable state has so."""
        stable = [node.u for path in self.paths for node in path.nodes if node.stability.stable]
        if not stable or self.family.space.logarithmic:
            return False
        low, high = np.min(stable, axis=0), np.max(stable, axis=0)
        floor = self.family.space.floor / 1000
        positive = (low > -floor) & (high > floor) & (self.sweep.system.start_values >= 0)
        return bool((states < -floor)[:, positive].any())

    def _on_a_path(self, y: Vector) -> bool:
        return any(path.holds(y) for path in self.paths)

    def trace_if_new(self, start: Node | None, traced: Traced | None = None) -> None:
        if start is None or not self.family.space.holds(start.u):
            return
        if not self.curve.span[0] <= start.p <= self.curve.span[1] or self._on_a_path(start.y):
            return
        if sum(End.MAX_STEPS in path.ends for path in self.paths) >= MOST_ENDLESS:
            return
        if traced is None:
            self.sweep.progress(f"Tracing branch {len(self.paths) + 1}")
        self._keep(path := (traced and traced()) or trace(self.curve, start, self.sweep.options))
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        for node in self.paths[-1].nodes:
            if node.kind == "branch_point":
                self._switch(node)

    def _switch(self, node: Node) -> None:
        """Trace the branches that meet at a branch point. Symmetry can make them many."""
        if any(self.curve.same(node.y, other) for other in self._switched):
            return
        self._switched.append(node.y)
        for start in crossing_nodes(self.curve, node):
            self.trace_if_new(start)
        directions = list(kernel_directions(self.curve, node, 4))
        low, high = self.curve.span
        for p in node.p + BESIDE * self.curve.parameter_unit(node) * np.array([-1, 1]):
            if low < p < high and node.details.get("multiplicity", 1) > 1:
                search = self.search_at(p, thorough=False)
                deflate_from(
                    search, [node.u + s * unpack(d)[0] for d in directions for s in PUSHES]
                )
                self.trace_found(search)

    def known(self, u: Vector, p: float) -> Segment | None:
        space = self.family.space
        for segment in self.segments:
            node = segment.at(p) if segment.may_hold(u, p) else None
            if node is not None and space.distance(node.u, u) < SAME:
                return segment
        return None

    def search_at(self, p: float, thorough: bool) -> StateSearch:
        """A search for states that starts with the equilibria on the known branches."""
        self.searches.append(search := StateSearch(self.family, float(p), thorough=thorough))
        search.progress = self.sweep.progress
        for segment in self.segments:
            if (node := segment.at(p)) is not None:
                search.found.append(Equilibrium(node.u, node.stability, known=True))
        return search

    def trace_found(self, search: StateSearch) -> None:
        """Stable states mostly lie on branches of their own, so those are traced side by side."""
        fresh = [each for each in search.found if not each.known and not each.stability.marginal]
        fresh.sort(key=lambda each: each.stability.unstable)
        tasks = [partial(self._trace_stable, each, search.p) for each in fresh]
        with ahead(tasks, self.family.parallel and self.family.effort.eager) as results:
            doing = f"At {self.sweep.vary} = {search.p:.6g}, tracing the branch of state"
            announced = counted(fresh, self.sweep.progress, doing)
            for found, traced in zip(announced, results, strict=True):
                self.segment_through(found.u, search.p, traced)

    def _trace_stable(self, found: Equilibrium, p: float) -> Path | None:
        start = self.curve.start(found.u, p) if found.stability.stable else None
        return trace(self.curve, start, self.sweep.options) if start else None
