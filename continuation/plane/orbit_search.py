"""Find the curves of cycle bifurcations and of homoclinic orbits, and count the stable cycles."""

from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import Any, NamedTuple, cast

import numpy as np

from ..base import End, Span
from ..engine import Node, Options, Path, trace
from ..results import Border
from ..search import Branches
from ..systems import Sweep
from . import orbit_seeds as seeds
from .cycle_loci import CYCLE_CUSP, CycleLocus
from .family import PlaneFamily, parameters_in
from .homoclinics import NEUTRAL_SADDLE, SADDLE_NODE_LOOP, HomoclinicLocus
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF, GENERALIZED_HOPF, ZERO_HOPF
from .orbit_locus import OrbitLocus, frame_of, log_time
from .shading import Section, changes_of, most_in_doubt, section
from .traced import Traced, TracedLocus
from .traced_orbits import HARMLESS, MATCHES, Line, TracedOrbits, read_sides

BORN_AT = {
    GENERALIZED_HOPF: "cycle_fold",
    BOGDANOV_TAKENS: "homoclinic",
    ZERO_HOPF: "torus",
    DOUBLE_HOPF: "torus",
}
# Cascades and resonance tongues have no end of curves. Work is counted in intervals of all points.
WORK = (8_000, 16_000, 40_000)  # For any orbit, for a simple one, and for one that is stable too.
POINTS, SIMPLE = 30, 2.5  # A curve's usual points; a simple orbit's intervals beside the fewest.
NEWBORN = 0.03  # Small cycles from one pair of eigenvalues differ less in their period's logarithm.
STEPS_SHARE = 10  # A step is dear, so a curve gets this many times fewer than a branch.
DOUBT = (
    5e-3  # The share of the plane in which the count of cycles may be in doubt between two slices.
)


class Seed(NamedTuple):
    kind: str
    place: tuple[float, float]
    stable: bool  # Whether a stable cycle takes part.
    intervals: int = 0
    source: Traced | None = None


