"""Carry an equilibrium along a family to find others."""

from .curve import Curve
from .driver import follow
from .family import Family
from .interfaces import Vector
from .outcomes import End
from .stepping import Options

OPTIONS = Options(max_step=1.0, max_steps=300)


class _Homotopy(Curve):
    """Only the end matters, so there is no stability and no special point."""

    def scale(self, y: Vector) -> Vector:
        scale = super().scale(y)
        scale[-1] = 1.0 + abs(y[-1])
        return scale


def carry(family: Family, u: Vector, end: float = 1.0) -> tuple[Vector, float] | None:
    """Follow the equilibrium u from p = 0 until p reaches `end` or, past a fold, 0 again."""
    curve = _Homotopy(family, (0.0, end))
    start = curve.start(u, 0.0)
    if start is None:
        return None
    nodes, reason = follow(curve, start, OPTIONS)
    return (nodes[-1].u, nodes[-1].p) if reason is End.RANGE else None
