"""Finish a branch of cycles: its exact ends, and what its doubtful multipliers leave open."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base import End, unit_vector
from ..engine import Node
from .chart import PLAIN
from .curve import FINE, STRIDE, extremes_of, frame_of, orbit_of, period_of, points_of, remeshed
from .orbit import log_period, timing, without_timing

BESIDE = 0.02  # A branch that ends this near a special point ends at it. That is ten times `BIRTH`.
CLEAR = 1e-6  # A smaller share of the parameter in the tangent may be an error of the mesh.
WIGGLE = 1e-6  # So may a turn by this share of the parameter.
LONG = np.log(30)  # A branch that stalls after its period has grown so much may be at its limit,
NEARLY = 1e-5  # if the parameter moved by less than this share while the period grew by half.


def joint(origin: Node, end: Node) -> Node:
    """A last point of the branch, at the Hopf point or period doubling that it ends beside."""
    y = np.append(without_timing(end.y), [_log_period_at_birth(origin), origin.p])
    if origin.frame is None:
        centre = PLAIN.carried(origin.u[None], origin.u[None], frame_of(end).chart)[0]
        without_timing(y)[:] = np.tile(centre[0], len(orbit_of(end).points))
    return replace(end, y=y, stability=end.stability._replace(marginal=True))


def without_birth_noise(nodes: list[Node], origins: Sequence[Node | None]) -> list[Node]:
    """Unmark what seems to happen to small cycles at the very value at which they are born."""

    def feigned(node: Node) -> bool:
        frame = frame_of(node)
        noise = frame.still * frame.parameter_scale(node.p)
        there = any(origin and abs(origin.p - node.p) < noise for origin in origins)
        return there and frame.asymmetry(orbit_of(node)) < STRIDE

    return [replace(n, kind=None, details={}) if n.kind and feigned(n) else n for n in nodes]


def _log_period_at_birth(origin: Node) -> float:
    period = 2 * period_of(origin) if origin.frame else 2 * np.pi / origin.details["frequency"]
    return float(np.log(period))


def gap(origin: Node, end: Node) -> float:
    """How far a branch's end is from where cycles are born."""
    if "corner" in origin.details:
        return np.inf
    space, extremes = frame_of(end).base.space, extremes_of(end)
    offset = (extremes - (extremes_of(origin) if origin.frame else origin.u)) / PLAIN.sizes(
        space, extremes
    )
    if space.turns is not None:  # A rotation's extremes depend on its phase.
        offset = offset * ~space.turns.any(axis=0)
    periods = abs(_log_period_at_birth(origin) - log_period(end))
    return max(np.abs(offset).max(), periods, abs(origin.p - end.p) / frame_of(end).width)


def true_end(nodes: Sequence[Node], end: End) -> End:
    """A mesh can give out just short of an infinite period."""
    last, frame = nodes[-1], frame_of(nodes[-1])
    earlier = _shorter(nodes)
    long = log_period(last) - min(map(log_period, nodes)) > LONG
    if end is End.STALLED and long and abs(earlier.p - last.p) < NEARLY * frame.width:
        return End.PERIOD_DIVERGES
    return end


def _shorter(nodes: Sequence[Node]) -> Node:
    """The last cycle before the end whose period is clearly shorter."""
    return next(
        (n for n in reversed(nodes) if log_period(n) < log_period(nodes[-1]) - 0.3), nodes[0]
    )


