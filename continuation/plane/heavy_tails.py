"""Where a tail turns heavy: f = 0, with the size of the moment fixed in the neutral zone.

The size acts on nothing there, so J is singular along it, and a solution exists only where the
moment neither grows nor decays. This is the system of a fold with another last equation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Matrix, Vector
from ..engine import Tail, pack
from .folds import FoldEquations, FoldLinearization

PROBE = 3.0  # How far above its usual size the moment is set to see how its sources act.


@dataclass(frozen=True, eq=False)
class TailEquations(FoldEquations):
    def linearize(self, u: Vector, p: float) -> "TailLinearization":
        return TailLinearization(self, pack(u, p))


class TailLinearization(FoldLinearization):
    def __init__(self, equations: TailEquations, y: Vector) -> None:
        super().__init__(equations, y)
        tail = equations.plane.family.space.tail
        assert tail is not None
        self.tail: Tail = tail
        self.value[-1] = self.gradient @ self.site.u - tail.middle

    @cached_property
    def gradient(self) -> Vector:
        """The last equation fixes the mean of the moment's logarithms."""
        return self.tail.moment / self.tail.moment.sum()

    @cached_property
    def slopes(self) -> tuple[Matrix, Vector]:
        return self.site.by_parameters(lambda at: 0.0)[0], np.zeros(2)

    def degeneracy(self) -> float:
        """How a large but finite moment is pushed, to first order in its reciprocal.

        Where this vanishes, a curve of folds of finite states ends.
        """
        site, tail = self.site, self.tail

        def change(size: float) -> Vector:
            u = site.u + (size - tail.size(site.u)) * tail.moment
            return site.equations.evaluate(u, site.a) - site.linear.value

        # Richardson's extrapolation takes out the second order.
        push = 4 * change(tail.usual + PROBE + np.log(2)) - change(tail.usual + PROBE)
        left = self.left / np.linalg.norm(self.left) * np.sign(self.left @ tail.moment)
        return float(left @ push / np.abs(push).max())

    def towards_stability(self, row: Vector) -> Vector:
        """Mostly a finite stable state lives on as a heavy-tailed one, and no side gains.

        If a finite moment is pushed down instead, the finite states are saddles. They lie on the
        side on which the moment grows, together with the stable heavy-tailed ones.
        """
        along = self.left @ self.tail.moment
        return (
            (self.degeneracy() < 0)
            * (self.left @ self.slopes[0])
            / along
            * self.site.plane.widths**2
        )
