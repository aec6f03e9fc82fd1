"""What all results with noise share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from ...continuation.results import Result, Table, WithArrays


@dataclass(frozen=True, kw_only=True, eq=False)
class Noisy(WithArrays, Result):
    """A result of `steps` time steps in all, of which `repairs` had to be made valid.

    `inputs.options` holds the settings, with their defaults filled in.
    """

    steps: int
    repairs: int


def plain_table(kind: type, items: Sequence[Any], skipped: Sequence[str] = ()) -> Table:
    """A column for each field, and two for an interval. A mapping is one cell of text."""
    names = [each.name for each in fields(kind) if each.name not in skipped]
    pairs = {name for name in names if name.endswith(("interval", "quartiles"))}

    def cells(name: str, value: Any) -> Sequence[Any]:
        if isinstance(value, dict):
            return [" ".join(f"{key}={x}" for key, x in value.items())]
        return value or (None, None) if name in pairs else [value]

    ends = {name: ("_low", "_high") if name in pairs else ("",) for name in names}
    rows = ([cell for name in names for cell in cells(name, getattr(item, name))] for item in items)
    return [name + end for name in names for end in ends[name]], rows