def at_infinite_period(nodes: list[Node], folds: Sequence[Node]) -> list[Node]:
    """The branch with its limit as its last point, and without what noise feigns beside that.

    At a saddle the parameter converges exponentially with the period, so a long cycle on a fine
    mesh has the limit. At a saddle-node its distance from the fold falls as 1/period².
    """
    last, earlier, frame = nodes[-1], _shorter(nodes), frame_of(nodes[-1])
    noise = frame.still * frame.parameter_scale(last.p)
    for index in range(len(nodes) - 1, 0, -1):
        if abs(nodes[index].p - last.p) > noise:
            break
        nodes[index] = replace(nodes[index], kind=None, details={})
    fine = remeshed(last, FINE)
    if found := frame_of(fine).correct(fine.y, unit_vector(fine.y.size, -2), STRIDE):
        last = replace(last, y=found.y, tangent=fine.tangent, frame=found.frame)
    ahead = (nodes[-1].p - earlier.p) / ((period_of(last) / period_of(earlier)) ** 2 - 1)
    space, rest = frame.base.space, np.median(points_of(last, np.linspace(0, 1, 31)), axis=0)
    for fold in folds:
        there = space.distance(fold.u, rest - space.whole_turns(rest - fold.u)) < BESIDE
        if there and abs(fold.p - last.p - ahead) < abs(ahead) / 2 + noise / 100:
            y = last.y.copy()
            timing(y)[1] = fold.p
            return [*nodes[:-1], last, replace(last, y=y)]
    return [*nodes[:-1], last]


def with_doubts_bridged(nodes: list[Node]) -> list[Node]:
    """Where the multipliers are unreliable, give a cycle the stability of the last reliable one.

    If the branch clearly turns within such a stretch, as in a canard, its extreme point is a fold.
    """
    nodes = _without_feigned_folds(_with_all_turns(nodes))
    sure = [i for i, node in enumerate(nodes) if not node.stability.marginal]
    counts = [nodes[sure[0]].stability.unstable] * len(nodes) if sure else []
    for i, j in pairwise([*sure, len(nodes)]):
        marks = [k for k in range(i, j) if nodes[k].kind]
        counts[i:j] = [nodes[i].stability.unstable] * (j - i)
        if marks:  # Beyond a fold that nothing confirms, no cycle is taken for stable.
            counts[marks[0] : j] = [max(1, counts[i])] * (j - marks[0])
        if marks and j < len(nodes):
            counts[marks[-1] : j] = [nodes[j].stability.unstable] * (j - marks[-1])
    for i, count in enumerate(counts):
        if nodes[i].stability.marginal and not nodes[i].kind:
            stability = nodes[i].stability._replace(unstable=count, marginal=False)
            nodes[i] = replace(nodes[i], stability=stability)
    return nodes


def _without_feigned_folds(nodes: list[Node]) -> list[Node]:
    """In a canard the parameter wiggles by the mesh's error, and no multiplier confirms a fold."""
    folds = [i for i, node in enumerate(nodes) if node.kind == "cycle_fold"]
    for i in [i for i in folds if "unconfirmed" in nodes[i].details]:
        node, at = nodes[i], folds.index(i)
        noise = WIGGLE * frame_of(node).parameter_scale(node.p)
        beside = (nodes[k].p for k in folds[max(at - 1, 0) : at + 2] if k != i)
        if frame_of(node).sizes.size == 2 or any(abs(p - node.p) < noise for p in beside):
            nodes[i] = replace(node, kind=None, details={})
            folds.remove(i)
    return nodes


def _with_all_turns(nodes: list[Node]) -> list[Node]:
    clear = [i for i, node in enumerate(nodes) if not node.kind and abs(heading(node)) > CLEAR]
    for i, j in pairwise(clear):
        marked = any(node.kind in ("cycle_fold", "branch_point") for node in nodes[i:j])
        if nodes[i].dp * nodes[j].dp < 0 and not marked:
            k = max(range(i, j + 1), key=lambda k: nodes[k].p * nodes[i].dp)
            stability = nodes[k].stability._replace(marginal=True)
            if not nodes[k].kind:
                nodes[k] = replace(
                    nodes[k], kind="cycle_fold", stability=stability, details={"unconfirmed": 1.0}
                )
    return nodes


def heading(node: Node) -> float:
    frame = frame_of(node)
    return (
        node.dp / frame.parameter_scale(node.p) / np.abs(node.tangent / frame.scale(node.y)).max()
    )
