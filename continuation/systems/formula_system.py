"""A system that is given by formulas, from a file or from SymPy. Its derivatives are exact."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from ..base import InputError, Matrix, Span, Vector, at_share, finite_number, require_known
from ..engine import Family, central
from ..formulas import Code, Definition, autonomous
from .calibration import SHARES, calibrated_family
from .forced import with_forcing
from .formula_equations import FormulaEquations
from .numerics import Numerics, Parameters, numerics_of
from .system import System, start_at
from .transient import after_the_input

STEP = 6e-6  # Of a central difference: its cube is one rounding error.
COLUMNS = 512  # That are differenced in one evaluation.
CARRIED = "The start is the state at t = {:.6g}, when the terms in time have run their course."
NOT_CARRIED = (
    "The terms in time act until t = {:.6g}, and the start could not be integrated that far. "
    "So their effect on where it ends, and on any conserved total, is left out."
)


class FormulaSystem(System):
    """Outside its domain it gives nan or inf. `source` is the text that results record.

    It keeps the system as it is `written`, since another value may switch a term in time on, or
    replace a formula for a start. `autonomous` explains `values` and `generic`.
    """

    def __init__(
        self,
        written: Definition,
        name: str,
        source: Sequence[str],
        values: Mapping[str, float] | None = None,
        generic: Mapping[str, float] | None = None,
    ) -> None:
        values = {key: finite_number(x, key) for key, x in (values or {}).items()}
        for key in values:
            require_known(key, written.inputs, "parameter")
        self.written, self.source, self.generic = written, tuple(source), dict(generic or {})
        self.definition = definition = autonomous(written, values, self.generic)
        super().__init__(
            definition.start, definition.parameters, name=name, bounds=definition.bounds
        )
        self._parameters |= {key: values[key] for key in definition.origins}
        self.code = Code(definition)

    def with_parameters(self, /, **values: float) -> Self:
        values = {spelt(self.written, name): x for name, x in values.items()}
        deciding = self.definition.switches - self.generic.keys()
        if values.keys() <= self.parameters.keys() - deciding:
            return super().with_parameters(**values)
        return self.rebuilt(values, {})

    def rebuilt(self, values: Mapping[str, float], generic: Mapping[str, float]) -> Self:
        values, generic = {**self.parameters, **values}, {**self.generic, **generic}
        return type(self)(self.written, self.name, self.source, values, generic)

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


def spelt(definition: Definition, name: str) -> str:
    """The definition's own spelling of a name."""
    if name in definition.inputs or not definition.any_case:
        return definition.aliases.get(name, name)
    names = (*definition.inputs, *definition.observables)
    return next((own for own in names if own.lower() == name.lower()), name)


@start_at.register
def _start_of(system: FormulaSystem, parameters: Mapping) -> Vector:  # type: ignore[type-arg]
    if not (formulas := system.definition.initial):
        return system.start_values
    computed = system.code.initial.at(system.start_values, parameters)
    start = system.definition.start | dict(zip(formulas, computed.tolist(), strict=True))
    return np.array([*start.values()])


@numerics_of.register(FormulaSystem)
class FormulaNumerics(Numerics[FormulaSystem]):
    def settings(self) -> dict[str, Any]:
        definition = self.system.definition
        labels = {"labels": definition.labels} if definition.labels else {}
        return {"source": list(self.system.source), **definition.choices, **labels}

    def spelling(self, name: str) -> str:
        return spelt(self.system.written, name)

    def default_span(self, vary: str) -> Span:
        """XPPAUT's range does not say which parameter it is for: the first, or one within it."""
        span, values = self.system.definition.span, self.system.parameters
        if span and (vary == next(iter(values)) or span[0] <= values[vary] <= span[1]):
            return span
        low, high = super().default_span(vary)
        in_sbml = self.system.definition.labels and values[vary] >= 0  # Rates and amounts.
        return (0.0, 2 * values[vary] or 1.0) if in_sbml else (low, high)

    def with_parameter(self, name: str) -> System:
        system, written = self.system, self.system.written
        if name in system.parameters or name not in written.inputs:
            return system
        if name not in system.variables:
            return system.rebuilt(
                {name: system.observe(system.start_values, system.parameters)[name]}, {}
            )
        changed = system.rebuilt({name: system.start_values.item(system.variables.index(name))}, {})
        definition = changed.definition
        others = [node for own, node in definition.initial.items() if own != name]
        if definition.origins[name] not in definition.graph.needed(definition.equations + others):
            self.require_a_total(name)
        return changed

    def prepared(self, vary: str | None = None, span: Span | None = None) -> System:
        system = self.system
        if system.definition.timed is None and not system.definition.switches:
            return system
        generic = [{vary: at_share(span, share)} for share in SHARES] if vary and span else [{}]
        system, *others = (system.rebuilt({}, values) for values in generic)
        if any(each.definition.equations != system.definition.equations for each in others):
            raise InputError(f"how the terms in time end depends on {vary}; narrow its range")
        if system.definition.timed is not None:
            _carry_the_start(system)
        return system

    def family(self, vary: str | None = None, span: Span | None = None) -> Family:
        """The last one is remembered, since calibrating it costs more than a branch."""
        kept, key = self.system.code.kept, (vary, span, dict(self.system.parameters))
        if (last := kept.get("family")) is None or last[0] != key:
            definition = self.system.definition
            equations = cast(FormulaEquations, self._equations(FormulaEquations, vary))
            family = calibrated_family(equations, span, definition.species)
            family = with_forcing(family, equations) if definition.phase else family
            last = kept["family"] = key, replace(family, notes=definition.notes + family.notes)
        return last[1]

    def observe_rows(self, states: Matrix, changed: Parameters) -> dict[str, Vector]:
        if not (names := self.system.definition.observables):
            return {}
        table = self.system.code.observables.at_many(states, {**self.system.parameters, **changed})
        return dict(zip(names, table.T, strict=True))


def _carry_the_start(system: FormulaSystem) -> None:
    """A start that is a formula keeps following its parameters, from its new place."""
    definition, graph, start = system.definition, system.definition.graph, system.start_values
    with np.errstate(all="ignore"):
        end, state = after_the_input(definition, system.code, system.parameters, start)
    notes = (*definition.notes, (NOT_CARRIED if state is None else CARRIED).format(end))
    if end and state is None:
        system.definition = replace(definition, notes=notes)
    elif end and state is not None:
        moves = dict(zip(system.variables, map(graph.constant, state - start), strict=True))
        initial = {
            name: graph.apply("add", x, moves[name]) for name, x in definition.initial.items()
        }
        values = dict(zip(system.variables, state.tolist(), strict=True))
        system.definition = replace(definition, start=values, initial=initial, notes=notes)
        system.start_values, system.code = state, Code(system.definition)
