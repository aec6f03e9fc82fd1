"""Find all curves within a rectangle of two parameters.

One-parameter diagrams are traced along several lines across it. Each of their folds and Hopf points
that lies on no known curve starts a new one, and so does each special point at which curves of two
kinds meet. Some of the diagrams have their cycles too, which go to `orbit_search`.
"""

from dataclasses import replace

import numpy as np

from ..base import End, Interruptible, Span, Vector, at_share
from ..cycles import is_iterative
from ..engine import HEAVY_TAIL, Node, trace
from ..results import Border
from ..search import CHEAP_CYCLES, BranchSearch, true_ends
from ..systems import Sweep, numerics_of
from ..tracing import Segment
from .family import PlaneFamily, parameters_in
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF, ZERO_HOPF, FoldLocus, HopfLocus, Locus, TailLocus
from .orbit_search import OrbitSearch
from .shading import Section, changes_of, most_in_doubt, section
from .traced import TracedLocus

RIM = (0.0011, 0.9987)  # Shares of a range: just inside its ends, which are often degenerate,
INSIDE = (0.5173, 0.2591, 0.7649)  # and uneven, so as to miss symmetric points.
MOST_SLICES, MOST_WITH_CYCLES = 24, 8
TOO_LARGE = "The system is too large for its cycles to be followed in two parameters."
TOO_DEAR = "Cycles were left out, since they are dear in this system; pass --cycles (cycles=True)."
MOST_ENDLESS = 3  # Curves that use up their steps, after which no more are started.


