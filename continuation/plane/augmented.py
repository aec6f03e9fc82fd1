"""What the defining systems of curves in two parameters share: a metric, and the field's
derivatives.

Each is *minimally augmented*: f = 0, and one or two test functions from a bordered solve with the
Jacobian. See Govaerts (2000).
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from ..base import Matrix, Span, Vector
from ..engine import LEAST_SCALE, Space, central
from ..linalg import Linearization
from .family import PlaneFamily, parameters_in

STEP = 1e-5  # Of central differences, in scaled units.
LARGEST_SCALE = 0.1  # Of its range: the unit of a, so that a curve gets enough points.


def parameter_scale(value: float, span: Span) -> float:
    """Relative to its size, so that small values are resolved, but a small part of the range."""
    width = span[1] - span[0]
    return min(LARGEST_SCALE * width, max(abs(value), LEAST_SCALE * width))


@dataclass(frozen=True, eq=False)
class PlaneSpace(Space):
    """The coordinates (u, extra unknowns, a). The range of a is among their bounds."""

    states: Space = field(kw_only=True)
    span: Span = field(kw_only=True)

    @classmethod
    def of(cls, plane: PlaneFamily, extra: list[float]) -> "PlaneSpace":
        """`extra` holds the typical size of each extra unknown."""
        states, span = plane.family.space, plane.spans[0]
        endless = np.full(states.floor.size, np.inf)
        lower, upper = states.bounds or (-endless, endless)
        free = np.full(len(extra), np.inf)
        bounds = np.r_[lower, -free, span[0]], np.r_[upper, free, span[1]]
        return cls(np.array(extra), states.far, bounds=bounds, states=states, span=span)

    def scale(self, u: Vector) -> Vector:
        size = self.far.size
        extra, last = self.floor + np.abs(u[size:-1]), parameter_scale(u[-1], self.span)
        return np.concatenate([self.states.scale(u[:size]), extra, [last]])

    def remoteness(self, u: Vector) -> float:
        return self.states.remoteness(u[: self.far.size])


class Site:
    """The field and its derivatives at one point y."""

    def __init__(self, plane: PlaneFamily, y: Vector) -> None:
        self.plane, self.u, (self.a, self.b) = plane, plane.state_in(y), parameters_in(y)
        self.scale = plane.family.space.scale(self.u)
        self.equations = plane.equations(self.b)
        self.linear: Any = self.equations.linearize(self.u, self.a)

    def along(self, direction: Vector, read: Callable[[Any], Any]) -> Any:
        """The derivative of something read off the linearization, along a direction of u."""
        h = STEP / (np.abs(direction / self.scale).max() or 1.0)
        return central(lambda s: read(self.equations.linearize(self.u + s * direction, self.a)), h)

    def by_parameters(self, read: Callable[[Any], Any]) -> tuple[Matrix, Matrix]:
        """The derivatives of the field, and of what is read, with a column for a and one for b."""
        plane, u, a, b = self.plane, self.u, self.a, self.b
        h, k = STEP * parameter_scale(a, plane.spans[0]), STEP * parameter_scale(b, plane.spans[1])
        moved = cache(lambda s: plane.equations(b + s).linearize(u, a))
        by_a = central(lambda s: read(self.equations.linearize(u, a + s)), h)
        slopes = self.linear.slope, central(lambda s: moved(s).value, k)
        return np.column_stack(slopes), np.column_stack(
            [by_a, central(lambda s: read(moved(s)), k)]
        )

    def without(self, kernel: Matrix) -> Linearization:
        """J with the eigenvalues of an invariant subspace moved far left, and the others kept.

        This is Wielandt's deflation, which stays regular where another eigenvalue joins them.
        """
        rows, indices = kernel / self.scale, []
        for k in range(len(rows)):
            indices.append(index := int(np.abs(rows[k]).argmax()))
            pivot = rows[k] / rows[k, index]
            rows = rows - np.outer(rows[:, index], pivot)
            rows[k] = pivot
        probes = (generic(self.u.size, seed) * self.scale for seed in (1, 2))
        images = np.array([self.linear.times(probe) for probe in probes])
        rate = 4 * np.abs(images / self.scale).max() if self.u.size > 1 else 0.0
        rate = rate or 1.0  # At a fold in one variable J is only rounding noise.
        columns = rate * rows * self.scale / self.scale[indices, None]
        return self.linear.lowered(columns, indices)


def generic(size: int, seed: int = 1) -> Vector:
    """A vector that no symmetry makes special."""
    return np.cos(seed * np.arange(1, size + 1) ** 1.5)
