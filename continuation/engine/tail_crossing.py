"""Carry a curve through the point at which a tail turns heavy. `tails` describes the zones.

On its way into the neutral zone a curve becomes a straight line along which only the moment's size
changes. The Jacobian is singular there to rounding, so stability cannot be assessed. The curve
therefore crosses in two long steps. The first, to the middle, solves for the parameter value at
which the moment neither grows nor decays. The second goes to where the curve bends away again.
"""

from dataclasses import replace

import numpy as np

from ..base import ROUNDING
from .curve import Curve, Node
from .tails import HEAVY_TAIL, NEUTRAL

REACH = 1e3  # How far a crossing may be from its straight line, in units of `Curve.straight`.
CLOSE = 0.5  # In the logarithm of the slant, to that with which the curve entered.
ATTEMPTS = 12


def cross_over(curve: Curve, entry: Node) -> list[Node]:
    """The special point and the first node beyond it, if the curve is about to cross here."""
    tail, slant = curve.tail, curve.slant_on_approach(entry)
    if tail is None or not slant < curve.straight:
        return []
    way = float(np.sign(tail.middle - tail.size(entry.y)))
    if (middle := _at_size(curve, entry, tail.middle, way)) is None:
        return []
    size = tail.ceiling - NEUTRAL if way > 0 else tail.usual + NEUTRAL
    if (beyond := _exit(curve, middle, size, way, slant)) is None:
        return []
    # As at a fold, a turn must change the count by one. If not, a bifurcation lies even nearer.
    counts = entry.stability.unstable, beyond.stability.unstable
    turns = entry.dp * beyond.dp < 0
    if abs(counts[0] - counts[1]) != turns and slant > curve.straight / 10:
        return []
    point = replace(
        middle,
        tangent=way * tail.moment.astype(float),
        stability=entry.stability._replace(unstable=min(counts), marginal=True),
        linear=None,
        kind=HEAVY_TAIL,
        details={"turns": 1.0} if turns else {},
    )
    return [point, beyond]


def _exit(curve: Curve, middle: Node, size: float, way: float, wanted: float) -> Node | None:
    """The node with about the wanted slant, which grows e-fold with each unit from the middle."""
    for _ in range(ATTEMPTS):
        node = _at_size(curve, middle, size, way)
        excess = np.log(max(curve.slant(node), ROUNDING) / wanted) if node else NEUTRAL / 2
        if node and abs(excess) < CLOSE:
            return curve.assessed(node)
        size -= way * excess
    return None


def _at_size(curve: Curve, node: Node, size: float, way: float) -> Node | None:
    """The point of the curve whose moment has about this size, heading this way."""
    tail = curve.tail
    assert tail is not None
    guess = node.y + (size - tail.size(node.y)) * tail.moment
    return curve.correct(guess, way * tail.moment.astype(float), REACH * curve.straight)
