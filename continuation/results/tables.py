"""A table is a header and its rows. Each kind of result declares its own."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

Table = tuple[list[str], Iterable[Sequence[Any]]]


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
