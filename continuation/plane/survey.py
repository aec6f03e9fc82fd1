"""All curves within a rectangle: draw diagrams across it, and trace what is on no known curve."""

import numpy as np

from ..atlas import Progress
from ..curve import Node
from ..diagram import explore
from ..driver import trace
from ..interfaces import Vector
from ..outcomes import End
from ..runs import Run
from ..stepping import Options
from ..system import System
from ..tails import HEAVY_TAIL
from .counting import Border
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF, ZERO_HOPF, FoldLocus, HopfLocus, Locus, TailLocus
from .shading import Section, most_in_doubt, section
from .sheet import Sheet, Span
from .track import Track

RIM = (0.0011, 0.9987)  # Shares of a range: just inside its ends, which are often degenerate,
INSIDE = (0.5173, 0.2591, 0.7649)  # and uneven, so as to miss symmetric points.
MOST_SLICES = 24
MOST_ENDLESS = 3  # Curves that use up their steps, after which no more are started.


class Survey:
    def __init__(
        self,
        system: System,
        names: tuple[str, str],
        spans: tuple[Span, Span],
        options: Options,
        progress: Progress,
    ) -> None:
        self.system, self.names, self.spans = system, names, spans
        self.options, self.progress = options, progress
        self.tracks: list[Track] = []
        self.runs: dict[
            float, list[Run]
        ] = {}  # Of the slice at each value of the second parameter.
        self.partial: list[tuple[str, float]] = []  # The lines on which a diagram stopped early.
        self.notes: dict[str, None] = {}
        self.unsettled = self.interrupted = False
        self._failed: list[Locus] = []

    def explore(self) -> None:
        low, high = self.spans[1]
        home = min(max(self.system.parameters[self.names[1]], low), high)
        try:
            for value in dict.fromkeys([home, *_shares(self.spans[1], INSIDE + RIM)]):
                self._diagram(value, swapped=False)
            for value in _shares(self.spans[0], RIM):
                self._diagram(value, swapped=True)
            while (
                height := most_in_doubt(self.sections(), self._borders(), self.spans)
            ) is not None:
                if len(self.runs) >= MOST_SLICES:
                    self.unsettled = True
                    break
                self._diagram(height, swapped=False)
        except KeyboardInterrupt:
            self.interrupted = True

    def sections(self) -> list[Section]:
        """The slices in rising order. Each curve gains a point wherever it crosses one."""
        for track in self.tracks:
            for height in self.runs:
                track.cut(height)
        borders = self._borders()
        return [section(self.runs[at], at, self.spans[0], borders) for at in sorted(self.runs)]

    def lost(self) -> list[Locus]:
        """The seeds from which no curve could be started, and through which none passes."""
        return [locus for locus in self._failed if not self._known(locus, locus.seed)]

    def _borders(self) -> list[Border]:
        return [border for track in self.tracks for border in track.borders()]

    def _diagram(self, value: float, swapped: bool) -> None:
        """Vary the first parameter, or else the second, and follow the folds and Hopf points."""
        names, spans = (self.names[::-1], self.spans[::-1]) if swapped else (self.names, self.spans)
        self.progress(f"Tracing the diagram at {names[1]} = {value:.6g}")
        system = self.system.with_parameters(**{names[1]: value})
        atlas = explore(system, names[0], spans[0], self.options, None, cycles=False)
        if atlas.interrupted:
            raise KeyboardInterrupt
        if atlas.full or any(end.early for path in atlas.paths for end in atlas.ends(path)):
            self.partial.append((names[1], value))
        if not self.runs:
            self.notes |= dict.fromkeys(atlas.family.notes)
        if not swapped:
            self.runs[value] = atlas.runs
        sheet = system._sheet(atlas.family, names, spans)
        for node in (node for path in atlas.paths for node in path.nodes):
            if node.kind in ("fold", "hopf", HEAVY_TAIL):
                self._seed(sheet, node, value)

    def _seed(self, sheet: Sheet, node: Node, value: float) -> None:
        if "corner" in node.details:
            self.notes["Folds and Hopf points at a kink of the field are not followed."] = None
        elif node.kind == "fold":
            self._trace_if_new(FoldLocus(sheet, np.append(node.y, value)))
        elif node.kind == HEAVY_TAIL:
            self._trace_if_new(TailLocus(sheet, np.append(node.y, value)))
        else:
            self._hopf(sheet, node.u, node.details["frequency"], np.array([node.p, value]))

    def _hopf(self, sheet: Sheet, u: Vector, frequency: float, place: Vector) -> None:
        self._trace_if_new(HopfLocus(sheet, np.r_[u, frequency**2, place]))

    def _known(self, locus: Locus, y: Vector) -> bool:
        alike = (track for track in self.tracks if track.locus.kind == locus.kind)
        return any(track.holds(y, locus.sheet.names != self.names) for track in alike)

    def _trace_if_new(self, locus: Locus) -> None:
        endless = sum(End.MAX_STEPS in track.path.ends for track in self.tracks)
        if endless >= MOST_ENDLESS or self._known(locus, locus.seed):
            return
        if (start := locus.first_node()) is None:
            self._failed.append(locus)
        elif locus.admits(start) and not self._known(locus, start.y):
            self.progress(f"Tracing curve {len(self.tracks) + 1}")
            path = trace(locus, start, self.options)
            self.tracks.append(Track(locus, path, locus.sheet.names != self.names))
            if End.INTERRUPTED in path.ends:
                raise KeyboardInterrupt
            for node in path.nodes:
                self._switch(locus, node)

    def _switch(self, locus: Locus, node: Node) -> None:
        """Trace the other curve through a special point."""
        sheet, place = locus.sheet, node.y[-2:]
        u = node.y[: sheet.family.space.floor.size]
        if isinstance(locus, TailLocus):
            self._leave_tail(locus, node)
        elif locus.kind == "hopf" and node.kind in (BOGDANOV_TAKENS, ZERO_HOPF):
            # On a symmetric branch the zero eigenvalue is a branch point's, and there is no fold.
            if (fold := FoldLocus(sheet, np.r_[u, place])).is_regular():
                self._trace_if_new(fold)
        elif node.kind in (BOGDANOV_TAKENS, ZERO_HOPF, DOUBLE_HOPF):
            self._hopf(sheet, u, node.details.get("frequency", 0.0), place)

    def _leave_tail(self, locus: TailLocus, node: Node) -> None:
        """Trace the curves that end at this point, unless they have been followed to it."""
        for heavy in (False, True) if node.kind else ():
            beside, swapped = locus.beside(node, heavy), locus.sheet.names != self.names
            if beside and not any(each.ends_beside(beside, swapped) for each in self.tracks):
                self._trace_if_new(beside)


def _shares(span: Span, shares: tuple[float, ...]) -> list[float]:
    return [span[0] + share * (span[1] - span[0]) for share in shares]
