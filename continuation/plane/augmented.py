"""What the defining systems share: the field at y = (u, …, a, b), its metric, its differences."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..family import Space
from ..interfaces import Linearization, Matrix, Vector
from .sheet import Sheet, Span

STEP = 1e-5  # Of central differences, in scaled units.


def parameter_scale(value: float, span: Span) -> float:
    """Relative to its size, so that small values are resolved, but a small part of the range."""
    width = span[1] - span[0]
    return min(0.1 * width, max(abs(value), 1e-3 * width))


@dataclass(frozen=True, eq=False)
class PlaneSpace(Space):
    """The coordinates (u, extra unknowns, a). The range of a is among their bounds."""

    states: Space = field(kw_only=True)
    span: Span = field(kw_only=True)

    @classmethod
    def of(cls, sheet: Sheet, extra: list[float]) -> "PlaneSpace":
        """`extra` holds the typical size of each extra unknown."""
        states, span = sheet.family.space, sheet.spans[0]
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

    def __init__(self, sheet: Sheet, y: Vector) -> None:
        self.sheet, self.u, self.a, self.b = sheet, y[: sheet.family.space.floor.size], y[-2], y[-1]
        self.scale = sheet.family.space.scale(self.u)
        self.equations = sheet.equations(self.b)
        self.linear: Any = self.equations.linearize(self.u, self.a)

    def along(self, direction: Vector, read: Callable[[Linearization], Any]) -> Any:
        """The derivative of something read off the linearization, along a direction of u."""
        h = STEP / (np.abs(direction / self.scale).max() or 1.0)
        one, other = (self.equations.linearize(self.u + s * direction, self.a) for s in (h, -h))
        return (read(one) - read(other)) / (2 * h)

    def by_parameters(self, read: Callable[[Linearization], Any]) -> tuple[Matrix, Matrix]:
        """The derivatives of the field, and of what is read, with a column for a and one for b."""
        sheet, u, a, b = self.sheet, self.u, self.a, self.b
        h, k = STEP * parameter_scale(a, sheet.spans[0]), STEP * parameter_scale(b, sheet.spans[1])
        right, left = (self.equations.linearize(u, a + s) for s in (h, -h))
        above, below = (sheet.equations(b + s).linearize(u, a) for s in (k, -k))
        slopes = self.linear.slope, (above.value - below.value) / (2 * k)
        changes = (read(right) - read(left)) / (2 * h), (read(above) - read(below)) / (2 * k)
        return np.column_stack(slopes), np.column_stack(changes)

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
        images = np.array([self.sheet.times(self.linear, probe) for probe in probes])
        rate = 4 * np.abs(images / self.scale).max() if self.u.size > 1 else 0.0
        rate = rate or 1.0  # At a fold in one variable J is only rounding noise.
        columns = rate * rows * self.scale / self.scale[indices, None]
        return self.sheet.lowered(self.linear, columns, indices)


def generic(size: int, seed: int = 1) -> Vector:
    """A vector that no symmetry makes special."""
    return np.cos(seed * np.arange(1, size + 1) ** 1.5)


def unit(size: int, index: int = -1) -> Vector:
    vector = np.zeros(size)
    vector[index] = 1.0
    return vector
