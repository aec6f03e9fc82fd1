"""What lies ahead where no step succeeds: a corner, a jump of the field, or its domain's edge."""

import numpy as np

from .curve import Curve, Node
from .interfaces import Vector
from .outcomes import End

BEYOND = 1e-6  # Past the point at which steps stall, in scaled units.


def obstacle(curve: Curve, node: Node) -> End:
    scale = curve.scale(node.y)
    ahead = _unit(node.tangent, scale)

    def size(offset: Vector) -> float:
        y = node.y + offset
        return float(np.abs(curve.family.equations.evaluate(y[:-1], y[-1])).max())

    near, far = size(0.1 * BEYOND * ahead), size(10 * BEYOND * ahead)
    if not np.isfinite([near, far, size(BEYOND * np.sign(ahead) * scale)]).all():
        return End.DOMAIN
    jumps = 0.5 * far < near < 2 * far and near > 1e4 * size(-0.1 * BEYOND * ahead)
    return End.DISCONTINUITY if jumps else End.STALLED


def round_the_corner(curve: Curve, node: Node) -> Node | None:
    """The first point after a kink of the field, such as that of |x| or max(x, y)."""
    scale = curve.scale(node.y)
    ahead = _unit(node.tangent, scale)
    y = node.y + BEYOND * ahead
    row = ahead / scale**2 + 1e-3 * np.cos(np.arange(y.size)) / scale  # Even at a right angle.
    factor = curve.family.equations.linearize(y[:-1], y[-1]).bordered(row)
    onward = _unit(factor.solve(np.append(np.zeros(y.size - 1), 1.0)), scale)
    turn = np.abs((onward - ahead) / scale).max()
    for direction in (onward, -onward) if turn > 1e-3 else ():
        found = curve.correct(node.y + BEYOND * direction, direction / scale**2, 0.3 * BEYOND)
        if found and np.abs((_unit(found.tangent, scale) - direction) / scale).max() < 0.01 * turn:
            return curve.assessed(found)
    return None


def _unit(vector: Vector, scale: Vector) -> Vector:
    return vector / np.abs(vector / scale).max()
