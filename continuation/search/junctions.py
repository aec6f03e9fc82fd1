"""Multiple branch points, near which rounding blurs the many branches that meet."""

import numpy as np

from ..base import End
from ..engine import Node, Path, unpack
from .branches import Branches

NEAR, NEAR_IN_P = 0.02, 1e-3  # Scaled. The branches leave as a root of the parameter's change.


def true_ends(branches: Branches, path: Path) -> tuple[End, End]:
    """The path's ends. One that stalls beside a multiple branch point has arrived there."""
    first, last = (
        End.JUNCTION if end is End.STALLED and beside_a_junction(branches, node) else end
        for end, node in zip(path.ends, (path.nodes[0], path.nodes[-1]), strict=True)
    )
    return first, last


def is_junction(node: Node) -> bool:
    return node.kind == "branch_point" and "multiplicity" in node.details


def beside_a_junction(branches: Branches, node: Node) -> bool:
    junctions = (n for path in branches.paths for n in path.nodes if is_junction(n))
    offsets = (np.abs(node.y - other.y) / branches.curve.scale(node.y) for other in junctions)
    return not node.frame and any(d.max() < NEAR and unpack(d)[1] < NEAR_IN_P for d in offsets)
