"""Systems from files. A file is data: it is parsed against a whitelist, never evaluated."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ..base import InputError, finite_number, require_known
from ..formulas import Definition, UnendingError, frozen
from ..systems import FormulaSystem, System, spelt
from .reading import Reading
from .sbml.reader import read_sbml
from .text import LineError
from .toml.reader import read_toml
from .xpp.reader import read_ode

_READERS = {".toml": read_toml, ".ode": read_ode, ".xml": read_sbml, ".sbml": read_sbml}


def read_system(
    path: str | os.PathLike[str],
    *,
    parameters: Mapping[str, float] | None = None,
    named_set: str | None = None,
    freeze: Iterable[str] = (),
    ignore_events: bool = False,
    period: float | str | None = None,
    compiled: bool = False,
) -> System:
    """Read a system from a TOML, XPPAUT (`.ode`) or SBML (`.xml`, `.sbml`) file, by its suffix.

    Args:
        parameters: Values to use in place of the file's, for parameters or for the starts of
            variables. Unlike `with_parameters`, this can switch off a term that is refused.
        named_set: One of an XPPAUT file's sets of values.
        freeze: Variables to hold at their starts. They become the first parameters.
        ignore_events: Leave events and resets out, instead of refusing the file.
        period: Of a periodic forcing, if it is not found: a number, or a parameter's name.
        compiled: Changes nothing, since formulas always become machine code.

    What is read leniently, or set aside, is logged as a warning and stands in each result's notes.

    Raises:
        InputError: "file:line: cause", or "file: cause" if no single line is to blame.
    """
    file = Path(path)
    reading, shown = Reading(file, ignore_events), str(file)
    shown = shown if shown.isprintable() else repr(shown)
    try:
        if file.suffix.lower() not in _READERS:
            reading.data()  # A missing file is the likelier mistake.
            raise InputError("the name of a system file must end in .toml, .ode, .xml or .sbml")
        written = _READERS[file.suffix.lower()](reading)
        written = replace(written, notes=reading.warnings(), choices=reading.choices)
        written, values = _with_set(written, named_set)
        if names := [spelt(written, x) for x in ([freeze] if isinstance(freeze, str) else freeze)]:
            written = frozen(written, [*dict.fromkeys(names)])
        written = written if period is None else _with_period(written, period)
        values |= {spelt(written, name): x for name, x in (parameters or {}).items()}
        system = FormulaSystem(written, file.name, reading.source, values)
    except LineError as error:
        raise InputError(f"{shown}:{error.line}: {error.cause}") from None
    except InputError as error:
        line = reading.lines.get(error.variable) if isinstance(error, UnendingError) else None
        raise InputError(f"{shown}{f':{line}' if line else ''}: {error}") from None
    for warning in written.notes:
        logging.getLogger("foldline").warning(warning)
    return system


def _with_period(written: Definition, period: float | str) -> Definition:
    if isinstance(period, str):
        require_known(period := spelt(written, period), written.parameters, "parameter")
    if not finite_number(written.parameters.get(period, period), "the period") > 0:  # type: ignore[arg-type]
        raise InputError("the period must be positive")
    node = written.inputs[period] if isinstance(period, str) else written.graph.constant(period)
    return replace(written, period=node, choices=written.choices | {"period": str(period)})


def _with_set(written: Definition, name: str | None) -> tuple[Definition, dict[str, float]]:
    """The set's starts become the file's own, and its other values are returned."""
    if name is None:
        return written, {}
    name = next((own for own in written.sets if own.lower() == name.lower()), name)
    require_known(name, written.sets, "set")
    values = dict(written.sets[name])
    start = {key: values.pop(key, x) for key, x in written.start.items()}
    return replace(written, start=start, choices=written.choices | {"set": name}), values
