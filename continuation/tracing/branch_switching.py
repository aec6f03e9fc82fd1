"""Branch switching: step from a branch point onto the branch that crosses there.

At a simple branch point the Jacobian of f by (u, p) has a kernel of two dimensions, which holds the
tangents of both branches. The algebraic branching equation, a quadratic in that kernel, gives the
second tangent from the first (Keller 1977).
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..base import Vector
from ..engine import Curve, Node, central, unpack
from ..linalg import Factor

DISTANCES = (1e-3, 1e-2, 1e-5)  # From the branch point, in the order tried.
ALONG = 1e-7  # How far from the branch point a matrix is taken, so that it is not quite singular.
STEP = 5e-5  # Of a second difference, which loses half of the digits.


def kernel_directions(curve: Curve, node: Node, count: int) -> Iterator[Vector]:
    """Random directions across the branch in which the field does not change, to first order."""
    rng, factor, scale = np.random.default_rng(0), _beside(curve, node), curve.scale(node.y)
    for _ in range(count):
        direction = rng.normal(size=scale.size) * scale
        for _ in range(2):  # Inverse iteration. The parameter's equation is not the singular one.
            (du, dp), (u_scale, p_scale) = unpack(direction), unpack(scale)
            push = du + dp / p_scale * u_scale * rng.normal(size=du.size)
            direction = factor.solve(np.append(push, 0.0))
            direction /= np.abs(direction / scale).max()
        if np.isfinite(direction).all():
            yield direction


def crossing_nodes(curve: Curve, node: Node) -> Iterator[Node]:
    """A point of the other branch on each side, by the algebraic branching equation."""
    scale = curve.scale(node.y)
    along = node.tangent / np.abs(node.tangent / scale).max()
    for across in kernel_directions(curve, node, 1):
        bend = _second_derivative(curve, node, across)
        mixed = bend(along + across) - bend(along - across)
        direction = mixed * across - 2 * bend(across) * along
        direction /= np.abs(direction / scale).max()
        for sign in (1, -1):
            for distance in DISTANCES:
                guess = node.y + sign * distance * direction
                if found := curve.correct(guess, sign * across / scale**2, distance / 2):
                    yield found
                    break


def _beside(curve: Curve, node: Node) -> Factor:
    """The bordered matrix, a little way along the branch, where it is not quite singular."""
    scale = curve.scale(node.y)
    y = node.y + ALONG * node.tangent / np.abs(node.tangent / scale).max()
    return curve.family.equations.linearize(*unpack(y)).bordered(node.tangent / scale**2)


def _second_derivative(curve: Curve, node: Node, across: Vector) -> Callable[[Vector], float]:
    """The field's second derivative in a direction: its part that the Jacobian cannot balance."""
    factor, row = _beside(curve, node), across / curve.scale(node.y) ** 2
    evaluate = curve.family.equations.evaluate

    def bend(direction: Vector) -> float:
        def slope(at: float) -> Vector:
            return central(lambda h: evaluate(*unpack(node.y + (at + h) * direction)), STEP)

        return float(row @ factor.solve(np.append(central(slope, STEP), 0.0)))

    return bend
