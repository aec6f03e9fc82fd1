"""The engine's equations for a system of formulas: machine code, with exact conservation laws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..base import NONE, Counts, Mask, Matrix, Vector
from ..formulas import Code, Definition, Formulas, Program, Term, conserved, gradients
from ..linalg import LARGE, Linearization
from .laws import Laws
from .natural import NaturalEquations
from .system import start_at


@dataclass(frozen=True, eq=False)
class FormulaEquations(NaturalEquations):
    """Its programs read the variables, the parameters, a spare number, the start and the pulls."""

    programs: tuple[Program, Program] | None = None  # Of the field, and of it with its derivatives.

    @property
    def code(self) -> Code:
        return vars(self.system)["code"]

    @property
    def definition(self) -> Definition:
        return vars(self.system)["definition"]

    @property
    def in_machine_code(self) -> bool:
        return self.programs is not None

    @property
    def phases(self) -> Counts:
        return np.flatnonzero([name == self.definition.phase for name in self.system.variables])

    def fields(self, states: Matrix, parameters: Mapping[str, float]) -> Matrix:
        return self.code.field.at_many(states, parameters)

    def evaluate(self, u: Vector, p: float) -> Vector:
        return self.evaluate_many(u[None], p)[0] if self.programs else super().evaluate(u, p)

    def slope(self, u: Vector, p: float) -> Vector:
        if self.laws or self.vary not in self.code.parameters:
            return super().slope(u, p)
        return self.code.slope(self.vary).at(u, self.at(p))

    def linearize(self, u: Vector, p: float) -> Linearization:
        if not self.programs:
            return super().linearize(u, p)
        return self.native.linearize(np.ascontiguousarray(u), float(p)).dense()

    def evaluate_many(self, states: Matrix, p: float) -> Matrix:
        return (self.native.evaluate_many if self.programs else super().evaluate_many)(states, p)

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        return (self.native.linearize_many if self.programs else super().linearize_many)(states, p)

    def has_pole(self, states: Matrix, p: float) -> bool:
        values = self.code.divisors.at_many(states, self.at(p))
        return not ((values > 0).all(axis=0) | (values < 0).all(axis=0)).all()

    def exact_laws(self, settings: Sequence[Mapping[str, float]], among: Mask) -> Laws | None:
        code, size = self.code, among.size
        values = {node: settings[0][name] for name, node in code.parameters.items()}
        free = [
            node for name, node in code.parameters.items() if settings[-1][name] != values[node]
        ]
        # Large variables lead, since the pull brings the rounding errors of the total with it.
        rising = np.lexsort((self.floor, self.system.start_values != 0))
        order = rising[among[rising]].tolist()
        if (found := conserved(code.graph, self.definition.equations, values, free, order)) is None:
            return None
        places = tuple(zip(*((k, i) for k, law in enumerate(found.values()) for i in law)))  # noqa: B905
        entries = Formulas(code, [node for law in found.values() for node in law.values()])

        def rows(parameters: Mapping[str, float]) -> Matrix:
            matrix = np.zeros((len(found), size))
            matrix[places] = entries.at(self.floor, parameters) if found else 0.0
            return matrix

        return Laws(
            rows, np.array([*found], np.int64), NONE, np.ones(len(found)), [*found.values()]
        )

    def with_idle(self, laws: Laws, idle: Counts) -> Laws:
        units = [{index: self.code.graph.one} for index in idle.tolist()]
        formulas = None if laws.formulas is None else [*laws.formulas, *units]
        return replace(super().with_idle(laws, idle), formulas=formulas)

    def keeping(self, laws: Laws | None) -> Self:
        dense = self.floor.size <= LARGE and self.code.gradients is not None
        stated = laws is None or laws.formulas is not None
        return replace(self, laws=laws, programs=self._programs(laws) if dense and stated else None)

    def _programs(self, laws: Laws | None) -> tuple[Program, Program]:
        code, graph, n = self.code, self.code.graph, self.floor.size
        if "extra inputs" not in code.kept:
            code.kept["extra inputs"] = [graph.input() for _ in range(2 * n + 1)]
        extra = code.kept["extra inputs"][: 1 + (n + laws.leaders.size if laws else 0)]
        numbers = [*code.parameters.values(), *extra]
        rates = self._pulled(laws, extra[1 : n + 1], extra[n + 1 :]) if laws else None
        rates = rates or self.definition.equations
        if (key := (self.vary, len(numbers), *rates)) not in code.kept:
            inputs = [*code.variables, *numbers]
            rows = gradients(graph, rates, [*code.variables, numbers[self._free]])
            table = {n + i * (n + 1) + j: x for i, row in enumerate(rows) for j, x in row.items()}
            layout = [*range(n), *table], n * (n + 2)
            whole = Program(graph, inputs, n, [*rates, *table.values()], rates, layout)
            code.kept[key] = Program(graph, inputs, n, rates), whole
        return code.kept[key]

    def _pulled(self, laws: Laws, starts: list[Term], pulls: list[Term]) -> list[Term]:
        """The rates as `Laws.restore` changes them."""
        graph, rates = self.code.graph, list(self.definition.equations)
        starts = [*map(self.definition.initial.get, self.system.variables, starts)]
        pairs = zip(self.code.variables, starts, strict=True)
        offsets = [graph.apply("sub", *pair) for pair in pairs]
        for law, leader, pull in zip(laws.formulas or (), laws.leaders, pulls, strict=True):
            excess = graph.total([graph.apply("mul", x, offsets[i]) for i, x in law.items()])
            own = graph.zero if leader in laws.idle else rates[leader]
            rates[leader] = graph.apply("sub", own, graph.apply("mul", pull, excess))
        return rates

    @property
    def _free(self) -> int:
        return [*self.code.parameters, None].index(self.vary)

    @cached_property
    def native(self) -> Any:
        from .native import NativeEquations

        if not self.programs:
            return super().native
        numbers = [*(self.parameters[name] for name in self.code.parameters), 0.0]
        numbers += [*start_at(self.system, self.parameters), *self.laws.rates] if self.laws else []
        field, derivatives = self.programs
        return NativeEquations(field.address, derivatives.address, np.array(numbers), self._free)
