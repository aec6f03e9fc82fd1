"""Systems from a Python function or from SymPy expressions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import InputError, Vector, require_known
from ..formulas import Definition, Expressions
from .formula_system import FormulaSystem
from .system import Bounds, System

Function = Callable[[Vector, Mapping[str, float]], Any]


class FunctionSystem(System):
    """`functions` has the user's, under the names of the methods that they stand for."""

    functions: dict[str, Function]

    def field(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        return self.functions["field"](x, parameters)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> Mapping[str, float]:
        return self.functions.get("observe", super().observe)(x, parameters)

    def noise(self, x: Vector, parameters: Mapping[str, float]) -> ArrayLike:
        return self.functions.get("noise", super().noise)(x, parameters)


class FunctionSystemWithJacobian(FunctionSystem):
    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        return self.functions["jacobian"](x, parameters)


def from_function(
    field: Function,
    start: Mapping[str, float] | Sequence[float] | Vector,
    parameters: Mapping[str, float],
    *,
    jacobian: Function | None = None,
    observe: Function | None = None,
    noise: Function | None = None,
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
        noise: Takes the same; returns the noise's amplitudes, as `System.noise` describes them.
        bounds: The lowest and highest value of some variables.
        name: What results call the system.
    """
    optional = {"jacobian": jacobian, "observe": observe, "noise": noise}
    functions = {"field": field} | {role: f for role, f in optional.items() if f is not None}
    for role, function in functions.items():
        if not callable(function):
            raise InputError(f"{role} must be a function of the state and the parameters")
    if not isinstance(start, Mapping):
        start = {f"x_{index}": value for index, value in enumerate(np.ravel(start), 1)}
    kind = FunctionSystem if jacobian is None else FunctionSystemWithJacobian
    system = kind(start, parameters, bounds=bounds, name=name)
    system.functions = functions
    return system


def from_sympy(
    equations: Mapping[Any, Any],
    parameters: Mapping[Any, float],
    start: Mapping[Any, float] | None = None,
    *,
    observables: Mapping[str, Any] | None = None,
    noise: Mapping[Any, Any] | None = None,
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
        noise: For some variables, the amplitude of a Wiener process of their own, in Itô's sense.
        bounds, name: As in `from_function`.
    """

    from ..formulas.from_sympy import Translator

    rates, values, typical, amplitudes = map(_by_name, (equations, parameters, start, noise))
    for variable in (*typical, *amplitudes):
        require_known(variable, rates, "variable")
    graph, process = Expressions(), {name: column for column, name in enumerate(amplitudes)}
    node = Translator(graph, inputs := {name: graph.input() for name in (*rates, *values)})
    definition = Definition(
        graph,
        {variable: typical.get(variable, 1.0) for variable in rates},
        values,
        inputs,
        equations=[*map(node, rates.values())],
        observables={key: node(formula) for key, formula in (observables or {}).items()},
        noise=[{process[x]: node(amplitudes[x])} if x in process else {} for x in rates],
        processes=len(process),
        bounds=_by_name(bounds),
        sparse_type="csc_array",
    )
    source = [f"{x}' = {rate}" for x, rate in rates.items()]
    if noise:  # Kept runs are recognised by the source, so it must hold all that they depend on.
        source += [f"noise: {noise}", f"observables: {observables}", f"bounds: {bounds}"]
    return FormulaSystem(definition, name, source)


def _by_name(mapping: Mapping[Any, Any] | None) -> dict[str, Any]:
    return {str(key): value for key, value in (mapping or {}).items()}
