"""Bifurcations of cycles: the points at which a Floquet multiplier crosses the unit circle.

It crosses at 1 in a fold or a branch point, at −1 in a period doubling, and as a complex pair at a
torus point. A step is bisected until it holds one crossing, which is then located as a root of the
multiplier's logarithm.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ..base import TINY, ComplexVector
from ..engine import Arc, Curve, Discontinuous, Node
from ..tracing import OFF_CENTRE
from .floquet import NEAR_ONE, TRUSTED

SHORTEST = 1e-5  # An arc is not cut below this, where the multipliers differ by their errors.
CROSSING = 0.05  # An arc this short is not cut on its way over a branch point.
FLAT = 1e-5  # A smaller share of the parameter in the tangent is a fold's, or a canard's.
LOCATED = 1e-8  # Along the branch. Multipliers are less exact than eigenvalues.
TOGETHER = 1e-4  # Multipliers this near to the circle at one point cross it together.
FIRST_SECANT, REACH = 1e-5, 0.01  # On a finer mesh a special point moves by about the first.
SECANTS = 3
AROUND, SIDES = 5e-3, np.array([-1.0, -0.5, 0.5, 1.0])  # Regular points beside a branch point,
GENTLE = 0.02  # and how far from 1 their multipliers should be.


def special_points(curve: Curve, a: Node, b: Node) -> list[Node]:
    """The special points of a step, and the points at which it was cut to tell them apart."""
    known = not (a.stability.marginal or b.stability.marginal)
    change = known * abs(a.stability.unstable - b.stability.unstable)
    flips = [known and _parity(a, sign) != _parity(b, sign) for sign in (1, -1)]
    if not (change or any(flips) or a.dp * b.dp < 0):
        return []
    arc = Arc(curve, a, b)
    headings = arc.heading(arc.a), arc.heading(b)
    turns = headings[0] * headings[1] < 0 and max(map(abs, headings)) > FLAT
    at_one = known and all(np.abs(_others(end) - 1).min() < NEAR_ONE for end in (a, b))
    # A turn that no multiplier's crossing explains may be a pitchfork's, which is not to be met.
    pitchfork = known and not flips[0] and (at_one or (arc.length > CROSSING and _mild(a, b)))
    if turns and not pitchfork:
        return _around_a_fold(curve, arc, single=not known or (change, flips) == (1, [True, False]))
    if not (change or any(flips) or turns):
        return []
    flat, point = max(map(abs, headings)) < 100 * FLAT, None
    if turns or (at_one and not flat and _real_crossing(a, b, change)):
        simple = arc.length < CROSSING and at_one and not flips[1] and not (turns and change)
        point = _branch_point(arc, change, turns) if simple else None
    elif change and sum(flips) == change % 2 and (flat or not flips[0]):
        point = _crossing(arc, change, flips[0])
    if point or arc.length < SHORTEST:
        return [point] if point else []
    aside = 0.7 if abs(headings[0]) < abs(headings[1]) else 0.3  # Clear of a turn, or a pitchfork.
    middle = arc.curve.assessed(arc.node(aside if turns else OFF_CENTRE))
    return [*special_points(curve, a, middle), middle, *special_points(curve, middle, b)]


def _mild(*nodes: Node) -> bool:
    return all(abs(_others(node)[0]) < 1 / TRUSTED for node in nodes)


def _around_a_fold(curve: Curve, arc: Arc, single: bool) -> list[Node]:
    """The turn of the branch, and whatever else happens on the arc.

    Near a homoclinic orbit a multiplier races from a huge value through 1 and on through −1.
    """
    (a, b), fold = arc.ends, arc.curve.assessed(arc.root(arc.heading, tolerance=LOCATED))
    rank, known = (
        min(a.stability.unstable, b.stability.unstable),
        not (a.stability.marginal or b.stability.marginal),
    )
    at_one = fold.stability.trusted and np.abs(_others(fold) - 1).min() < TRUSTED
    confirmed = at_one or (known and _parity(a, 1) != _parity(b, 1))
    fold = _marked(
        replace(fold, details={} if confirmed else {"unconfirmed": 1.0}), "cycle_fold", rank
    )
    if single:
        return [fold]
    theta = float(arc.row @ (arc.curve.adopt(fold).y - arc.a.y) / (arc.row @ arc.chord))
    width = min(theta, 1 - theta, 1 / max(abs(_others(a)[0]), abs(_others(b)[0]), 10.0)) / 4
    if at_one and width * arc.length > 10 * LOCATED:
        before, after = (arc.curve.assessed(arc.node(theta + s)) for s in (-width, width))
        if abs(before.stability.unstable - after.stability.unstable) == 1:
            fold = _marked(fold, "cycle_fold", min(x.stability.unstable for x in (before, after)))
            first, last = special_points(curve, a, before), special_points(curve, after, b)
            return [*first, before, fold, after, *last]
    return [replace(fold, details=fold.details | {"crowded": 1.0})]


def _real_crossing(a: Node, b: Node, change: int) -> bool:
    """Whether the multiplier that crosses the circle does so at 1."""
    rank = min(a.stability.unstable, b.stability.unstable)
    own = [_others(end)[rank] for end in (a, b) if change]
    return bool(own) and all(abs(z - 1) < NEAR_ONE and abs(z.imag) < TOGETHER for z in own)


def _others(node: Node) -> ComplexVector:
    assert node.stability.multipliers is not None
    return node.stability.multipliers[1:]


def _growth(node: Node, rank: int) -> float:
    return float(np.log(abs(_others(node)[rank]) + TINY))


def _parity(node: Node, sign: int) -> int:
    """Of the number of real multipliers beyond +1, or beyond −1."""
    return int((sign * _others(node)[_others(node).imag == 0].real > 1).sum() % 2)


def _crossing(arc: Arc, change: int, through_one: bool) -> Node | None:
    """The one point at which all multipliers cross that do so on the arc, if there is one.

    In a canard the parameter stands still, so only the multiplier shows where the fold is.
    """
    rank, assessed = min(end.stability.unstable for end in arc.ends), cache(arc.curve.assessed)
    mild = not through_one and max(_growth(end, rank) for end in arc.ends) < np.log(1 / LOCATED)

    def test(node: Node) -> float:
        growth = _growth(assessed(node), rank)
        return float(np.expm1(growth)) if mild else growth

    try:
        node = assessed(arc.root(test, tolerance=LOCATED))
    except Discontinuous:
        return None
    crossing, growths = _others(node)[rank], [_growth(node, rank + k) for k in range(change)]
    if (abs(growths[0]) > 10 * TRUSTED and not through_one) or np.ptp(growths) > TOGETHER:
        return None
    if abs(crossing.imag) > TOGETHER:
        details = {"angle": abs(float(np.angle(crossing)))} | _multiple(change // 2)
        return None if change % 2 else _marked(replace(node, details=details), "torus", rank)
    if (crossing.real > 0) != through_one:
        return None
    kind = "cycle_fold" if through_one else "period_doubling"
    return _marked(replace(node, details=_multiple(change)), kind, rank)


def _multiple(count: int) -> dict[str, float]:
    return {"multiplicity": float(count)} if count > 1 else {}


def _branch_point(arc: Arc, change: int, turns: bool) -> Node | None:
    """Newton's method is singular there, so the cubic has to serve until the point is sharpened.

    Either a multiplier passes 1 without a turn, or it touches 1 at the turn of a pitchfork.
    """
    rank = min(end.stability.unstable for end in arc.ends)
    if turns:
        node = arc.root(arc.heading, exact=False)
    else:
        first, last = (_growth(end, rank) for end in arc.ends)
        node = arc.interpolated(first / (first - last))
    stability = arc.curve.stability(arc.curve.family.equations.linearize(node.u, node.p))
    node = replace(
        node, stability=stability, details=_multiple(change) | ({"turns": 1.0} if turns else {})
    )
    ends = max(np.abs(_others(end) - 1).min() for end in arc.ends)
    at_one = np.abs(_others(node) - 1).min() < max(ends / 3, TOGETHER)
    return _marked(node, "branch_point", rank) if at_one else None


def sharpened(point: Node, fine: Node) -> Node:
    """The special point once more, from its cycle on a finer mesh."""
    frame, rank = fine.frame, point.stability.unstable
    if frame is None or (fine.linear is None and point.kind != "branch_point"):
        return point
    step = fine.tangent / np.abs(fine.tangent / frame.scale(fine.y)).max()
    row = step / frame.scale(fine.y) ** 2

    @cache
    def at(s: float) -> Node:
        if abs(s) > REACH or (node := frame.correct(fine.y + s * step, row, REACH)) is None:
            raise Discontinuous
        return frame.assessed(node)

    try:
        if point.kind == "branch_point":
            return _from_both_sides(point, at)
        # At a fold the parameter is flat, and so exact already.
        best = fine if point.kind == "cycle_fold" else _by_secants(at, rank)
    except Discontinuous:
        return point
    best = replace(best, details=point.details, stability=point.stability)
    return _marked(best, str(point.kind), rank)


def _by_secants(at: Callable[[float], Node], rank: int) -> Node:
    def excess(s: float) -> np.float64:
        return np.expm1(np.float64(_growth(at(s), rank)))

    places = [0.0, FIRST_SECANT]
    tried = [at(0.0)]
    with suppress(Discontinuous):
        for _ in range(SECANTS):
            before, last = places[-2:]
            step = float(excess(last) * (last - before) / (excess(before) - excess(last)))
            if not np.isfinite(step):
                break
            tried.append(at(last + step))
            places.append(last + step)
            if abs(step) < LOCATED:
                break
    return min(tried, key=lambda node: abs(_growth(node, rank)))


def _from_both_sides(point: Node, at: Callable[[float], Node]) -> Node:
    """The branch point on the cubic through four regular points, close enough for that to fit."""
    rank, turns, centre, width = point.stability.unstable, "turns" in point.details, 0.0, AROUND
    for _ in range(3):
        around = [at(centre + width * s) for s in SIDES.tolist()]
        if any(node.frame is not around[0].frame for node in around):
            raise Discontinuous
        cubic = np.linalg.solve(np.vander(SIDES), [node.y for node in around])
        excess = np.expm1([0.0 if turns else _growth(node, rank) for node in around])
        test = np.polyder(cubic[:, -1]) if turns else np.linalg.solve(np.vander(SIDES), excess)
        if not (roots := np.roots(np.nan_to_num(test))).size:
            raise Discontinuous
        t = float(roots[np.abs(roots).argmin()].real)
        if np.abs(excess).max() < 2 * GENTLE and abs(t) < 1:
            break
        centre += width * min(max(t, -1.0), 1.0)
        width *= min(max(GENTLE / (np.abs(excess).max() + TINY), 0.1), 1.0)
    if abs(t) > 1:
        raise Discontinuous
    y, tangent = np.array([[t**3, t**2, t, 1], [3 * t**2, 2 * t, 1, 0]]) @ cubic
    return replace(point, y=y, tangent=tangent, frame=around[0].frame)


def _marked(node: Node, kind: str, unstable: int) -> Node:
    stability = node.stability._replace(unstable=unstable, marginal=True)
    return replace(node, kind=kind, stability=stability, linear=None)
