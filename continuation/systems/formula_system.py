"""A system that is given by formulas, from a file or from SymPy. Its derivatives are exact."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from ..base import Matrix, Span, Vector
from ..engine import Family, central
from ..formulas import Code, Definition
from .calibration import calibrated_family
from .formula_equations import FormulaEquations
from .numerics import Numerics, Parameters, numerics_of
from .system import System

STEP = 6e-6  # Of a central difference: its cube is one rounding error.
COLUMNS = 512  # That are differenced in one evaluation.


class FormulaSystem(System):
    """Outside its domain it gives nan or inf. `source` is the text that results record."""

    def __init__(self, definition: Definition, name: str, source: Sequence[str]) -> None:
        super().__init__(
            definition.start, definition.parameters, name=name, bounds=definition.bounds
        )
        self.definition, self.code = definition, Code(definition)
        self.source = tuple(source)

    def with_parameters(self, /, **values: float) -> Self:
        spelling = FormulaNumerics(self).spelling
        return super().with_parameters(**{spelling(name): x for name, x in values.items()})

    def field(self, x: Vector, parameters: Mapping[str, float]) -> Vector:
        return self.code.field.at(x, parameters)

    def jacobian(self, x: Vector, parameters: Mapping[str, float]) -> Any:
        if (entries := self.code.jacobian) is None:
            return self._differences(np.asarray(x, float), parameters)
        if entries.is_sparse:
            return entries.compressed(x, parameters, self.definition.sparse_type)
        return entries.dense(x, parameters)

    def observe(self, x: Vector, parameters: Mapping[str, float]) -> dict[str, float]:
        values = self.code.observables.at(x, parameters)
        return dict(zip(self.definition.observables, map(float, values), strict=True))

    def noise(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        return self.code.noise.dense(x, parameters)

    def _differences(self, x: Vector, parameters: Mapping[str, float]) -> Matrix:
        """For a Jacobian whose formulas would be too large."""
        size = np.maximum(np.abs(x), np.abs(self.start_values))
        size = np.where(size > 0, size, size.max() or 1.0)

        def rows(shifts: Matrix) -> Matrix:
            return central(lambda h: self.code.field.at_many(x + h * shifts, parameters), STEP)

        blocks = (np.eye(min(COLUMNS, x.size - i), x.size, i) for i in range(0, x.size, COLUMNS))
        with np.errstate(all="ignore"):
            return np.vstack([rows(block * size) for block in blocks]).T / size


@numerics_of.register(FormulaSystem)
class FormulaNumerics(Numerics[FormulaSystem]):
    def settings(self) -> dict[str, Any]:
        return {"source": list(self.system.source)}

    def spelling(self, name: str) -> str:
        definition = self.system.definition
        names = (*definition.parameters, *definition.start, *definition.observables)
        alike = (own for own in names if own.lower() == name.lower())
        return next(alike, name) if definition.any_case else name

    def default_span(self, vary: str) -> Span:
        span = self.system.definition.span
        return (
            span
            if span and vary == next(iter(self.system.parameters))
            else super().default_span(vary)
        )

    def family(self, vary: str | None = None, span: Span | None = None) -> Family:
        """The last one is remembered, since calibrating it costs more than a branch."""
        kept, key = self.system.code.kept, (vary, span, dict(self.system.parameters))
        if (last := kept.get("family")) is None or last[0] != key:
            last = key, calibrated_family(self._equations(FormulaEquations, vary), span)
            kept["family"] = last
        return last[1]

    def observe_rows(self, states: Matrix, changed: Parameters) -> dict[str, Vector]:
        if not (names := self.system.definition.observables):
            return {}
        table = self.system.code.observables.at_many(states, {**self.system.parameters, **changed})
        return dict(zip(names, table.T, strict=True))
