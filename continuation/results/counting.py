"""The number of stable equilibria: read it off the nearest slice, and count the borders crossed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Counts, Vector


@dataclass(frozen=True, kw_only=True)
class Slice:
    """The `counts` before, between and after the first parameter's `edges`, `at` one second."""

    at: float
    edges: tuple[float, ...]
    counts: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Border:
    """A straight piece with `gain` stable equilibria more on its left than on its right."""

    start: tuple[float, float]
    end: tuple[float, float]
    gain: int


def count_stable(
    slices: Sequence[Slice], borders: Iterable[Border], a: Vector, b: Vector
) -> Counts:
    """The counts at the points (a, b), from slices in rising order; -1 if there is none."""
    if not slices:
        return np.full(a.shape, -1)
    order = np.argsort(a, axis=None)
    x, y = a.ravel()[order], b.ravel()[order]
    heights = np.array([each.at for each in slices])
    nearest = np.searchsorted((heights[:-1] + heights[1:]) / 2, y)
    counts = np.zeros(x.size, np.int64)
    for index, each in enumerate(slices):
        here = nearest == index
        counts[here] = np.array(each.counts)[np.searchsorted(each.edges, x[here], "right")]
    for border in borders:
        (x0, y0), (x1, y1) = border.start, border.end
        over = slice(*np.searchsorted(x, sorted((x0, x1))))
        if over.start < over.stop:
            height = y0 + (x[over] - x0) * ((y1 - y0) / (x1 - x0))
            crossed = _above(y[over], height, y1 > y0, x1 > x0) - _above(
                heights[nearest[over]], height, y1 > y0, x1 > x0
            )
            counts[over] += crossed * (border.gain if x1 > x0 else -border.gain)
    return np.maximum(counts, 0)[np.argsort(order)].reshape(a.shape)


def _above(y: Vector, height: Vector, rises: bool, forward: bool) -> Counts:
    """A point on a border counts as just to its right, as it does on a slice."""
    return (y > height if rises == forward else y >= height).astype(np.int64)
