"""What a system must supply. `numerics` says how the engine computes with it."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import singledispatch
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base import InputError, Vector, finite_number, printable, require_known
from ..engine import dense_jacobian

Bounds = Mapping[str, tuple[float, float]]


class System(ABC):
    """An autonomous ODE x' = f(x; parameters), with values for its parameters.

    A subclass passes names and values to this constructor and defines `field`:

        class Switch(System):
            def field(self, x, parameters):
                return parameters["p"] + x - x**3

        Switch({"x": 1.0}, {"p": 0.0})

    It may also define `jacobian`, `observe` and `noise`. That is all that a system supplies.

    Args:
        start: Each variable's name and a typical value, where the search for states begins.
        parameters: Each parameter's name and value.
        bounds: The lowest and highest value of some variables. States outside are not reported.
        name: What results call the system.
    """

    def __init__(
        self,
        start: Mapping[str, float],
        parameters: Mapping[str, float],
        *,
        bounds: Bounds | None = None,
        name: str = "system",
    ) -> None:
        if not start:
            raise InputError("a system needs at least one variable")
        self.name = printable(str(name))
        self.variables = tuple(start)
        self.start_values = np.array([finite_number(value, key) for key, value in start.items()])
        self._parameters = {key: finite_number(value, key) for key, value in parameters.items()}
        self.variable_bounds = _bounds_of(self.variables, bounds) if bounds else None
        for shared in self._parameters.keys() & set(self.variables):
            raise InputError(f"{shared!r} is both a variable and a parameter")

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
        changed.start_values = start_at(self, changed._parameters)
        return changed

    @abstractmethod
    def field(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        """The time derivative of x, whose entries are in the order of `variables`."""

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        """The derivative of `field` by x, dense or sparse. The default takes finite differences."""
        scale = rough_sizes(self.start_values) + np.abs(x)
        return dense_jacobian(lambda at: np.ravel(self.field(at, parameters)), np.asarray(x), scale)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> Mapping[str, float]:
        """Named quantities to report beside the variables. The first is plotted by default."""
        return {}

    def noise(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        """The amplitudes g in dx = f dt + g dW, in Itô's sense. The default is no noise.

        Either one for each variable, which then has a Wiener process of its own, or a matrix with
        a row for each variable and a column for each process.
        """
        return np.zeros((len(self.variables), 0))


@singledispatch
def start_at(system: System, parameters: Mapping[str, float]) -> Vector:
    """The start. A parameter that is named after a variable is that variable's starting value."""
    if parameters.keys().isdisjoint(system.variables):
        return system.start_values
    pairs = zip(system.variables, system.start_values, strict=True)
    return np.array([parameters.get(name, value) for name, value in pairs])


def with_start_as_parameter(system: System, name: str) -> System:
    """A copy in which this variable's starting value can be varied."""
    changed, value = copy.copy(system), system.start_values.item(system.variables.index(name))
    changed._parameters = {**system.parameters, name: value}
    return changed


def _bounds_of(variables: Sequence[str], bounds: Bounds) -> tuple[Vector, Vector]:
    limits = dict.fromkeys(variables, (-np.inf, np.inf))
    for name, pair in bounds.items():
        if name not in limits:
            require_known(name, variables, "variable")
        if (
            np.shape(pair) != (2,)
            or not all(isinstance(x, Real) for x in pair)
            or not pair[0] < pair[1]
        ):
            raise InputError(f"the bounds of {name} must be two numbers, the lower one first")
        limits[name] = pair
    lower, upper = np.array(list(limits.values()), float).T
    return lower, upper


def rough_sizes(start: Vector) -> Vector:
    """The start's sizes. A variable that starts at 0 borrows from the others."""
    sizes = np.abs(start)
    return np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if sizes.any() else 1.0)
