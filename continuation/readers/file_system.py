"""The system that a file defines."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..family import Family
from ..interfaces import Matrix, Vector
from ..system import System
from .definition import Code, Definition


class FileSystem(System):
    """A system read from a file, with exact derivatives. Outside its domain it gives nan or inf."""

    def __init__(
        self, definition: Definition, name: str, source: Sequence[str], compiled: bool
    ) -> None:
        self._definition = definition
        self._source = tuple(source)
        self._code = Code(definition)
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

                family = with_twin(family, self._definition, self._code, self._parameters, vary)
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
