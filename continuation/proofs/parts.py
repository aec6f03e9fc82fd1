"""A few boxes that cover very many, so that a reader sees where the undecided ones lie."""

import numpy as np

from ..base import SAME, Counts, Mask, Matrix, Vector

MOST_PARTS = 16
WORTH_IT = 0.7  # A part without a gap is halved if its halves' covers leave less than this of it.


def parts_of(boxes: Matrix, sizes: Vector) -> list[Matrix]:
    """Groups are divided at gaps, and else where that saves the most volume."""
    scaled = np.arcsinh(np.clip(boxes / sizes[:, None], -1e300, 1e300))
    waiting, done = [np.arange(len(boxes))], list[Counts]()
    while waiting and len(waiting) + len(done) < MOST_PARTS:
        group = waiting.pop(0)
        if (first := _division(scaled[group])) is None:
            done.append(group)
        else:
            waiting += [group[first], group[~first]]
    return sorted((_cover(boxes[group]) for group in done + waiting), key=lambda x: x.tolist())


def _cover(boxes: Matrix) -> Matrix:
    return np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])


def _division(boxes: Matrix) -> Mask | None:
    """Which boxes go into the first of two groups."""
    widths = np.ptp(_cover(boxes), axis=1)
    side = int(widths.argmax())
    lows, highs = np.sort(boxes[:, side], axis=0).T
    gaps = lows[1:] - highs[:-1]
    if gaps.max(initial=0.0) > SAME:
        return boxes[:, side, 0] <= lows[gaps.argmax()]
    first = boxes[:, side].sum(axis=1) < lows[0] + highs[-1]
    if first.all() or not first.any() or widths[side] < np.sqrt(SAME):
        return None
    halves = (np.ptp(_cover(boxes[half]), axis=1) for half in (first, ~first))
    left = sum(np.prod((half + SAME) / (widths + SAME)) for half in halves)
    return first if left < WORTH_IT else None
