"""The interface between a set of equations and the engine."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .census import Census
from .curve import Curve
from .errors import InputError, finite_number, require_known
from .family import Family, Space
from .general import search
from .general.calibration import calibrated_family, rough_sizes
from .general.differences import dense_jacobian
from .interfaces import Matrix, Vector
from .plane.sheet import Sheet, Span
from .results import Located
from .tails import Natural

Bounds = Mapping[str, tuple[float, float]]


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
        self.name = name
        self.variables = tuple(start)
        self._start = np.array([finite_number(value, key) for key, value in start.items()])
        self._parameters = {key: finite_number(value, key) for key, value in parameters.items()}
        self._bounds = _bounds_of(self.variables, bounds) if bounds else None
        for shared in self._parameters.keys() & set(self.variables):
            raise InputError(f"{shared!r} is both a variable and a parameter")
        self._check(self._parameters)

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType(self._parameters)

    def with_parameters(self, /, **values: float) -> Self:
        """A copy of the system with these parameters changed."""
        changed = copy.copy(self)
        changed._parameters = dict(self._parameters)
        for name, value in values.items():
            require_known(name := self._canonical(name), self._parameters, "parameter")
            changed._parameters[name] = finite_number(value, name)
        changed._check(changed._parameters)
        return changed

    @abstractmethod
    def field(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        """The time derivative of x, whose entries are in the order of `variables`."""

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        """The derivative of `field` by x, dense or sparse. The default takes finite differences."""
        scale = rough_sizes(self._start) + np.abs(x)
        return dense_jacobian(lambda at: np.ravel(self.field(at, parameters)), np.asarray(x), scale)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> Mapping[str, float]:
        """Named quantities to report beside the variables. The first is plotted by default."""
        return {}

    @property
    def _has_jacobian(self) -> bool:
        return type(self).jacobian is not System.jacobian

    def _slope(self, x: Vector, parameters: Mapping[str, float], name: str) -> Vector | None:
        """The exact derivative of the field by a parameter, if the system has it."""
        return None

    def _canonical(self, name: str) -> str:
        """The system's own spelling of a name."""
        return name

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

    def _vector(self, values: Mapping[str, float], others: Vector) -> Vector:
        """A state from some of its variables by name."""
        known = names_and_values(self.variables, others)
        for name, value in values.items():
            require_known(name := self._canonical(name), known, "variable")
            known[name] = finite_number(value, name)
        return np.array(list(known.values()))

    def _natural(
        self, space: Space, states: Matrix, vary: str | None, p: Vector, times: Vector | None = None
    ) -> Natural:
        """Equilibria in natural values, or with `times` the points of one cycle."""
        return Natural(space.natural(states), {})

    def _working(self, state: Located | Mapping[str, float]) -> Vector:
        """The engine's coordinates of a state, or of some of its variables by name."""
        return self._vector(state.values if isinstance(state, Located) else state, self._start)

    def _at(self, vary: str | None, p: float) -> dict[str, float]:
        return self._parameters if vary is None else {**self._parameters, vary: float(p)}

    def _family(self, vary: str | None, span: tuple[float, float] | None = None) -> Family:
        """The equations with this parameter free, or with an idle one."""
        return calibrated_family(self, vary, span)

    def _sheet(self, family: Family, names: tuple[str, str], spans: tuple[Span, Span]) -> Sheet:
        """The family of the first of these parameters, with the second one free as well."""
        return Sheet(family, names, spans)

    def _search(self, census: Census) -> None:
        """Add all equilibria that can be found. The system has the census's parameter values."""
        search.search(census, self._start)

    def _loose_points(self, curve: Curve) -> Iterable[tuple[Vector, float]]:
        """Equilibria at other parameter values than those searched."""
        return search.loose_points(curve)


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


def names_and_values(names: Sequence[str], values: Vector) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
