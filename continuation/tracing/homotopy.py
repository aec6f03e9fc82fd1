"""Homotopy: change a system step by step into another, and follow an equilibrium on the way."""

import math
from functools import cached_property

from ..base import End, Vector
from ..engine import CompiledTrack, Curve, Family, Options, follow

OPTIONS = Options(max_step=1.0, max_steps=300)


class _Homotopy(Curve):
    """Only the end matters, so there is no stability and no special point."""

    def __init__(self, family: Family, end: float) -> None:
        super().__init__(family, (0.0, end))
        self.sizes_of_p = 1.0, 0.0, math.inf

    @cached_property
    def track(self) -> CompiledTrack | None:
        return self.compiled_track(assessed=False)


def carry(family: Family, u: Vector, end: float = 1.0) -> tuple[Vector, float] | None:
    """Follow the equilibrium u from p = 0 until p reaches `end` or, past a fold, 0 again."""
    curve = _Homotopy(family, end)
    start = curve.start(u, 0.0)
    if start is None:
        return None
    nodes, reason = follow(curve, start, OPTIONS)
    if reason is End.INTERRUPTED:
        raise KeyboardInterrupt
    return (nodes[-1].u, nodes[-1].p) if reason is End.RANGE else None
