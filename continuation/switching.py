"""Step from a branch point onto the branch that crosses there."""

from collections.abc import Callable, Iterator

import numpy as np

from .curve import Curve, Node
from .interfaces import Factor, Vector

DISTANCES = (1e-3, 1e-2, 1e-5)  # From the branch point, in the order tried.


def kernel_directions(curve: Curve, node: Node, count: int) -> Iterator[Vector]:
    """Random directions across the branch in which the field does not change, to first order."""
    rng, factor, scale = np.random.default_rng(0), _beside(curve, node), curve.scale(node.y)
    for _ in range(count):
        direction = rng.normal(size=scale.size) * scale
        for _ in range(2):  # Inverse iteration. The parameter's equation is not the singular one.
            push = direction[:-1] + direction[-1] / scale[-1] * scale[:-1] * rng.normal(
                size=scale.size - 1
            )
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
                if found := curve.correct(guess, sign * across / scale**2, 0.5 * distance):
                    yield found
                    break


def _beside(curve: Curve, node: Node) -> Factor:
    """The bordered matrix, a little way along the branch, where it is not quite singular."""
    scale = curve.scale(node.y)
    y = node.y + 1e-7 * node.tangent / np.abs(node.tangent / scale).max()
    return curve.family.equations.linearize(y[:-1], y[-1]).bordered(node.tangent / scale**2)


def _second_derivative(curve: Curve, node: Node, across: Vector) -> Callable[[Vector], float]:
    """The field's second derivative in a direction: its part that the Jacobian cannot balance."""
    factor, row = _beside(curve, node), across / curve.scale(node.y) ** 2

    def bend(direction: Vector) -> float:
        ys = (node.y + step * direction for step in (-1e-4, 0.0, 1e-4))
        before, at, after = (curve.family.equations.evaluate(y[:-1], y[-1]) for y in ys)
        return float(row @ factor.solve(np.append(before - 2 * at + after, 0.0)))

    return bend
