"""Slices from one-parameter diagrams, the borders between them, and where another is needed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base import Span
from ..results import Border, Slice, count_stable
from ..tracing import Segment

TOGETHER = 1e-7  # Changes of the count this close, as a share of the range, are one.
DOUBT = 5e-4  # The share of the plane that may be in doubt between two slices.
SAMPLES = 1000
OFF_CENTRE, OFFSET = 0.4871, 0.4142  # Of a new slice and of the samples: they miss round values.


@dataclass(frozen=True)
class Section:
    """A slice, and its changes that lie on no curve: the place and the sign of each."""

    counts: Slice
    loose: tuple[tuple[float, int], ...]


class Change(NamedTuple):
    """Where a stable stretch begins (1) or ends (−1) as the parameter rises, and by what."""

    p: float
    sign: int
    kind: str


def changes_of(segments: Iterable[Segment]) -> list[Change]:
    return [
        Change(node.p, sign, end)
        for each in segments
        if each.stable
        for node, sign, end in zip((each.low, each.high), (1, -1), each.ends, strict=True)
    ]


def section(given: Iterable[Change], at: float, span: Span, curves: Iterable[Border]) -> Section:
    changes = [(each.p, each.sign) for each in given]
    margin = TOGETHER * (span[1] - span[0])
    first = sum(sign for p, sign in changes if p < span[0] + margin)
    inner = _net([c for c in changes if span[0] + margin <= c[0] <= span[1] - margin], margin)
    counts = first + np.cumsum([0, *(jump for _, jump in inner)])
    counts -= min(counts.min(), 0)  # A curve has shown a state that the diagram missed.
    explained = [
        (min(each.start, each.end, key=lambda place: place[1])[0], each.gain * way)
        for each in curves
        if min(each.start[1], each.end[1]) == at
        and (way := int(np.sign(each.end[1] - each.start[1])))
    ]
    loose = [
        (p, int(np.sign(n))) for p, n in _net(inner + explained, margin) for _ in range(abs(n))
    ]
    edges = tuple(p for p, _ in inner)
    return Section(Slice(at=at, edges=edges, counts=tuple(counts.tolist())), tuple(loose))


def _net(changes: list[tuple[float, int]], margin: float) -> list[tuple[float, int]]:
    merged: list[tuple[float, int]] = []
    for p, jump in sorted(changes):
        if merged and p - merged[-1][0] < margin:
            merged[-1] = merged[-1][0], merged[-1][1] + jump
        else:
            merged.append((p, jump))
    return [change for change in merged if change[1]]


def joins(below: Section, above: Section) -> list[Border]:
    """Straight borders between the nearest loose changes of one sign on neighbouring slices."""
    from scipy.optimize import linear_sum_assignment

    borders = []
    for sign in (1, -1):
        low, high = ([p for p, s in each.loose if s == sign] for each in (below, above))
        for i, j in zip(*linear_sum_assignment(np.subtract.outer(low, high) ** 2), strict=True):
            start, end = (low[i], below.counts.at), (high[j], above.counts.at)
            borders.append(Border(start=start, end=end, gain=-sign))
    return borders


def most_in_doubt(
    sections: Sequence[Section],
    curves: Sequence[Border],
    spans: tuple[Span, Span],
    bearable: float = DOUBT,
) -> float | None:
    """Where another slice would help most; None if all neighbours agree well enough."""
    pairs = list(pairwise(sections))
    doubts = [_doubt(below, above, curves, spans) for below, above in pairs]
    if max(doubts, default=0.0) < bearable:
        return None
    below, above = pairs[int(np.argmax(doubts))]
    return below.counts.at + OFF_CENTRE * (above.counts.at - below.counts.at)


def _doubt(
    below: Section, above: Section, curves: Sequence[Border], spans: tuple[Span, Span]
) -> float:
    """The area in which the two slices imply different counts, or a straight border may be off."""
    low, high, straight = below.counts.at, above.counts.at, joins(below, above)
    width, height = np.ptp(spans, axis=1)
    near = [
        b for b in curves if max(b.start[1], b.end[1]) > low and min(b.start[1], b.end[1]) < high
    ]
    a = spans[0][0] + width * (np.arange(SAMPLES) + OFFSET) / SAMPLES
    b = np.full(SAMPLES, (low + high) / 2)
    one, other = (count_stable([s.counts], near + straight, a, b) for s in (below, above))
    share = (high - low) / height
    drift = max((abs(each.end[0] - each.start[0]) for each in straight), default=0.0) / width
    return float(share * ((one != other).mean() + share * drift))
