"""A system as formulas, and the programs that evaluate them and their derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..base import Matrix, Vector
from ..linalg import LARGE
from .derivatives import Gradient, TooLargeError, gradients
from .expressions import Expressions, Term
from .programs import Program

DERIVATIVE_TERMS = 600_000  # Past this the Jacobian is taken by finite differences.
_SPARSE_UP_TO = 0.2  # The share of entries that are not zero.


@dataclass(frozen=True)
class Definition:
    """What a file, or a set of SymPy expressions, says. Variables and equations share one order."""

    graph: Expressions
    start: dict[str, float]
    parameters: dict[str, float]
    inputs: dict[str, Term]  # Of the variables and the parameters.
    equations: list[Term]
    observables: dict[str, Term]
    noise: list[Gradient]  # For each variable, the amplitude of each process that drives it.
    processes: int
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    span: tuple[float, float] | None = None  # Of the first parameter.
    any_case: bool = False
    sparse_type: Any = sparse.csc_matrix  # Of a large Jacobian.


class _Entries:
    """A matrix whose entries are expressions, most of them zero."""

    def __init__(self, code: "Code", rows: Sequence[Gradient], width: int) -> None:
        self.shape = len(rows), width
        places = [(row, column) for row, entries in enumerate(rows) for column in entries]
        self._rows, self._columns = np.array(places, int).reshape(-1, 2).T
        self._flat = self._rows * width + self._columns
        self._program = code.program([node for entries in rows for node in entries.values()])
        self.is_sparse = width > LARGE and len(places) <= _SPARSE_UP_TO * width**2

    def dense(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        matrix = np.zeros(self.shape)
        matrix.put(self._flat, self._program.at(x, parameters))
        return matrix

    def compressed(self, x: Vector, parameters: Mapping[str, float], kind: Any) -> Any:
        values = np.array(self._program.at(x, parameters), float)
        return kind((values, (self._rows, self._columns)), self.shape)

    def many(self, points: Matrix, parameters: Mapping[str, float]) -> Matrix:
        matrices = np.zeros((len(points), *self.shape))
        matrices[:, self._rows, self._columns] = self._program.at_many(points, parameters)
        return matrices


class Code:
    """A definition's programs, each made on first use and shared by all copies of the system."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._variables = [definition.inputs[name] for name in definition.start]
        self._parameters = {name: definition.inputs[name] for name in definition.parameters}
        self._slopes: dict[str | None, Program] = {}
        self.last_family: tuple[object, Any] = None, None  # For `FormulaNumerics.family`.
        self.field = self.program(definition.equations)
        self.observables = self.program(list(definition.observables.values()))

    def __reduce__(self) -> tuple[type["Code"], tuple[Definition]]:
        return Code, (self._definition,)

    def program(self, outputs: Sequence[Term]) -> Program:
        return Program(self._definition.graph, self._variables, self._parameters, outputs)

    def of_points(self, outputs: Sequence[Term]) -> Program:
        """A program whose point holds the variables, and then the parameters."""
        inputs = [*self._variables, *self._parameters.values()]
        return Program(self._definition.graph, inputs, {}, outputs)

    @cached_property
    def observables_of_points(self) -> Program:
        return self.of_points(list(self._definition.observables.values()))

    @cached_property
    def jacobian(self) -> _Entries | None:
        """None if the exact form would be too large."""
        graph, equations = self._definition.graph, self._definition.equations
        try:
            rows = gradients(graph, equations, self._variables, DERIVATIVE_TERMS)
        except TooLargeError:
            return None
        return _Entries(self, rows, len(rows))

    @cached_property
    def noise(self) -> _Entries:
        return _Entries(self, self._definition.noise, self._definition.processes)

    def slope(self, name: str | None) -> Program:
        """The derivative of the field by a parameter; by none, it is zero."""
        if name not in self._slopes:
            graph = self._definition.graph
            rows = gradients(
                graph, self._definition.equations, [self._parameters[name]] if name else []
            )
            self._slopes[name] = self.program([row.get(0, graph.zero) for row in rows])
        return self._slopes[name]
