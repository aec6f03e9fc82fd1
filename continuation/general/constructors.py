"""Systems from a Python function or from SymPy expressions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, require_known
from ..interfaces import Matrix, Vector
from ..system import Bounds, System

Function = Callable[[Vector, Mapping[str, float]], Any]


class FunctionSystem(System):
    def __init__(
        self,
        functions: tuple[Function, Function | None, Function | None],
        start: Mapping[str, float],
        parameters: Mapping[str, float],
        **keywords: Any,
    ) -> None:
        super().__init__(start, parameters, **keywords)
        self._field, self._jacobian, self._observe = functions
        self._settings: dict[str, Any] = {}

    def field(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        return self._field(x, parameters)

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        return (self._jacobian or super().jacobian)(x, parameters)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> Mapping[str, float]:
        return (self._observe or super().observe)(x, parameters)

    @property
    def _has_jacobian(self) -> bool:
        return self._jacobian is not None

    def _describe(self) -> dict[str, Any]:
        return self._settings


class SympySystem(FunctionSystem):
    """Its functions also take many states at once."""

    _field_many: Callable[[Matrix, Mapping[str, float]], Matrix]
    _jacobian_many: Callable[[Matrix, Mapping[str, float]], Matrix]


def from_function(
    field: Function,
    start: Mapping[str, float] | Sequence[float] | Vector,
    parameters: Mapping[str, float],
    *,
    jacobian: Function | None = None,
    observe: Function | None = None,
    bounds: Bounds | None = None,
    name: str = "system",
) -> System:
    """A system from a Python function.

        from_function(lambda x, p: p["p"] + x - x**3, {"x": 1.0}, {"p": 0.0})

    Args:
        field: Takes the state as an array and the parameters by name; returns the derivatives.
        start: A typical value for each variable, by name, or in a sequence for x_1, x_2, ….
        parameters: Each parameter's value.
        jacobian: Takes the same; returns an array or a SciPy sparse matrix. Without it, finite
            differences are used, which find the pattern of a large sparse system themselves.
        observe: Takes the same; returns quantities to report, by name.
        bounds: The lowest and highest value of some variables.
        name: What results call the system.
    """
    for role, function in (("field", field), ("jacobian", jacobian), ("observe", observe)):
        if not callable(function) and (function is not None or role == "field"):
            raise InputError(f"{role} must be a function of the state and the parameters")
    if not isinstance(start, Mapping):
        start = {f"x_{index}": value for index, value in enumerate(np.ravel(start), 1)}
    return FunctionSystem((field, jacobian, observe), start, parameters, bounds=bounds, name=name)


def from_sympy(
    equations: Mapping[Any, Any],
    parameters: Mapping[Any, float],
    start: Mapping[Any, float] | None = None,
    *,
    observables: Mapping[str, Any] | None = None,
    bounds: Mapping[Any, tuple[float, float]] | None = None,
    name: str = "system",
) -> System:
    """A system from SymPy expressions, with an exact Jacobian.

        x, p = sympy.symbols("x p")
        from_sympy({x: p + x - x**3}, {p: 0.0})

    Args:
        equations: Each variable's time derivative. Text is refused, since SymPy would run it.
        parameters: Each parameter's value. Keys, here and below, are symbols or their names.
        start: Typical values of the variables; the default is 1.
        observables: Expressions to report, by name.
        bounds, name: As in `from_function`.
    """
    from .lambdas import Lambdas

    variables, values = [*map(str, equations)], _by_name(parameters)
    for variable in (typical := _by_name(start or {})):
        require_known(variable, variables, "variable")
    typical = {variable: typical.get(variable, 1.0) for variable in variables}
    lambdas = Lambdas(variables, list(values), list(equations.values()), observables or {})
    functions = lambdas.field, lambdas.jacobian, lambdas.observe
    system = SympySystem(functions, typical, values, bounds=_by_name(bounds or {}), name=name)
    system._field_many, system._jacobian_many = lambdas.field_many, lambdas.jacobian_many
    system._settings = {"source": [f"{x}' = {rate}" for x, rate in equations.items()]}
    return system


def _by_name(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): value for key, value in mapping.items()}