class OrbitSearch:
    def __init__(self, sweep: Sweep, names: tuple[str, str], spans: tuple[Span, Span]) -> None:
        self.names, self.spans, self.progress = names, spans, sweep.progress
        steps = max(1, sweep.options.max_steps // STEPS_SHARE)
        self.options = Options(max_step=sweep.options.max_step, max_steps=steps)
        self.curves: list[TracedOrbits] = []
        self.lines: list[Line] = []
        self._lost: list[Seed] = []
        self.skipped: list[Seed] = []
        self._heteroclinic: list[Seed] = []
        self.curtailed = False  # Whether some diagram left branches of cycles out.
        self.work, self._patience = 0, sweep.options.max_steps / Options.max_steps
        self._waiting: list[tuple[Seed, PlaneFamily, Node, float, list[Node]]] = []
        self._equilibria: Sequence[TracedLocus] = ()
        self._fewest = np.inf
        self._begun: set[Node] = set()

    def add(self, plane: PlaneFamily, found: Branches, b: float) -> None:
        """A diagram with its cycles."""
        swapped = plane.names != self.names
        self.lines.append(Line(int(not swapped), b, changes_of(found.cycles.segments)))
        self.curtailed |= bool(found.cycles.skipped or found.cycles.unfollowed)
        folds = [node for path in found.paths for node in path.nodes if node.kind == "fold"]
        for path in found.cycles.paths:
            ends = zip((path.nodes[0], path.nodes[-1]), path.ends, strict=True)
            points = [("homoclinic", node) for node, end in ends if end is End.PERIOD_DIVERGES]
            points += [(str(node.kind), node) for node in path.nodes if node.kind in seeds.KINDS]
            for kind, node in points:
                seed = Seed(
                    kind,
                    (b, node.p) if swapped else (node.p, b),
                    not node.stability.unstable,
                    seeds.usual_mesh(node).size,
                )
                self._waiting.append((seed, plane, node, b, folds))

    def explore(self, equilibria: Sequence[TracedLocus]) -> None:
        """Trace all that these curves and the diagrams lead to: stable and simple cycles first."""
        self._equilibria = equilibria
        self._waiting.sort(key=lambda each: (not each[0].stable, each[0].intervals))
        while self._waiting and self._waiting[0][0].stable:
            self._from_diagram(*self._waiting.pop(0))
        for traced in equilibria:
            for index, node in enumerate(traced.nodes):
                if traced.kind == "hopf" and node.kind in BORN_AT and node not in self._begun:
                    self._begun.add(node)
                    self._from_equilibrium(traced, index)
        while self._waiting:
            self._from_diagram(*self._waiting.pop(0))

    def _from_diagram(
        self, seed: Seed, plane: PlaneFamily, node: Node, b: float, folds: list[Node]
    ) -> None:
        if self._passes(seed) or not self._affords(seed):
            return
        if seed.kind != "homoclinic":
            self._trace(
                seed, [seeds.at_cycle(plane, seed.kind, node, b, node.details.get("angle", 0))]
            )
        elif frame := seeds.from_long_cycle(plane, node, b, folds):
            self._trace(seed, [frame])
        else:
            self._heteroclinic.append(seed)

    def _passes(self, seed: Seed) -> bool:
        """Whether a known curve goes through a seed on a line. That is cheaper than to start it."""
        if not (line := next((x for x in self.lines if x.at == seed.place[x.axis]), None)):
            return False
        close = MATCHES / 100 * np.ptp(self.spans, axis=1)
        for traced in (each for each in self.curves if each.kind == seed.kind):
            traced.cut(line.at, line.axis)
            places = np.array([*map(traced.place, traced.nodes)])
            if (np.abs(places - seed.place) < close).all(axis=1).any():
                return True
        return False

    def _affords(self, seed: Seed) -> bool:
        self._fewest = min(self._fewest, seed.intervals or np.inf)
        simple = seed.intervals < SIMPLE * self._fewest or (
            seed.stable and seed.kind == "homoclinic"
        )
        spent = (
            self.work + POINTS * seed.intervals > WORK[simple * (1 + seed.stable)] * self._patience
        )
        self.skipped += [seed] * spent
        return not spent

    def _from_equilibrium(self, traced: TracedLocus, index: int) -> None:
        node, plane = traced.nodes[index], traced.plane
        stable = not traced.nodes[index - 1 if index else 1].stability.unstable
        seed = Seed(BORN_AT[str(node.kind)], traced.place(node), stable)
        if node.kind == BOGDANOV_TAKENS:
            if not self._met(seed) and self._affords(seed):
                self._trace(
                    seed, seeds.from_bogdanov_takens(plane, traced.nodes[:: -1 if index else 1])
                )
            return
        u, place = plane.state_in(node.y), parameters_in(node.y)
        for frame in seeds.from_hopf_point(plane, u, place, seed.kind):
            own = frame.problem.log_time(frame.seed)
            if not any(abs(log_time(x) - own) < NEWBORN for x in self._met(seed)) and self._affords(
                seed
            ):
                self._trace(seed, [frame])

    def _trace(self, seed: Seed, attempts: Iterable[OrbitLocus]) -> None:
        start = next(filter(None, (frame.first_node() for frame in attempts)), None)
        if start is None:
            self._lost.append(seed)
            return
        frame = frame_of(start)
        swapped, alike = (
            frame.plane.names != self.names,
            (x for x in self.curves if x.kind == seed.kind),
        )
        if not frame.admits(start) or any(each.holds(start, swapped) for each in alike):
            return
        self.progress(f"Tracing {seed.kind.replace('_', ' ')} curve {len(self.curves) + 1}")
        self._keep(path := trace(frame, start, self.options), swapped)
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        traced = self.curves[-1]
        for node in [
            node for node in traced.nodes if node.kind not in (None, CYCLE_CUSP, *HARMLESS)
        ]:
            for other in _others_through(node):
                onward = Seed(
                    other.kind,
                    traced.place(node),
                    node.stability.unstable < 2,
                    intervals_of(node),
                    traced,
                )
                if all(x.kind != node.kind for x in self._met(onward)) and self._affords(onward):
                    self._trace(onward, [other])

    def _met(self, seed: Seed) -> list[Node]:
        """The points at its place, of the curves of its kind besides its source."""
        others = (x for x in self.curves if x is not seed.source and x.kind == seed.kind)
        near = MATCHES / 10 * np.ptp(self.spans, axis=1)
        return [
            n
            for x in others
            for n in x.nodes
            if (np.abs(np.subtract(x.place(n), seed.place)) < near).all()
        ]

    def lost(self) -> list[Seed]:
        """The seeds from which no curve could be started, and through which none passes."""
        return [seed for seed in self._lost if not (self._met(seed) or self._passes(seed))]

    def heteroclinic(self) -> list[Seed]:
        """The ends of branches of cycles at which no single saddle was found."""
        return [seed for seed in self._heteroclinic if not self._passes(seed)]

    def _keep(self, path: Path, swapped: bool) -> None:
        self.curves.append(traced := TracedOrbits(path, swapped))
        self.work += sum(map(intervals_of, path.nodes))
        for other in self._equilibria:
            for node in other.nodes:
                if other.kind == "hopf" and BORN_AT.get(str(node.kind)) == traced.kind:
                    traced.join(other, node, other.plane.state_in(node.y), End.HOPF)
        for fold, loop in permutations(self.curves, 2):
            if (fold.kind, loop.kind) == ("cycle_fold", "homoclinic") and traced in (fold, loop):
                for node in (node for node in loop.nodes if node.kind == NEUTRAL_SADDLE):
                    u = cast(HomoclinicLocus, node.frame).saddle(node.y).u
                    fold.join(loop, node, u, End.PERIOD_DIVERGES)
                loop.absorb(fold)

    def sections(self) -> list[Section]:
        """The slices in rising order, with the stable cycles counted."""
        widths = np.ptp(self.spans, axis=1)
        changes = [read_sides(self.curves, line, widths[1 - line.axis]) for line in self.lines]
        borders = self._borders()
        found = (
            section(own, line.at, self.spans[0], borders)
            for line, own in zip(self.lines, changes, strict=True)
            if line.axis
        )
        return sorted(found, key=lambda each: each.counts.at)

    def _borders(self) -> list[Border]:
        curves: list[Traced] = [*self._equilibria, *self.curves]
        return [border for traced in curves for border in traced.borders(cycles=True)]

    def most_wanted(self) -> float | None:
        """Where another slice would help most."""
        sections, widths = self.sections(), np.ptp(self.spans, axis=1)
        for places in (places for traced in self.curves for places in traced.unseen()):
            height = float(places[:, 1].min() + places[:, 1].max()) / 2
            tried = any(line.axis and line.at == height for line in self.lines)
            if (np.ptp(places, axis=0) / widths).max() > DOUBT**0.5 and not tried:
                return height
        return most_in_doubt(sections, self._borders(), self.spans, DOUBT)


def intervals_of(node: Node) -> int:
    return frame_of(node).problem.reference.mesh.size


def _others_through(node: Node) -> Iterable[OrbitLocus]:
    if isinstance(node.frame, CycleLocus):
        return seeds.from_cycle_point(node)
    return [seeds.from_saddle_node_loop(node)] if node.kind == SADDLE_NODE_LOOP else []
