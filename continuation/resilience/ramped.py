"""Any system while one of its parameters follows a ramp."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from ..base import InputError, Span, Vector
from ..engine import Equations
from ..systems import FormulaSystem, System, numerics_of
from .driven import Driven, in_machine_code
from .ramps import DEGREE


def ramped(system: System, name: str, extent: Span) -> Driven:
    family = numerics_of(system).family(name, extent)
    if not (
        isinstance(system, FormulaSystem) and getattr(family.equations, "in_machine_code", False)
    ):
        equations = family.guard.equations if family.guard else family.equations
        return Driven(family, lambda: Ramped(equations))
    graph, rates, own = system.code.graph, system.definition.equations, system.code.parameters[name]
    if own not in graph.needed(rates):
        raise InputError(f"{name} is in no equation, so changing it in time does nothing")
    return in_machine_code(
        family, system, 1, DEGREE, lambda p: graph.substitute(rates, {own: p[0]})
    )


@dataclass(frozen=True, eq=False)
class Ramped:
    """The equations with a clock, for a system that has no machine code or has its own algebra."""

    equations: Equations
    numbers: Vector = field(default_factory=lambda: np.zeros(DEGREE + 2))

    def evaluate(self, u: Vector, _: float) -> Vector:
        return np.append(self.equations.evaluate(u[:-1], self._at(u[-1])), self.numbers[0])

    def linearize(self, u: Vector, _: float) -> Any:
        linear: Any = self.equations.linearize(u[:-1], self._at(u[-1]))
        speed = polynomial.polyval(u[-1], self.numbers[2:] * np.arange(1, DEGREE + 1))
        return _Linearization(
            np.append(linear.value, self.numbers[0]), linear, speed * linear.slope
        )

    def _at(self, clock: float) -> float:
        value = 0.0
        for coefficient in self.numbers[:0:-1].tolist():
            value = coefficient + value * clock
        return float(value)


@dataclass(eq=False)
class _Linearization:
    """The clock adds a column to the Jacobian and a row of zeros, so its unknown comes first."""

    value: Vector
    inner: Any
    column: Vector
    shift: float = 0.0

    def shifted(self, shift: float) -> "_Linearization":
        return _Linearization(self.value, self.inner.shifted(shift), self.column, shift)

    def solve(self, rhs: Vector) -> Vector:
        clock = -rhs[-1] / self.shift
        return np.append(self.inner.solve(rhs[:-1] - clock * self.column), clock)
