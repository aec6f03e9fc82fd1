"""A system as formulas, and the programs that evaluate them and their derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Matrix, Vector
from ..linalg import LARGE
from .derivatives import Gradient, TooLargeError, gradients
from .expressions import Expressions, Term
from .programs import Program

DERIVATIVE_TERMS = 600_000  # Past this the Jacobian is taken by finite differences.
_SPARSE_UP_TO = 0.2  # The share of entries that are not zero.


@dataclass(frozen=True)
class Definition:
    """What a file, or a set of SymPy expressions, says. Variables and equations share one order.

    As it is written, it may use time, and constants that are computed from the start. `autonomous`
    removes both, and the engine computes with what that gives.
    """

    graph: Expressions
    start: dict[str, float]
    parameters: dict[str, float]
    inputs: dict[str, Term]  # Of the variables, the parameters and the computed constants.
    equations: list[Term]
    observables: dict[str, Term]
    noise: list[Gradient]  # For each variable, the amplitude of each process that drives it.
    processes: int
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)
    span: tuple[float, float] | None = None  # Of the first parameter.
    any_case: bool = False
    sparse_type: str = "csc_matrix"  # Of a large Jacobian.
    initial: dict[str, Term] = field(default_factory=dict)  # Starts and constants, at t = 0.
    time: Term | None = None
    period: Term | None = None  # Of the forcing, if the user has given it.
    random: tuple[Term, ...] = ()  # Inputs that are drawn anew at each moment.
    species: tuple[str, ...] = ()  # Variables that are not negative, if the flow keeps them so.
    labels: dict[str, str] = field(default_factory=dict)  # For figures; the foremost come first.
    aliases: dict[str, str] = field(default_factory=dict)
    sets: dict[str, dict[str, float]] = field(default_factory=dict)  # Of values, by their names.
    choices: dict[str, str] = field(default_factory=dict)  # How it was read, for the record.
    notes: tuple[str, ...] = ()
    # The rest is filled in by `autonomous`.
    origins: dict[str, Term] = field(default_factory=dict)  # Starts that count as parameters.
    phase: str | None = None  # The variable that stands for a periodic forcing's.
    timed: list[Term] | None = None  # The equations with their time, if they have any.
    switches: frozenset[str] = frozenset()  # Parameters whose values decided how time ends.


class Formulas:
    """Some expressions of a system, as a function of its state and its parameters by name."""

    def __init__(self, code: "Code", outputs: Sequence[Term], of: Sequence[Term] = ()) -> None:
        self._names = list(code.parameters)
        inputs = [*code.variables, *code.parameters.values()]
        self.program = Program(code.graph, inputs, len(code.variables), outputs, of)

    def at(self, x: Vector, parameters: Mapping[str, float]) -> Vector:
        return self.program.at(np.concatenate([x, [parameters[name] for name in self._names]]))

    def at_many(self, states: Matrix, parameters: Mapping[str, Any]) -> Matrix:
        """At each row. A parameter is one number, or has one for each row."""
        points = np.empty((len(states), len(self.program.inputs)))
        points[:, : self.program.variables] = states
        for column, name in enumerate(self._names, self.program.variables):
            points[:, column] = parameters[name]
        return self.program.at_many(points)


class _Entries:
    """A matrix whose entries are expressions, most of them zero."""

    def __init__(
        self, code: "Code", rows: Sequence[Gradient], width: int, of: Sequence[Term] = ()
    ) -> None:
        self.shape = len(rows), width
        places = [(row, column) for row, entries in enumerate(rows) for column in entries]
        self._rows, self._columns = np.array(places, int).reshape(-1, 2).T
        self._formulas = Formulas(code, [node for row in rows for node in row.values()], of)
        self.is_sparse = width > LARGE and len(places) <= _SPARSE_UP_TO * width**2

    def dense(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        matrix = np.zeros(self.shape)
        matrix[self._rows, self._columns] = self._formulas.at(x, parameters)
        return matrix

    def dense_many(self, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        matrices = np.zeros((len(states), *self.shape))
        matrices[:, self._rows, self._columns] = self._formulas.at_many(states, parameters)
        return matrices

    def compressed(self, x: Vector, parameters: Mapping[str, float], kind: str) -> Any:
        from scipy import sparse

        entries = self._formulas.at(x, parameters), (self._rows, self._columns)
        return getattr(sparse, kind)(entries, self.shape)


class Code:
    """A definition's programs, each made on first use and shared by all copies of the system."""

    def __init__(self, definition: Definition) -> None:
        self._definition, self.graph = definition, definition.graph
        self.variables = [definition.inputs[name] for name in definition.start]
        self.parameters = {name: definition.inputs[name] for name in definition.parameters}
        self.parameters |= definition.origins
        self.kept: dict[object, Any] = {}  # What the layers above make of the formulas.

    def __reduce__(self) -> tuple[type["Code"], tuple[Definition]]:
        return Code, (self._definition,)

    @cached_property
    def field(self) -> Formulas:
        return Formulas(self, self._definition.equations)

    @cached_property
    def observables(self) -> Formulas:
        return Formulas(self, list(self._definition.observables.values()))

    @cached_property
    def initial(self) -> Formulas:
        return Formulas(self, list(self._definition.initial.values()))

    @cached_property
    def divisors(self) -> Formulas:
        """With the cosine beneath each tangent, and the base of each negative power."""
        graph, found = self.graph, []
        for name, operands in (graph.nodes[n] for n in graph.needed(self._definition.equations)):
            if name == "div" or (name == "pow" and graph.constants.get(operands[1], 0) < 0):
                found.append(operands[name == "div"])
            elif name == "tan":
                found.append(graph.apply("cos", *operands))
        return Formulas(self, found)

    @cached_property
    def gradients(self) -> list[Gradient] | None:
        """Of each equation, by the variables. None if the exact form would be too large."""
        try:
            rates = self._definition.equations
            return gradients(self.graph, rates, self.variables, DERIVATIVE_TERMS)
        except TooLargeError:
            return None

    @cached_property
    def jacobian(self) -> _Entries | None:
        rows = self.gradients
        return None if rows is None else _Entries(self, rows, len(rows), self._definition.equations)

    @cached_property
    def noise(self) -> _Entries:
        return _Entries(self, self._definition.noise, self._definition.processes)

    def slope(self, name: str) -> Formulas:
        """The derivative of the field by a parameter."""
        if (key := ("slope", name)) not in self.kept:
            rates = self._definition.equations
            rows = gradients(self.graph, rates, [self.parameters[name]])
            self.kept[key] = Formulas(self, [row.get(0, self.graph.zero) for row in rows], rates)
        return self.kept[key]
