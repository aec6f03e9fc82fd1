"""The system that a file defines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..family import Family
from ..interfaces import Matrix, Vector
from ..system import System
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

    def __init__(self, code: "_Code", rows: Sequence[Gradient], width: int) -> None:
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


class _Code:
    """A definition's programs, each made on first use and shared by all copies of the system."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._variables = [definition.inputs[name] for name in definition.start]
        self._parameters = {name: definition.inputs[name] for name in definition.parameters}
        self._slopes: dict[str, Program] = {}
        self.family: tuple[object, Family] | None = None
        self.field = self.program(definition.equations)
        self.observables = self.program(list(definition.observables.values()))

    def __reduce__(self) -> tuple[type["_Code"], tuple[Definition]]:
        return _Code, (self._definition,)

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


class FileSystem(System):
    """A system read from a file, with exact derivatives. Outside its domain it gives nan or inf."""

    def __init__(
        self, definition: Definition, name: str, source: Sequence[str], compiled: bool
    ) -> None:
        self._definition = definition
        self._source = tuple(source)
        self._code = _Code(definition)
        self._compiled = compiled
        super().__init__(
            definition.start, definition.parameters, name=name, bounds=definition.bounds
        )

    def field(self, x: Vector, parameters: Mapping[str, float]) -> Vector:
        return np.array(self._code.field.at(x, parameters))

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        entries = self._code.jacobian
        if entries is None:
            return self._differences(np.asarray(x, float), parameters)
        return (entries.compressed if entries.is_sparse else entries.dense)(x, parameters)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> dict[str, float]:
        values = self._code.observables.at(x, parameters)
        return dict(zip(self._definition.observables, values, strict=True))

    def _observe_all(self, states: Matrix, vary: str | None, p: Vector) -> dict[str, Vector]:
        values = [p if name == vary else np.full(p.size, x) for name, x in self._parameters.items()]
        return self._observe_points(np.column_stack([states, *values]))

    def _observe_points(self, points: Matrix) -> dict[str, Vector]:
        """The observables at rows that hold the variables, and then the parameters."""
        table = self._code.observables_of_points.at_many(points, {})
        return dict(zip(self._definition.observables, table.T, strict=True))

    def _slope(self, x: Vector, parameters: Mapping[str, float], name: str) -> Vector:
        return np.array(self._code.slope(name).at(x, parameters))

    def _diffusion(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        """The amplitude with which each Wiener process (column) drives each variable (row)."""
        return self._code.diffusion.dense(x, parameters)

    def _field_many(self, points: Matrix, parameters: Mapping[str, float]) -> Matrix:
        return self._code.field.at_many(points, parameters)

    def _jacobian_many(self, points: Matrix, parameters: Mapping[str, float]) -> Matrix:
        if self._code.jacobian is None:
            return np.array([self._differences(x, parameters) for x in points])
        return self._code.jacobian.many(points, parameters)

    def _slope_many(self, points: Matrix, parameters: Mapping[str, float], name: str) -> Matrix:
        return self._code.slope(name).at_many(points, parameters)

    def _differences(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        """Central differences, taken for a block of columns at a time."""
        size = np.maximum(np.abs(x), np.abs(self._start))
        steps = 6e-6 * np.where(size > 0, size, size.max() or 1.0)  # 6e-6 cubed is one rounding.
        jacobian = np.empty((x.size, x.size))
        for first in range(0, x.size, 512):
            block = slice(first, first + 512)
            shifts = np.eye(steps[block].size, x.size, first) * steps
            with np.errstate(all="ignore"):
                ahead, behind = (self._field_many(x + s, parameters) for s in (shifts, -shifts))
                jacobian[:, block] = (ahead - behind).T / (2 * steps[block])
        return jacobian

    def _family(self, vary: str | None, span: tuple[float, float] | None = None) -> Family:
        """The last one is remembered, since calibrating it costs more than a branch."""
        key = vary, span, dict(self._parameters), self._compiled
        if (known := self._code.family) is None or known[0] != key:
            family = super()._family(vary, span)
            if self._compiled:
                from .twins import with_twin

                family = with_twin(family, self, vary)
            known = self._code.family = key, family
        return known[1]

    def _describe(self) -> dict[str, Any]:
        return {"source": list(self._source)}

    def _canonical(self, name: str) -> str:
        if not self._definition.any_case:
            return name
        names = (*self._parameters, *self.variables, *self._definition.observables)
        return next((own for own in names if own.lower() == name.lower()), name)

    def _default_span(self, vary: str) -> tuple[float, float]:
        if self._definition.span and vary == next(iter(self._parameters)):
            return self._definition.span
        return super()._default_span(vary)
