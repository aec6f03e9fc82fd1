"""Tables with a row for each state, special point or tip."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from .places import Located
from .result import Inputs
from .tables import Table, padded


def records(inputs: Inputs, kind: type[Located], items: Sequence[Located]) -> Table:
    skipped = {"landing", "details", "orbit", "crossed", "exponents", *_OPTIONAL, *_BY_NAME}
    skipped |= {each.name for each in fields(Located)}
    own = [each.name for each in fields(kind) if each.name not in skipped]
    details = list({name: 0 for each in items for name in getattr(each, "details", ())})
    observables = list(items[0].observables) if items else []
    cycles = any(record.minimum for record in items)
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
            *(cycle_cells(record.period, record.minimum, record.maximum) if cycles else ()),
        ]
        for record in items
    )
    quantities = [*observables, *inputs.variables]
    header += [*details, *inputs.parameters, *quantities, *(f"growth_{name}" for name in moments)]
    header += cycle_header(quantities) if cycles else []
    extras = [_extras(record) for record in items]
    more = list({name: 0 for each in extras for name in each})
    pairs = zip(padded(header, rows), extras, strict=True)
    return header + more, ([*row, *map(each.get, more)] for row, each in pairs)


def _extras(record: Located) -> dict[str, Any]:
    """Columns that come last, and only if some record has something to say in them."""
    cells = {name: value for name in _OPTIONAL if (value := getattr(record, name, None))}
    cells |= {f"exponent_{k}": x for k, x in enumerate(getattr(record, "exponents", ()), 1)}
    for name in _BY_NAME:
        cells |= {f"{name}_{key}": x for key, x in getattr(record, name, {}).items()}
    return cells


def cycle_header(quantities: Sequence[str]) -> list[str]:
    return ["period", *(f"{end}_{name}" for end in ("min", "max") for name in quantities)]


def cycle_cells(
    period: Any, minimum: dict[str, Any] | None, maximum: dict[str, Any] | None
) -> list[Any]:
    """These columns come last, and an equilibrium leaves them empty."""
    return [period, *minimum.values(), *maximum.values()] if minimum and maximum else []


_OPTIONAL = (
    "from_start",
    "dimension",
    "doubt",
    "cycle_side",
    "angle",
    "equilibrium",
    "saddle_quantity",
    "mechanism",
    "threshold",
)
_BY_NAME = ("drift", "shock_direction", "shock_origin")
_PAIRS = {
    "separates": ("side_1", "side_2"),
    "range": ("low", "high"),
    "ends": ("low_end", "high_end"),
    "occupancy_interval": ("occupancy_low", "occupancy_high"),
    "resting_interval": ("resting_low", "resting_high"),
}


def _cells(name: str, value: Any) -> Sequence[Any]:
    return (value or (None, None)) if name in _PAIRS else (value,)
