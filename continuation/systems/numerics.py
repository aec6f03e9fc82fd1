"""How the engine computes with a system. This is the one place that declares it.

`Numerics` has answers that work for any `System`. A system with structure, such as exact
derivatives or linear algebra of its own, subclasses it and registers that class with `numerics_of`.
"""

from collections.abc import Callable, Mapping
from functools import singledispatch
from typing import Any, Generic, TypeVar, cast

import numpy as np

from ..base import InputError, Matrix, Span, Vector, finite_number, names_and_values, require_known
from ..engine import Equations, Family, Natural, Space
from ..results import Inputs, Located
from .calibration import calibrated_family
from .conservation import with_second_parameter
from .natural import NaturalEquations
from .system import System, rough_sizes, with_start_as_parameter

S = TypeVar("S", bound=System)
Parameters = Mapping[str, Any]  # Each a number, or an array with a number for each row of states.


class Numerics(Generic[S]):
    def __init__(self, system: S) -> None:
        self.system = system

    def settings(self) -> dict[str, Any]:
        """What, besides the parameters, a result must record to say which system it is of."""
        return {}

    def spelling(self, name: str) -> str:
        """The system's own spelling of a name."""
        return name

    def default_span(self, vary: str) -> Span:
        value = self.system.parameters[vary]
        return value - max(abs(value), 1.0), value + max(abs(value), 1.0)

    def family(self, vary: str | None = None, span: Span | None = None) -> Family:
        """The equations with this parameter free, or with an idle one."""
        return calibrated_family(self._equations(NaturalEquations, vary), span)

    def with_parameter(self, name: str) -> System:
        """The system in which this can be varied, if it is a variable's start."""
        if name in self.system.parameters or name not in self.system.variables:
            return self.system
        self.require_a_total(name)
        return with_start_as_parameter(self.system, name)

    def require_a_total(self, variable: str) -> None:
        laws = getattr(self.family().equations, "laws", None)
        index = self.system.variables.index(variable)
        if not laws or index in laws.idle or not laws.rows(self.system.parameters)[:, index].any():
            raise InputError(f"{variable!r} is a variable, and its start sets no conserved total")

    def prepared(self, vary: str | None = None, span: Span | None = None) -> System:
        """The system to analyse in this range, with its start after any input has ended."""
        return self.system

    def with_second(
        self, family: Family, spans: tuple[Span, Span], name: str
    ) -> Callable[[float], Equations]:
        """The family's equations at any value of a second parameter, valid or not."""
        return with_second_parameter(cast(NaturalEquations, family.equations), spans, name)

    def natural(
        self, space: Space, states: Matrix, vary: str | None, p: Vector, times: Vector | None = None
    ) -> Natural:
        """Equilibria in natural values, or with `times` the points of one cycle."""
        return Natural(space.natural(states), {})

    def working(self, state: Located | Mapping[str, float]) -> Vector:
        """The engine's coordinates of a state, or of some of its variables by name."""
        values = state.values if isinstance(state, Located) else state
        return self.vector(values, self.system.start_values)

    def observe_rows(self, states: Matrix, changed: Parameters) -> dict[str, Vector]:
        """The observables of many states, with some parameters changed."""
        columns = {name: np.broadcast_to(x, len(states)).tolist() for name, x in changed.items()}
        rows = [
            self.system.observe(
                x, {**self.system.parameters, **{k: columns[k][i] for k in columns}}
            )
            for i, x in enumerate(states)
        ]
        return {name: np.array([row[name] for row in rows], float) for name in rows[0]}

    def quantities(self) -> list[str]:
        """The names of the observables and the variables."""
        system = self.system
        with np.errstate(all="ignore"):
            return [
                *system.observe(system.start_values, dict(system.parameters)),
                *system.variables,
            ]

    def vector(self, values: Mapping[str, float], others: Vector) -> Vector:
        """A state in natural values, from some of its variables by name."""
        known = names_and_values(self.system.variables, others)
        for name, value in values.items():
            require_known(name := self.spelling(name), known, "variable")
            known[name] = finite_number(value, name)
        return np.array(list(known.values()))

    def inputs(self, **more: Any) -> Inputs:
        """What a result records of the system."""
        system, settings = self.system, self.settings()
        own: Any = {"parameters": dict(system.parameters), "variables": system.variables}
        return Inputs(system=system.name, settings=settings, **own, **more)

    def _equations(self, kind: type[NaturalEquations], vary: str | None) -> NaturalEquations:
        system = self.system
        return kind(system, dict(system.parameters), vary, rough_sizes(system.start_values))


@singledispatch
def numerics_of(system: System) -> Numerics[Any]:
    return Numerics(system)
