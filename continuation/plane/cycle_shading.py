"""Count the stable cycles in the plane.

Which side of a curve has one more is not derived from normal forms. It is read off the diagrams
that cross the curve.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ..base import Span
from ..engine import Node
from ..results import Border
from .shading import Change, Section, most_in_doubt, section
from .traced import Traced
from .traced_orbits import KIND_OF_END, MATCHES, TracedOrbits

COINCIDE = 1e-6  # Of the range: a diagram cannot tell such curves apart, so only one gets a gain.
DOUBT = 5e-3  # The share of the plane in which the count may be in doubt between two slices.


class Line(NamedTuple):
    """A diagram with its cycles. The parameter on this `axis` is fixed `at` a value."""

    axis: int
    at: float
    changes: list[Change]


class CycleShading:
    def __init__(
        self, spans: tuple[Span, Span], equilibria: Sequence[Traced], orbits: Sequence[TracedOrbits]
    ) -> None:
        self.spans, self.widths = spans, np.ptp(spans, axis=1)
        self.equilibria, self.orbits = equilibria, orbits
        self.lines: list[Line] = []

    def sections(self) -> list[Section]:
        """The slices in rising order."""
        for traced, line in product(self.orbits, self.lines):
            traced.cut(line.at, line.axis)
        loose = [_read_sides(self.orbits, line, self.widths[1 - line.axis]) for line in self.lines]
        borders = self._borders()
        found = (
            section(own + _changes_on(self.orbits, line), line.at, self.spans[0], borders)
            for line, own in zip(self.lines, loose, strict=True)
            if line.axis
        )
        return sorted(found, key=lambda each: each.counts.at)

    def _borders(self) -> list[Border]:
        curves = (*self.equilibria, *self.orbits)
        return [border for traced in curves for border in traced.borders(cycles=True)]

    def most_wanted(self) -> float | None:
        """Where another slice would help most."""
        sections = self.sections()
        for places in (places for traced in self.orbits for places in traced.unseen()):
            height = float(places[:, 1].min() + places[:, 1].max()) / 2
            tried = any(line.axis and line.at == height for line in self.lines)
            if (np.ptp(places, axis=0) / self.widths).max() > DOUBT**0.5 and not tried:
                return height
        return most_in_doubt(sections, self._borders(), self.spans, DOUBT)


class _Meeting(NamedTuple):
    traced: TracedOrbits
    node: Node
    p: float
    way: int  # The side that a gain along the line is on.


def _meetings(curves: Sequence[TracedOrbits], line: Line) -> Iterator[_Meeting]:
    for traced in curves:
        for node, after in pairwise(traced.nodes):
            if (place := traced.place(node))[line.axis] == line.at:
                onward = traced.place(after)[line.axis] > line.at
                yield _Meeting(traced, node, place[1 - line.axis], -1 if onward == line.axis else 1)


def _read_sides(curves: Sequence[TracedOrbits], line: Line, width: float) -> list[Change]:
    """Tell the curves their sides. Returns the line's changes that lie on none of them."""
    met, sides, loose = [*_meetings(curves, line)], Counter[_Meeting](), []
    for change in line.changes:
        kind = KIND_OF_END.get(change.kind, change.kind)
        near = [x for x in met if x.traced.kind == kind and abs(x.p - change.p) < MATCHES * width]
        if near:
            nearest = min(near, key=lambda each: abs(each.p - change.p))
            sides[nearest] += nearest.way * change.sign
            sides.update({x: 0 for x in met if abs(x.p - nearest.p) < COINCIDE * width})
        else:
            loose.append(change)
    for meeting, side in sides.items():
        meeting.traced.seen[meeting.node] = side
    return loose


def _changes_on(curves: Sequence[TracedOrbits], line: Line) -> list[Change]:
    """Those that the curves imply, also of cycles that the line's own diagram has missed."""
    sides = {x: dict(zip(x.nodes, x.cycle_sides(), strict=True)) for x in curves}
    return [
        Change(x.p, x.way * sides[x.traced][x.node], x.traced.kind) for x in _meetings(curves, line)
    ]
