"""What lies ahead where no step succeeds: a corner, a jump of the field, or its domain's edge."""

import numpy as np

from ..base import End, Vector, unit_vector
from .curve import Curve, Node
from .equations import unpack

BEYOND = 1e-6  # Past the point at which steps stall, in scaled units.
JUMP = 1e4  # The field has jumped if it is this much larger just ahead than just behind.
TILT = 1e-3  # Of the bordering row, so that it also meets a branch that leaves at a right angle.
KINK = 1e-3  # A smaller change of direction is no corner.
REACH = 0.3 * BEYOND  # Short, so that the corrector cannot fall back to the old side.
STRAIGHT = 0.01  # The share of the turn by which the new side may differ from its prediction.


def obstacle(curve: Curve, node: Node) -> End:
    """Why the curve stalls here, judged by the size of the field a little way ahead."""
    scale = curve.scale(node.y)
    ahead = _unit(node.tangent, scale)

    def size(offset: Vector) -> float:
        return float(np.abs(curve.family.equations.evaluate(*unpack(node.y + offset))).max())

    near, far = size(BEYOND / 10 * ahead), size(10 * BEYOND * ahead)
    if not np.isfinite([near, far, size(BEYOND * np.sign(ahead) * scale)]).all():
        return End.DOMAIN
    jumps = far / 2 < near < 2 * far and near > JUMP * size(-BEYOND / 10 * ahead)
    return End.DISCONTINUITY if jumps else End.STALLED


def round_the_corner(curve: Curve, node: Node) -> Node | None:
    """The first point after a kink of the field, such as that of |x| or max(x, y)."""
    scale = curve.scale(node.y)
    ahead = _unit(node.tangent, scale)
    y = node.y + BEYOND * ahead
    row = ahead / scale**2 + TILT * np.cos(np.arange(y.size)) / scale
    factor = curve.family.equations.linearize(*unpack(y)).bordered(row)
    onward = _unit(factor.solve(unit_vector(y.size)), scale)
    turn = np.abs((onward - ahead) / scale).max()
    for direction in (onward, -onward) if turn > KINK else ():
        found = curve.correct(node.y + BEYOND * direction, direction / scale**2, REACH)
        if (
            found
            and np.abs((_unit(found.tangent, scale) - direction) / scale).max() < STRAIGHT * turn
        ):
            return curve.assessed(found)
    return None


def _unit(vector: Vector, scale: Vector) -> Vector:
    return vector / np.abs(vector / scale).max()
