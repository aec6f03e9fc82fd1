"""Check the branches against what theory demands. What fails becomes a doubt in the result."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base import EXACTLY, End
from ..cycles import WILD, extremes_of
from ..engine import HEAVY_TAIL, Node, Path
from .branches import Branches
from .junctions import beside_a_junction, true_ends

# By how much each kind of point may change the number of unstable directions.
CHANGES = {"fold": {1}, "cycle_fold": {1}, "period_doubling": {1}, "hopf": {2}, "torus": {2}}
CHANGES |= {"branch_point": {0, 1}, HEAVY_TAIL: {0, 1}}
UNEXPLAINED = "stability changes, and no special point was located"
MISMATCH = "stability does not change as it should at such a point"
UNCONFIRMED = {
    "cycle_fold": "the branch turns, but its multipliers are too extreme to confirm a fold",
    "branch_point": "it is degenerate, so its defining system could not confirm it",
}
UNTRUSTED = "the multipliers cannot be trusted, so stability is carried over from the points before"
UNFOLLOWED = "further cycles are here, whose branches were not followed, since there are too many"
SINGULAR = "there are singular equilibria that lie on no branch"
NO_HOPF = "the cycles shrink to a point at which no Hopf point was located"


class Finding(NamedTuple):
    reason: str
    path: Path | None
    span: tuple[float, float]


def findings(branches: Branches) -> Iterator[Finding]:
    """Of stretches. Single points have `doubt_about`."""
    for path in branches.all_paths:
        ends = zip(path.ends, (path.nodes[0], path.nodes[-1]), strict=True)
        limits = [node.p for end, node in ends if end is End.DIVERGES]
        for a, b in pairwise(path.nodes):
            if any(abs(a.p - p) < EXACTLY * branches.sweep.width for p in limits):
                continue  # Rounding rules on the way to infinity.
            regular = not (a.stability.marginal or b.stability.marginal)
            if (
                regular
                and a.stability.unstable != b.stability.unstable
                and not beside_a_junction(branches, a)
            ):
                yield Finding(UNEXPLAINED, path, _span(a, b))
        if untrusted := [node for node in path.nodes if not node.stability.trusted]:
            yield Finding(UNTRUSTED, path, _span(*untrusted))
        for end, node in zip(
            true_ends(branches, path), (path.nodes[0], path.nodes[-1]), strict=True
        ):
            if end.early and end is not End.INTERRUPTED:
                yield Finding("the branch may go on", path, _span(node))
            elif end is End.HOPF and not node.stability.marginal:
                yield Finding(NO_HOPF, path, _span(node))
    if branches.lost:
        yield Finding(SINGULAR, None, (min(branches.lost), max(branches.lost)))
    for cycle in branches.cycles.unfollowed:
        yield Finding(UNFOLLOWED, None, _span(cycle))
    for search in branches.searches:
        yield from (Finding(reason, None, (search.p, search.p)) for reason in search.doubts)


def _span(*nodes: Node) -> tuple[float, float]:
    return min(node.p for node in nodes), max(node.p for node in nodes)


def doubt_about(path: Path, index: int) -> str | None:
    """A special point must be confirmed, and must change stability as its kind demands."""
    nodes, point = path.nodes, path.nodes[index]
    if "unconfirmed" in point.details:
        return UNCONFIRMED[str(point.kind)]
    if not 0 < index < len(nodes) - 1 or point.details.keys() & {
        "multiplicity",
        "corner",
        "crowded",
    }:
        return None
    before, after = nodes[index - 1].stability, nodes[index + 1].stability
    if before.marginal or after.marginal or not (before.trusted and after.trusted):
        return None
    return None if abs(before.unstable - after.unstable) in CHANGES[str(point.kind)] else MISMATCH


def is_remote(branches: Branches, node: Node) -> bool:
    """Whether an unstable state is far from anything physical.

    It is if it lies beyond the plausible sizes, or is negative where no stable state is. So is a
    cycle that repels too strongly for any trajectory to follow it round.
    """
    space, multipliers = branches.family.space, node.stability.multipliers
    if multipliers is not None and not node.stability.stable and np.abs(multipliers).max() > WILD:
        return True
    states = extremes_of(node) if node.frame else node.u[None]
    far = max(map(space.remoteness, states)) > 0
    return not node.stability.stable and (far or branches.is_unphysical(states))
