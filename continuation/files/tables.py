"""Results as CSV tables."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import singledispatch
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import atomic_file
from ..graph import Tipping
from ..plane.results import CurvePoint, Curves
from ..results import (
    Diagram,
    Folds,
    Inputs,
    Located,
    Result,
    SpecialPoint,
    State,
    States,
    Stretch,
    Tip,
)

Table = tuple[list[str], Iterable[Sequence[Any]]]


@singledispatch
def tables(result: Result) -> dict[str, Table]:
    """Each table of the result, by the ending of its file's name."""
    inputs = result.inputs
    match result:
        case States():
            return {"": records(inputs, State, result.states)}
        case Folds():
            return {"": records(inputs, SpecialPoint, result.points)}
        case Diagram():
            points = records(inputs, SpecialPoint, result.points)
            return {"-points": points, "-branches": _branches(result)}
        case Curves():
            points = records(inputs, SpecialPoint, result.points)
            return {"-points": points, "": _curves(result)}
        case Tipping():
            return tables(result.diagram) | {
                "-states": records(inputs, Stretch, result.states),
                "-edges": records(inputs, Tip, result.edges),
                "-saddles": records(inputs, State, result.saddles),
            }
    raise TypeError(f"not a result: {result!r}")


def write_table(path: Path, inputs: Inputs, table: Table) -> None:
    """Each row starts with the system's settings that are words, such as its variant.

    The cell of an infinite value is empty.
    """
    header, rows = table
    words = {name: value for name, value in inputs.settings.items() if isinstance(value, str)}
    lead = [_as_text(word) for word in words.values()]
    with atomic_file(path, text=True) as file:
        writer = csv.writer(file)
        writer.writerow(distinct(map(_as_text, [*words, *header])))
        for row in padded(header, rows):
            writer.writerow(lead + [None if cell == math.inf else cell for cell in row])


def records(inputs: Inputs, kind: type[Located], items: Sequence[Located]) -> Table:
    skipped = {"landing", "details", "orbit", "crossed", *(each.name for each in fields(Located))}
    own = [each.name for each in fields(kind) if each.name not in skipped]
    details = list({name: 0 for each in items for name in getattr(each, "details", ())})
    observables = list(items[0].observables) if items else []
    cycles = any(record.period for record in items)
    moments = sorted({name for record in items for name in record.growth})
    header = [column for name in own for column in _PAIRS.get(name, (name,))]
    rows = (
        [
            *(cell for name in own for cell in _cells(name, getattr(record, name))),
            *(getattr(record, "details", {}).get(name) for name in details),
            *record.parameters.values(),
            *record.observables.values(),
            *record.values.values(),
            *map(record.growth.get, moments),
            *(_cycle_cells(record.period, record.minimum, record.maximum) if cycles else ()),
        ]
        for record in items
    )
    quantities = [*observables, *inputs.variables]
    header += [*details, *inputs.parameters, *quantities, *(f"growth_{name}" for name in moments)]
    return header + (_cycle_header(quantities) if cycles else []), rows


def _cycle_header(quantities: Sequence[str]) -> list[str]:
    return ["period", *(f"{end}_{name}" for end in ("min", "max") for name in quantities)]


def _cycle_cells(
    period: Any, minimum: dict[str, Any] | None, maximum: dict[str, Any] | None
) -> list[Any]:
    """These columns come last, and an equilibrium leaves them empty."""
    return [period, *minimum.values(), *maximum.values()] if minimum and maximum else []


_PAIRS = {
    "separates": ("side_1", "side_2"),
    "range": ("low", "high"),
    "ends": ("low_end", "high_end"),
    "occupancy_interval": ("occupancy_low", "occupancy_high"),
    "resting_interval": ("resting_low", "resting_high"),
}


def _cells(name: str, value: Any) -> Sequence[Any]:
    return (value or (None, None)) if name in _PAIRS else (value,)


def _curves(result: Curves) -> Table:
    owners = [(curve.id, curve.kind) for curve in result.curves for _ in curve.points]
    points = [point for curve in result.curves for point in curve.points]
    header, rows = records(result.inputs, CurvePoint, points)
    return ["curve", "kind", *header], ([*a, *b] for a, b in zip(owners, rows, strict=True))


def _branches(diagram: Diagram) -> Table:
    moments = sorted({name for branch in diagram.branches for name in branch.growth})

    def rows() -> Iterator[Sequence[Any]]:
        for branch in diagram.branches:
            columns = [branch.stable, branch.unstable, branch.parameter]
            columns += [*branch.observables.values(), *branch.values.values()]
            finite = np.full(branch.parameter.size, np.nan)
            for rates in (branch.growth.get(name, finite) for name in moments):
                columns.append(np.where(np.isnan(rates), np.array(None), rates))
            columns += _cycle_cells(branch.period, branch.minimum, branch.maximum)
            for row in zip(*(column.tolist() for column in columns), strict=True):
                yield (branch.id, branch.kind, *row)

    observables = list(diagram.branches[0].observables) if diagram.branches else []
    header = ["branch", "kind", "stable", "unstable", str(diagram.inputs.vary)]
    quantities = [*observables, *diagram.inputs.variables]
    cycles = any(branch.kind == "cycle" for branch in diagram.branches)
    header += [*quantities, *(f"growth_{name}" for name in moments)]
    return header + (_cycle_header(quantities) if cycles else []), rows()


def _as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def padded(header: list[str], rows: Iterable[Sequence[Any]]) -> Iterator[list[Any]]:
    """Each row with a cell for every column."""
    return ([*row, *[None] * (len(header) - len(row))] for row in rows)


def distinct(names: Iterable[str]) -> list[str]:
    """A name that an earlier column has gains an underscore."""
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += "_"
        seen[name] = None
    return list(seen)
