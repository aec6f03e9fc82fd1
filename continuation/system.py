"""The interface between a set of equations and the engine."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .census import Census
from .differences import central_differences
from .errors import InputError, finite_number, require_known
from .family import Family, Space
from .interfaces import Matrix, Vector
from .natural import NaturalEquations


class System(ABC):
    """An autonomous ODE x' = f(x; parameters), with values for its parameters.

    A subclass passes names and values to this constructor and defines `field`:

        class Switch(System):
            def field(self, x, parameters):
                return parameters["p"] + x - x**3

        Switch({"x": 1.0}, {"p": 0.0})

    It may also define `jacobian` and `observe`. Methods with a leading underscore are the engine's
    hooks for structured systems; they are not public.

    Args:
        start: Each variable's name and a typical value, where the search for states begins.
        parameters: Each parameter's name and value.
        name: What results call the system.
    """

    def __init__(
        self, start: Mapping[str, float], parameters: Mapping[str, float], *, name: str = "system"
    ) -> None:
        if not start:
            raise InputError("a system needs at least one variable")
        self.name = name
        self.variables = tuple(start)
        self._start = np.array([finite_number(value, key) for key, value in start.items()])
        self._parameters = {key: finite_number(value, key) for key, value in parameters.items()}
        self._check(self._parameters)

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType(self._parameters)

    def with_parameters(self, /, **values: float) -> Self:
        """A copy of the system with these parameters changed."""
        changed = copy.copy(self)
        changed._parameters = dict(self._parameters)
        for name, value in values.items():
            require_known(name, self._parameters, "parameter")
            changed._parameters[name] = finite_number(value, name)
        changed._check(changed._parameters)
        return changed

    @abstractmethod
    def field(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        """The time derivative of x, whose entries are in the order of `variables`."""

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        """The derivative of `field` by x. The default takes finite differences."""
        return central_differences(lambda at: self.field(at, parameters), x, self._space().scale(x))

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> Mapping[str, float]:
        """Named quantities to report beside the variables. The first is plotted by default."""
        return {}

    def _check(self, parameters: Mapping[str, float]) -> None:  # noqa: B027
        """Raise `InputError` for values that the equations are not meant for."""

    def _describe(self) -> dict[str, Any]:
        """What, besides the parameters, a result must record to say which system it is of."""
        return {}

    def _default_vary(self) -> str:
        if not self._parameters:
            raise InputError("the system has no parameter to vary")
        return next(iter(self._parameters))

    def _default_span(self, vary: str) -> tuple[float, float]:
        value = self._parameters[vary]
        return value - max(abs(value), 1.0), value + max(abs(value), 1.0)

    def _observe_all(self, states: Matrix, vary: str | None, p: Vector) -> dict[str, Vector]:
        """The observables of many states, each at its own value of the varied parameter."""
        rows = [self.observe(x, self._at(vary, value)) for x, value in zip(states, p, strict=True)]
        return {name: np.array([row[name] for row in rows], float) for name in rows[0]}

    def _quantities(self) -> list[str]:
        """The names of the observables and the variables."""
        with np.errstate(all="ignore"):
            return [*self.observe(self._start, self._parameters), *self.variables]

    def _at(self, vary: str | None, p: float) -> dict[str, float]:
        return self._parameters if vary is None else {**self._parameters, vary: float(p)}

    def _space(self) -> Space:
        typical = np.where(self._start != 0, np.abs(self._start), np.abs(self._start).max() or 1.0)
        return Space(floor=typical, far=1e6 * typical)

    def _family(self, vary: str | None) -> Family:
        """The equations with this parameter free, or with an idle one."""
        return Family(NaturalEquations(self, vary, self._space()), self._space())

    def _search(self, census: Census) -> None:
        """Add all equilibria that can be found. The system has the census's parameter values."""
        for factor in (1.0, -1.0, 0.0, 3.0, -3.0):
            census.relax(factor * self._space().floor)
        census.add(self._start)
        census.follow_saddles()


def names_and_values(names: Sequence[str], values: Vector) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
