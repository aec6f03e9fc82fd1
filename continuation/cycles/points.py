"""Bifurcations of cycles: the points at which a Floquet multiplier crosses the unit circle.

It crosses at 1 in a fold or a branch point, at −1 in a period doubling, and as a complex pair at a
torus point. A step is bisected until it holds one crossing, which is then located as a root of the
multiplier's logarithm.
"""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from ..base import TINY, ComplexVector
from ..engine import Arc, Curve, Discontinuous, Node
from ..tracing import OFF_CENTRE
from .floquet import TRUSTED

SHORTEST = 1e-4  # An arc is not cut below this, where the multipliers differ by their errors.
SIGNLESS = 1e6  # The sign of a larger multiplier may be rounding.
LOCATED = 1e-9  # Along the branch. Multipliers are less exact than eigenvalues.
FIRST_SECANT, REACH = 1e-5, 0.01  # On a finer mesh a special point moves by about the first.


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
    middle = arc.curve.assessed(arc.node(OFF_CENTRE))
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
        return float(np.log(abs(_others(assessed(node))[rank]) + TINY))

    turns = change == 1 and arc.heading(arc.a) * arc.heading(arc.b) < 0
    flat = max(abs(arc.heading(arc.a)), abs(arc.heading(arc.b))) < 10 * arc.curve.noise
    try:
        node = assessed(arc.root(arc.heading if turns and not flat else growth, tolerance=LOCATED))
    except Discontinuous:  # Newton's method is singular at a branch point.
        if change == 2 or _others(arc.a)[rank].real < 0 or arc.length > 100 * SHORTEST:
            return None
        theta = growth(arc.a) / (growth(arc.a) - growth(arc.b))
        return _marked(
            replace(arc.interpolated(theta), stability=arc.a.stability), "branch_point", rank
        )
    crossing = _others(node)[rank]
    if abs(growth(node)) > TRUSTED or (crossing.imag != 0) != (change == 2):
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
    from scipy.optimize import root_scalar

    frame, rank = fine.frame, point.stability.unstable
    if frame is None or fine.linear is None or point.kind == "branch_point":
        return point
    step = fine.tangent / np.abs(fine.tangent / frame.scale(fine.y)).max()
    tried, row = {0.0: frame.assessed(fine)}, step / frame.scale(fine.y) ** 2

    def excess(s: float) -> float:
        if s not in tried:
            if abs(s) > REACH or (node := frame.correct(fine.y + s * step, row, REACH)) is None:
                raise Discontinuous
            tried[s] = frame.assessed(node)
        return float(abs(_others(tried[s])[rank]) - 1)

    if point.kind != "cycle_fold":  # At a fold the parameter is flat, and so exact already.
        with suppress(Discontinuous), warnings.catch_warnings(action="ignore"):
            root_scalar(excess, x0=0.0, x1=FIRST_SECANT, xtol=LOCATED / 100, maxiter=2)
    best = tried[min(tried, key=lambda s: abs(excess(s)))]
    return _marked(replace(best, details=point.details), str(point.kind), rank)


def _marked(node: Node, kind: str, unstable: int) -> Node:
    return replace(
        node, kind=kind, stability=node.stability._replace(unstable=unstable, marginal=True)
    )
