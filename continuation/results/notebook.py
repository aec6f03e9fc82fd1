"""Results in notebooks: their tables as HTML, and as pandas data frames."""

from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import Any

from ..base import require_known
from .tables import Table, distinct, padded

ROWS, COLUMNS = 30, 14
LONG = ("branches", "stays", "autocorrelation", "spectrum", "passages", "saddles", "proof")


def data_frame(named: dict[str, Table], name: str | None) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None
    require_known(name := name or next(iter(named)), named, "table")
    header, rows = named[name]
    return pandas.DataFrame(list(padded(header, rows)), columns=distinct(header))


def as_html(title: str, values: list[str], named: dict[str, Table], notes: Sequence[str]) -> str:
    parts = [f"<p><b>{escape(title)}</b><br>{escape(', '.join(values))}</p>"]
    parts += [_table(name, *table) for name, table in named.items() if name not in LONG]
    parts += [f"<p>{escape(note)}</p>" for note in notes[:ROWS]]
    parts.append(f"<p>In full by <code>to_pandas(name)</code>: {', '.join(named)}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(name: str, header: list[str], rows: Any) -> str:
    shown = list(islice(padded(header, rows), ROWS + 1))
    if not shown:
        return f"<p><b>{name}</b>: none</p>"
    used = [i for i in range(len(header)) if any(r[i] is not None for r in shown)]

    def line(tag: str, row: Any) -> str:
        cells = [_cell(row[i]) for i in used[:COLUMNS]]
        cells += ["…"] * (len(used) > COLUMNS)
        return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"

    body = [line("td", row) for row in shown[:ROWS]] + ["<tr><td>…</td></tr>"] * (len(shown) > ROWS)
    table = f"<thead>{line('th', header)}</thead><tbody>{''.join(body)}</tbody>"
    return f"<p><b>{name}</b></p><table>{table}</table>"


def _cell(value: Any) -> str:
    return (
        "" if value is None else f"{value:.7g}" if isinstance(value, float) else escape(str(value))
    )
