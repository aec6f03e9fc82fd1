"""Find the curves of cycle bifurcations and of homoclinic orbits."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple, cast

import numpy as np

from ..base import End, Span
from ..engine import Node, Options, Path, trace
from ..search import Branches
from ..systems import Sweep
from . import orbit_seeds as seeds
from .cycle_loci import CYCLE_CUSP
from .cycle_shading import CycleShading, Line
from .family import PlaneFamily, parameters_in
from .homoclinics import NEUTRAL_SADDLE, HomoclinicLocus
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF, GENERALIZED_HOPF, ZERO_HOPF
from .orbit_locus import OrbitLocus, frame_of, log_time
from .shading import changes_of
from .traced import Traced, TracedLocus
from .traced_orbits import HARMLESS, MATCHES, TracedOrbits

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


class Seed(NamedTuple):
    kind: str
    place: tuple[float, float]
    stable: bool  # Whether a stable cycle takes part.
    guesses: Callable[[], Iterable[OrbitLocus]]
    intervals: int = 0
    source: Traced | None = None


class OrbitSearch:
    """`equilibria` is the list of the curves of folds and Hopf points, which may still grow."""

    def __init__(
        self,
        sweep: Sweep,
        names: tuple[str, str],
        spans: tuple[Span, Span],
        equilibria: Sequence[TracedLocus],
    ) -> None:
        self.names, self.widths, self.progress = names, np.ptp(spans, axis=1), sweep.progress
        steps = max(1, sweep.options.max_steps // STEPS_SHARE)
        self.options = Options(max_step=sweep.options.max_step, max_steps=steps)
        self.curves: list[TracedOrbits] = []
        self.shading = CycleShading(spans, equilibria, self.curves)
        self.curtailed = False  # Whether some diagram left branches of cycles out.
        self._equilibria, self._begun = equilibria, set[Node]()
        self._waiting: list[Seed] = []
        self._left: dict[str, list[Seed]] = {"lost": [], "heteroclinic": [], "skipped": []}
        self._work, self._fewest, self._patience = (
            0,
            np.inf,
            sweep.options.max_steps / Options.max_steps,
        )

    def add(self, plane: PlaneFamily, found: Branches, b: float) -> None:
        """A diagram with its cycles."""
        swapped = plane.names != self.names
        self.shading.lines.append(Line(int(not swapped), b, changes_of(found.cycles.segments)))
        self.curtailed |= bool(found.cycles.skipped or found.cycles.unfollowed)
        folds = [node for path in found.paths for node in path.nodes if node.kind == "fold"]
        for path in found.cycles.paths:
            ends = zip((path.nodes[0], path.nodes[-1]), path.ends, strict=True)
            points = [("homoclinic", node) for node, end in ends if end is End.PERIOD_DIVERGES]
            points += [(str(node.kind), node) for node in path.nodes if node.kind in seeds.KINDS]
            for kind, node in points:
                place, stable = (b, node.p) if swapped else (node.p, b), not node.stability.unstable
                guesses = partial(seeds.from_diagram, plane, kind, node, b, folds)
                self._waiting.append(
                    Seed(kind, place, stable, guesses, seeds.usual_mesh(node).size)
                )

    def explore(self) -> None:
        """Trace all that the diagrams and the curves lead to: stable and simple cycles first."""
        waiting, self._waiting = sorted(self._waiting, key=lambda seed: seed.intervals), []
        for seed in (seed for seed in waiting if seed.stable):
            self._trace_if_new(seed)
        for traced in (each for each in self._equilibria if each.kind == "hopf"):
            for index, node in enumerate(traced.nodes):
                if node.kind in BORN_AT and node not in self._begun:
                    self._begun.add(node)
                    self._leave_hopf_curve(traced, index)
        for seed in (seed for seed in waiting if not seed.stable):
            self._trace_if_new(seed)

    def left(self, reason: str) -> list[Seed]:
        """The seeds through which no curve passes: "lost", "heteroclinic" or "skipped"."""
        return [seed for seed in self._left[reason] if not self._met(seed)]

    def _met(self, seed: Seed) -> list[Node]:
        """The points at its place, of the curves of its kind besides its source."""
        found, lines = [], [x for x in self.shading.lines if x.at == seed.place[x.axis]]
        near = MATCHES / (100 if lines else 10) * self.widths
        for traced in (x for x in self.curves if x is not seed.source and x.kind == seed.kind):
            for line in lines:
                traced.cut(line.at, line.axis)
            gaps = np.abs(np.subtract([*map(traced.place, traced.nodes)], seed.place))
            found += [traced.nodes[k] for k in np.flatnonzero((gaps < near).all(axis=1))]
        return found

    def _trace_if_new(self, seed: Seed) -> None:
        if not self._met(seed):
            self._trace(seed)

    def _leave_hopf_curve(self, traced: TracedLocus, index: int) -> None:
        node, plane = traced.nodes[index], traced.plane
        stable = not traced.nodes[index - 1 if index else 1].stability.unstable
        seed = partial(Seed, kind := BORN_AT[str(node.kind)], traced.place(node), stable)
        if node.kind == BOGDANOV_TAKENS:
            nearest = traced.nodes[:: -1 if index else 1]
            self._trace_if_new(seed(partial(seeds.from_bogdanov_takens, plane, nearest)))
            return
        for frame in seeds.from_hopf_point(
            plane, plane.state_in(node.y), parameters_in(node.y), kind
        ):
            own, period = seed([frame].copy), frame.problem.log_time(frame.seed)
            if all(abs(log_time(other) - period) > NEWBORN for other in self._met(own)):
                self._trace(own)

    def _affords(self, seed: Seed) -> bool:
        self._fewest = min(self._fewest, seed.intervals or np.inf)
        simple = seed.intervals < SIMPLE * self._fewest or seed.kind == "homoclinic"
        limit = WORK[simple * (1 + seed.stable)] * self._patience
        return self._work + POINTS * seed.intervals <= limit

    def _trace(self, seed: Seed) -> None:
        if not self._affords(seed):
            self._left["skipped"].append(seed)
            return
        guesses = [*seed.guesses()]
        if (start := next(filter(None, (each.first_node() for each in guesses)), None)) is None:
            self._left["heteroclinic" if seed.intervals and not guesses else "lost"].append(seed)
            return
        frame, swapped = frame_of(start), frame_of(start).plane.names != self.names
        alike = (each for each in self.curves if each.kind == seed.kind)
        if frame.admits(start) and not any(each.holds(start, swapped) for each in alike):
            self.progress(f"Tracing {seed.kind.replace('_', ' ')} curve {len(self.curves) + 1}")
            self._keep(trace(frame, start, self.options), swapped)

    def _keep(self, path: Path, swapped: bool) -> None:
        self.curves.append(traced := TracedOrbits(path, swapped))
        self._work += sum(map(_intervals, path.nodes))
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        self._join(traced)
        for node in [x for x in traced.nodes if x.kind not in (None, CYCLE_CUSP, *HARMLESS)]:
            place, stable = traced.place(node), node.stability.unstable < 2
            for frame in seeds.from_special_point(node):
                seed = Seed(frame.kind, place, stable, [frame].copy, _intervals(node), traced)
                if all(other.kind != node.kind for other in self._met(seed)):
                    self._trace(seed)

    def _join(self, traced: TracedOrbits) -> None:
        """Curves end on each other, and stop just short of that."""
        for hopf in (each for each in self._equilibria if each.kind == "hopf"):
            for node in (x for x in hopf.nodes if BORN_AT.get(str(x.kind)) == traced.kind):
                traced.join(hopf, node, hopf.plane.state_in(node.y), End.HOPF)
        for fold, other in permutations(self.curves, 2):
            if fold.kind == "cycle_fold" and traced in (fold, other):
                for node in (node for node in other.nodes if node.kind == NEUTRAL_SADDLE):
                    u = cast(HomoclinicLocus, node.frame).saddle(node.y).u
                    fold.join(other, node, u, End.PERIOD_DIVERGES)
                other.absorb(fold)


def _intervals(node: Node) -> int:
    return frame_of(node).problem.reference.mesh.size
