"""Tables and lines of text on standard output."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from ..continuation import Located
from ..continuation.base import EXACTLY, Span, listed
from ..continuation.results import Result, fixed_values, foremost

SHOWN = 4  # Observables, or variables, in a table; the files have all.
PARAMETERS = 24  # In a heading.


def located(
    result: Result,
    title: str,
    header: list[str],
    rows: list[list[Any]],
    items: Sequence[Located],
    most: int = SHOWN,
) -> None:
    known = foremost(result.inputs, [*items[0].observables, *items[0].values] if items else [])
    names, doubts = known[:most], ["doubt"] * any(getattr(item, "doubt", None) for item in items)
    periods = ["period"] if any(item.period for item in items) else []
    moments = sorted({name for item in items for name in item.growth}, reverse=True)
    full = [
        [
            *row,
            *(item.period and f"{item.period:.10g}" for _ in periods),
            *(_quantity(item, name) for name in names),
            *(f"{item.growth[m]:.4g}" if m in item.growth else "finite" for m in moments),
            *(getattr(item, "doubt", None) for _ in doubts),
        ]
        for row, item in zip(rows, items, strict=True)
    ]
    table(title, [*header, *periods, *names, *(f"growth of {m}" for m in moments), *doubts], full)
    if left_out := known[most:]:
        names_left = listed(left_out, 3 if len(left_out) > 4 else 4)
        say(f"Not shown: {names_left}. --json and --out have all.")


def _quantity(item: Located, name: str) -> Any:
    if name in item.drift:
        return f"accumulates at {item.drift[name]:.7g}"
    if item.quantity(name) == math.inf:
        return "infinite"
    if item.minimum and item.maximum:
        return f"{item.minimum[name]:.5g} to {item.maximum[name]:.5g}"
    return item.quantity(name)


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print the table at its full width: a narrow terminal must not cut digits off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    say(f"\n{title}: {len(rows) or 'none'}")
    if rows:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in header:
            grid.add_column(Text(_encodable(name)), justify="right")
        for row in rows:
            grid.add_row(*(Text(_encodable(cell(value))) for value in row))
        Console(width=1000, highlight=False).print(grid)


def heading(result: Result) -> None:
    inputs = result.inputs
    say(inputs.title)
    values = fixed_values(inputs)
    if inputs.range:
        low, high = inputs.range
        ends = f"from {low:.7g} to {high:.7g}" if low < high else f"= {low:.7g}"
        values.insert(0, f"{inputs.vary} {ends}")
    say(listed(values, PARAMETERS))


def notes(result: Result) -> None:
    if doubts := getattr(getattr(result, "diagram", result), "doubts", ()):
        spans = ([cell(p) for p in each.range or (None, None)] for each in doubts)
        rows = [[each.branch, *span, each.reason] for each, span in zip(doubts, spans, strict=True)]
        table("Doubts", ["branch", "from", "to", "why"], rows)
    if result.notes:
        say("\n" + "\n".join(result.notes))


def say(text: str) -> None:
    print(_encodable(text))


def _encodable(text: str) -> str:
    """Escaped before it is laid out, so that columns stay straight."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def rounded(p: float, span: Span | None) -> float:
    """A parameter value that is nearer to 0 than it is known is 0."""
    low, high = span or (0.0, 0.0)
    return p if abs(p) > EXACTLY * (high - low) or p in (low, high) or not low <= 0 <= high else 0.0


def exact(value: float) -> str:
    return f"{value:.11g}"


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value + 0.0:.7g}" if isinstance(value, float) else "" if value is None else str(value)
