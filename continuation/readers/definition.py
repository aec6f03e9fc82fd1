"""What a reader finds in a file, and the programs that evaluate it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..family import Family
from ..interfaces import Matrix, Vector
from . import limits
from .derivatives import Gradient, TooLargeError, gradients
from .expressions import Expressions, Node
from .programs import Program

_DENSE_UP_TO = 200  # Variables.
_SPARSE_UP_TO = 0.2  # The share of entries that are not zero.


@dataclass(frozen=True)
class Definition:
    """What a reader finds in a file. Variables, inputs and equations share one order."""

    graph: Expressions
    start: dict[str, float]
    parameters: dict[str, float]
    inputs: dict[str, Node]  # Of the variables and the parameters.
    equations: list[Node]
    observables: dict[str, Node]
    noise: list[Gradient]  # For each variable, the amplitude of each process that drives it.
    processes: int
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    span: tuple[float, float] | None = None  # Of the first parameter.
    any_case: bool = False


class _Entries:
    """A matrix whose entries are expressions, most of them zero."""

    def __init__(self, code: "Code", rows: Sequence[Gradient], width: int) -> None:
        self.shape = len(rows), width
        places = [(row, column) for row, entries in enumerate(rows) for column in entries]
        self._rows, self._columns = np.array(places, int).reshape(-1, 2).T
        self._flat = self._rows * width + self._columns
        self._program = code.program([node for entries in rows for node in entries.values()])
        self.is_sparse = width > _DENSE_UP_TO and len(places) <= _SPARSE_UP_TO * width**2

    def dense(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        matrix = np.zeros(self.shape)
        matrix.put(self._flat, self._program.at(x, parameters))
        return matrix

    def compressed(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        values = np.array(self._program.at(x, parameters), float)
        return sparse.csc_matrix((values, (self._rows, self._columns)), self.shape)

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
        self._slopes: dict[str, Program] = {}
        self.family: tuple[object, Family] | None = None
        self.field = self.program(definition.equations)
        self.observables = self.program(list(definition.observables.values()))

    def __reduce__(self) -> tuple[type["Code"], tuple[Definition]]:
        return Code, (self._definition,)

    def program(self, outputs: Sequence[Node]) -> Program:
        return Program(self._definition.graph, self._variables, self._parameters, outputs)

    def of_points(self, outputs: Sequence[Node]) -> Program:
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
            rows = gradients(graph, equations, self._variables, limits.DERIVATIVE_TERMS)
        except TooLargeError:
            return None
        return _Entries(self, rows, len(rows))

    @cached_property
    def diffusion(self) -> _Entries:
        return _Entries(self, self._definition.noise, self._definition.processes)

    def slope(self, name: str) -> Program:
        if name not in self._slopes:
            graph = self._definition.graph
            rows = gradients(graph, self._definition.equations, [self._parameters[name]])
            self._slopes[name] = self.program([row.get(0, graph.zero) for row in rows])
        return self._slopes[name]
