"""From a system as it is written to the autonomous one that is analysed."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError
from typing import TypeVar

from ..base import InputError, listed, require_known
from .definition import Definition
from .elimination import resolved
from .expressions import Term
from .forcing import with_phase
from .late_times import LateTimes, Restless

V = TypeVar("V")
ENDS = (
    "Time appears in the equations of {}, in terms that end, settle or are switched off. "
    "What is analysed is the autonomous system that remains."
)
RANDOM = "Random numbers appear only in terms that are switched off."


class UnendingError(InputError):
    """The equation of this variable never becomes autonomous."""

    def __init__(self, message: str, variable: str = "") -> None:
        super().__init__(message)
        self.variable = variable


def autonomous(
    written: Definition, values: Mapping[str, float], generic: Mapping[str, float]
) -> Definition:
    """The definition with these values, and with time and the computed constants taken out.

    A variable or a computed constant that is given a value becomes a parameter. Parameters that
    will be varied have `generic` values, at which no term vanishes by chance.
    """
    definition = with_values(written, values)
    if written.time is None:
        return definition
    numbers = {**definition.parameters, **values, **generic}
    return _at_late_times(with_phase(definition, written.time, numbers), written.time, numbers)


def frozen(written: Definition, names: Sequence[str]) -> Definition:
    """With these variables as its first parameters, at their starting values."""
    for name in names:
        require_known(name, written.start, "variable")
    if not (kept := [k for k, name in enumerate(written.start) if name not in names]):
        raise InputError("freezing all variables would leave no equation")
    start = with_values(written, {}).start
    return replace(
        written,
        start=_without(written.start, names),
        parameters={name: start[name] for name in names} | written.parameters,
        equations=[written.equations[k] for k in kept],
        noise=[written.noise[k] for k in kept],
        bounds=_without(written.bounds, names),
        initial=_without(written.initial, names),
        span=None,
        choices=written.choices | {"frozen": ", ".join(names)},
    )


def _without(table: Mapping[str, V], names: Collection[str]) -> dict[str, V]:
    return {name: value for name, value in table.items() if name not in names}


def with_values(written: Definition, values: Mapping[str, float]) -> Definition:
    """With starts and computed constants in terms of the parameters alone. Time stays in."""
    graph, inputs, formulas = written.graph, written.inputs, _without(written.initial, values)
    parameters = written.parameters | _without(values, written.start)
    origins = {name: graph.input() for name in written.start if name in values}
    if not (written.initial or origins):
        return replace(written, parameters=parameters)
    first = {name: graph.constant(x) for name, x in written.start.items()} | formulas | origins
    at_start = {inputs[name]: node for name, node in first.items()}
    at_start |= {} if written.time is None else {written.time: graph.zero}
    try:
        at_start = resolved(graph, at_start)
    except CycleError as error:
        name = next(name for name in formulas if inputs[name] in error.args[1])
        raise InputError(f"the initial value of {name!r} depends on itself") from None
    numbers = {inputs[name]: x for name, x in parameters.items()}
    numbers |= {node: values[name] for name, node in origins.items()}
    initial = {name: at_start[inputs[name]] for name in written.start if name in formulas | origins}
    start = written.start | {name: _start(written, name, x, numbers) for name, x in initial.items()}
    computed = {inputs[name]: at_start[inputs[name]] for name in _without(formulas, start)}
    shown = _without(written.observables, parameters)
    return replace(
        written,
        start=start,
        parameters=parameters,
        origins=origins,
        initial={name: node for name, node in initial.items() if node not in graph.constants},
        equations=graph.substitute(written.equations, computed),
        observables=dict(zip(shown, graph.substitute([*shown.values()], computed), strict=True)),
        noise=[
            dict(zip(row, graph.substitute([*row.values()], computed), strict=True))
            for row in written.noise
        ],
    )


def _start(written: Definition, name: str, node: Term, numbers: Mapping[Term, float]) -> float:
    if (value := written.graph.value(node, numbers)) is None or not math.isfinite(value):
        raise InputError(f"the start of {name!r} is no finite number")
    return value


def _at_late_times(definition: Definition, time: Term, numbers: Mapping[str, float]) -> Definition:
    graph, rates, random = definition.graph, definition.equations, definition.random
    names = {(definition.inputs | definition.origins)[name]: name for name in numbers}
    late = LateTimes(graph, {node: numbers[name] for node, name in names.items()}, time, random)
    everything = [*rates, *definition.observables.values()]
    timed, drawn = graph.dependents(everything, [time]), graph.dependents(everything, random)

    def required(name: str, node: Term) -> Term:
        if not isinstance(limit := late.limit(node), Restless):
            return limit
        what, why = "explicit time", "never settles, and has no period that could be found"
        what, why = ("random numbers", "is random, as no ODE is") if node in drawn else (what, why)
        hint = "set its amplitude to 0 to analyse the rest" + ", or give --period" * (
            node not in drawn
        )
        raise UnendingError(f"{what}: a term in the equation of {name!r} {why}; {hint}", name)

    pairs = list(zip(definition.start, rates, definition.noise, strict=True))
    for name, x, _ in pairs:  # First, since a random term also hides the period of a forcing.
        if x in drawn:
            required(name, x)
    equations = [required(name, x) if x in timed or x in drawn else x for name, x, _ in pairs]
    noise = [{k: required(name, x) for k, x in row.items()} for name, _, row in pairs]
    affected, observables = [name for name, x, _ in pairs if x in timed], dict[str, Term]()
    for name, node in definition.observables.items():
        limit = late.limit(node) if node in drawn or (affected and node in timed) else node
        observables |= {} if isinstance(limit, Restless) or limit in timed else {name: limit}
    notes = [ENDS.format(listed(affected))] * bool(affected) + [RANDOM] * bool(drawn & {*rates})
    if left_out := [*_without(definition.observables, observables)]:
        notes.append(f"Not reported, since they depend on time or chance: {listed(left_out)}.")
    return replace(
        definition,
        equations=equations,
        noise=noise,
        observables=observables,
        timed=graph.substitute(rates, dict.fromkeys(random, graph.zero)) if affected else None,
        switches=definition.switches | {names[node] for node in late.consulted},
        notes=(*definition.notes, *notes),
    )
