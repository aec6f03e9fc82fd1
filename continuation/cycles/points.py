"""The points at which a multiplier crosses the unit circle."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..curve import Arc, Curve, Discontinuous, Node
from ..interfaces import ComplexVector

SHORTEST = 1e-4
SIGNLESS = 1e6  # The sign of a larger multiplier may be rounding.


def special_points(curve: Curve, a: Node, b: Node) -> list[Node]:
    """None is reported without a multiplier on the circle, nor where multipliers are in doubt."""
    if a.stability.marginal or b.stability.marginal:
        return []
    change = abs(a.stability.unstable - b.stability.unstable)
    signed = max(abs(_others(a)[0]), abs(_others(b)[0])) < SIGNLESS
    flips = sum(_parity(a, sign) != _parity(b, sign) for sign in (1, -1)) if signed else change % 2
    arc = Arc(curve, a, b)
    turns = arc.heading(arc.a) * arc.heading(b) < -(curve.noise**2)
    if not (change or flips or turns):
        return []
    single = (change, flips) in ((1, 1), (2, 0))
    if single and (point := _locate(arc, change)):
        return [point]
    if arc.length < SHORTEST:
        return []
    middle = arc.curve.assessed(arc.node(0.47))
    return [*special_points(curve, a, middle), middle, *special_points(curve, middle, b)]


def _others(node: Node) -> ComplexVector:
    assert node.stability.multipliers is not None
    return node.stability.multipliers[1:]


def _parity(node: Node, sign: int) -> int:
    """Of the number of real multipliers beyond +1, or beyond −1."""
    return int((sign * _others(node)[_others(node).imag == 0].real > 1).sum() % 2)


def _locate(arc: Arc, change: int) -> Node | None:
    rank, assessed = (
        min(arc.a.stability.unstable, arc.b.stability.unstable),
        cache(arc.curve.assessed),
    )

    def growth(node: Node) -> float:
        return float(np.log(abs(_others(assessed(node))[rank]) + 1e-300))

    turns = change == 1 and arc.heading(arc.a) * arc.heading(arc.b) < 0
    flat = max(abs(arc.heading(arc.a)), abs(arc.heading(arc.b))) < 10 * arc.curve.noise
    try:
        node = assessed(arc.root(arc.heading if turns and not flat else growth, tolerance=1e-9))
    except Discontinuous:  # Newton's method is singular at a branch point.
        if change == 2 or _others(arc.a)[rank].real < 0 or arc.length > 100 * SHORTEST:
            return None
        theta = growth(arc.a) / (growth(arc.a) - growth(arc.b))
        return _marked(
            replace(arc.interpolated(theta), stability=arc.a.stability), "branch_point", rank
        )
    crossing = _others(node)[rank]
    if abs(growth(node)) > 0.01 or (crossing.imag != 0) != (change == 2):
        return None
    if change == 2:
        return _marked(
            replace(node, details={"angle": abs(float(np.angle(crossing)))}), "torus", rank
        )
    kind = (
        "period_doubling"
        if crossing.real < 0
        else "cycle_fold"
        if turns or flat
        else "branch_point"
    )
    return _marked(node, kind, rank)


def sharpened(point: Node, fine: Node) -> Node:
    """The special point once more, from its cycle on a finer mesh, by the secant method."""
    frame, rank = fine.frame, point.stability.unstable
    if frame is None or fine.linear is None or point.kind == "branch_point":
        return point
    step = fine.tangent / np.abs(fine.tangent / frame.scale(fine.y)).max()
    tried, s = [(0.0, frame.assessed(fine))], 1e-5
    for _ in range(0 if point.kind == "cycle_fold" else 3):  # At a fold the parameter is flat.
        node = frame.correct(fine.y + s * step, step / frame.scale(fine.y) ** 2, 0.01)
        if node is None:
            return point
        tried.append((s, frame.assessed(node)))
        (s0, g0), (s1, g1) = ((at, abs(_others(each)[rank]) - 1) for at, each in tried[-2:])
        if abs(g1) < 1e-11 or g0 == g1 or abs(s := s1 - g1 * (s1 - s0) / (g1 - g0)) > 0.01:
            break
    best = min((each for _, each in tried), key=lambda each: abs(abs(_others(each)[rank]) - 1))
    return _marked(replace(best, details=point.details), str(point.kind), rank)


def _marked(node: Node, kind: str, unstable: int) -> Node:
    return replace(
        node, kind=kind, stability=node.stability._replace(unstable=unstable, marginal=True)
    )
