"""Curves as `marching` sees them: any curve, or a compiled one."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .interfaces import Equations, Vector

if TYPE_CHECKING:
    from .curve import Curve, Node

NO_MARGINS = np.zeros(0)


def parameter_size(p: float, sizes: tuple[float, float, float]) -> float:
    """A base, plus the parameter's size within two limits."""
    return sizes[0] + min(max(abs(p), sizes[1]), sizes[2])


class AnyTrack:
    """Calls the curve's own methods, and keeps the node that they gave."""

    def __init__(self, curve: "Curve") -> None:
        self.curve, self.metric, self.near = curve, curve.scale, curve.equations_near
        self.nodes: list[Node] = []

    def assess(self, y: Vector, tangent: Vector, linear: Any) -> tuple[int, bool, Vector]:
        self.nodes.append(node := self.curve.assessed(self.curve.node(y, tangent, linear)))
        return node.stability.unstable, node.stability.marginal, margins_of(node)


class CompiledTrack(NamedTuple):
    """A curve of compiled equations in a plain `Space`."""

    equations: Equations
    floor: Vector
    relative: float
    sizes: tuple[float, float, float]
    assessed: bool

    def metric(self, y: Vector) -> Vector:
        scale = np.empty(y.size)
        for i in range(y.size - 1):
            scale[i] = self.floor[i] + self.relative * abs(y[i])
        scale[-1] = parameter_size(y[-1], self.sizes)
        return scale

    def near(self, y: Vector) -> Equations:
        return self.equations

    def assess(self, y: Vector, tangent: Vector, linear: Any) -> tuple[int, bool, Vector]:
        return linear.verdict() if self.assessed else (0, False, np.zeros(0))


def margins_of(node: "Node") -> Vector:
    return NO_MARGINS if node.stability.margins is None else node.stability.margins