class CurveSearch:
    def __init__(self, first: Sweep, second: Sweep, cycles: bool | None = None) -> None:
        self.first, self.second, self.cycles = first, second, cycles
        self.names, self.spans = (first.vary, second.vary), (first.span, second.span)
        self.curves: list[TracedLocus] = []
        self.orbits = OrbitSearch(first, self.names, self.spans, self.curves)
        self.segments: dict[float, list[Segment]] = {}  # Of the slice at each second parameter.
        self.partial: list[tuple[str, float]] = []  # The lines on which a diagram stopped early.
        self.notes: dict[str, None] = {}
        self.unsettled = self.cycles_unsettled = self.interrupted = False
        self.without_cycles = ""  # Why, unless the user asked for that.
        self._failed: list[Locus] = []

    def explore(self) -> None:
        with Interruptible() as work:
            self._fixed_lines()
            while (
                height := most_in_doubt(self.sections(), self._borders(), self.spans)
            ) is not None:
                if len(self.segments) >= MOST_SLICES:
                    self.unsettled = True
                    break
                self._diagram(height, swapped=False)
            if self.cycles:
                self._trace_orbits()
        self.interrupted = work.interrupted

    def _fixed_lines(self) -> None:
        """Cycles are dear, so only the rim has them, and one line across it."""
        family = numerics_of(self.first.system).family(self.first.vary, self.first.span)
        size = family.space.floor.size
        if self.cycles is not False and is_iterative(family.equations, size):
            self.without_cycles = TOO_LARGE
        elif self.cycles is None and family.effort.eager and size > CHEAP_CYCLES:
            self.without_cycles = TOO_DEAR
        self.cycles = self.cycles is not False and not self.without_cycles
        home, inside, rim = self.second.home, *(_shares(self.spans[1], x) for x in (INSIDE, RIM))
        with_cycles = [home if rim[0] < home < rim[1] else inside[0], *rim] * self.cycles
        for value in dict.fromkeys([home, *inside, *rim]):
            self._diagram(value, False, value in with_cycles)
        for value in _shares(self.spans[0], RIM):
            self._diagram(value, True, self.cycles)

    def _trace_orbits(self) -> None:
        while True:
            self.orbits.explore()
            self.sections()
            if (height := self.orbits.shading.most_wanted()) is None:
                return
            if len(self.orbits.shading.lines) >= MOST_WITH_CYCLES or self.orbits.left("skipped"):
                self.cycles_unsettled = True
                return
            self._diagram(height, False, cycles=True)

    def sections(self) -> list[Section]:
        """The slices in rising order. Each curve gains a point wherever it crosses one."""
        for traced in self.curves:
            for height in self.segments:
                traced.cut(height)
        borders = self._borders()
        return [
            section(changes_of(self.segments[at]), at, self.spans[0], borders)
            for at in sorted(self.segments)
        ]

    def lost(self) -> list[Locus]:
        """The seeds from which no curve could be started, and through which none passes."""
        return [locus for locus in self._failed if not self._known(locus, locus.seed)]

    def _borders(self) -> list[Border]:
        return [border for traced in self.curves for border in traced.borders()]

    def _diagram(self, value: float, swapped: bool, cycles: bool = False) -> None:
        """Vary the first parameter, or else the second, and follow the folds and Hopf points."""
        free, fixed = (self.second, self.first) if swapped else (self.first, self.second)
        free.progress(f"Tracing the diagram at {fixed.vary} = {value:.6g}")
        sweep = replace(free, system=fixed.system_at(value), progress=lambda _: None)
        if (search := BranchSearch(sweep, cycles, brief=True).explore()).interrupted:
            raise KeyboardInterrupt
        found, spans = search.branches, (free.span, fixed.span)
        if found.full or any(end.early for path in found.paths for end in true_ends(found, path)):
            self.partial.append((fixed.vary, value))
        if not self.segments:
            self.notes |= dict.fromkeys(found.family.notes)
        if not swapped:
            self.segments[value] = found.segments
        equations = numerics_of(sweep.system).with_second(found.family, spans, fixed.vary)
        plane = PlaneFamily(found.family, equations, (free.vary, fixed.vary), spans)
        if cycles:
            self.orbits.add(plane, found, value)
        for node in (node for path in found.paths for node in path.nodes):
            if node.kind in ("fold", "hopf", HEAVY_TAIL):
                self._seed(plane, node, value)

    def _seed(self, plane: PlaneFamily, node: Node, value: float) -> None:
        if "corner" in node.details:
            self.notes["Folds and Hopf points at a kink of the field are not followed."] = None
        elif node.kind == "fold":
            self._trace_if_new(FoldLocus(plane, np.append(node.y, value)))
        elif node.kind == HEAVY_TAIL:
            self._trace_if_new(TailLocus(plane, np.append(node.y, value)))
        else:
            self._hopf(plane, node.u, node.details["frequency"], np.array([node.p, value]))

    def _hopf(self, plane: PlaneFamily, u: Vector, frequency: float, place: Vector) -> None:
        self._trace_if_new(HopfLocus(plane, np.r_[u, frequency**2, place]))

    def _known(self, locus: Locus, y: Vector) -> bool:
        alike = (traced for traced in self.curves if traced.locus.kind == locus.kind)
        return any(traced.holds(y, locus.plane.names != self.names) for traced in alike)

    def _trace_if_new(self, locus: Locus) -> None:
        endless = sum(End.MAX_STEPS in traced.path.ends for traced in self.curves)
        if endless >= MOST_ENDLESS or self._known(locus, locus.seed):
            return
        if (start := locus.first_node()) is None:
            self._failed.append(locus)
        elif locus.admits(start) and not self._known(locus, start.y):
            self.first.progress(f"Tracing curve {len(self.curves) + 1}")
            path = trace(locus, start, self.first.options)
            self.curves.append(TracedLocus(locus, path, locus.plane.names != self.names))
            if End.INTERRUPTED in path.ends:
                raise KeyboardInterrupt
            for node in path.nodes:
                self._switch(locus, node)

    def _switch(self, locus: Locus, node: Node) -> None:
        """Trace the other curve through a special point."""
        plane, place = locus.plane, parameters_in(node.y)
        u = plane.state_in(node.y)
        if isinstance(locus, TailLocus):
            self._leave_tail(locus, node)
        elif locus.kind == "hopf" and node.kind in (BOGDANOV_TAKENS, ZERO_HOPF):
            # On a symmetric branch the zero eigenvalue is a branch point's, and there is no fold.
            if (fold := FoldLocus(plane, np.r_[u, place])).is_regular():
                self._trace_if_new(fold)
        elif node.kind in (BOGDANOV_TAKENS, ZERO_HOPF, DOUBLE_HOPF):
            self._hopf(plane, u, node.details.get("frequency", 0.0), place)

    def _leave_tail(self, locus: TailLocus, node: Node) -> None:
        """Trace the curves that end at this point, unless they have been followed to it."""
        for heavy in (False, True) if node.kind else ():
            beside, swapped = locus.beside(node, heavy), locus.plane.names != self.names
            if beside and not any(each.ends_beside(beside, swapped) for each in self.curves):
                self._trace_if_new(beside)


def _shares(span: Span, shares: tuple[float, ...]) -> list[float]:
    return [at_share(span, share) for share in shares]
