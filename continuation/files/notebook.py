"""Results in notebooks: their tables as HTML, and as pandas data frames."""

from html import escape
from itertools import islice
from typing import Any

from ..errors import require_known
from ..results import Result
from .encode import kind_of
from .tables import Table, distinct, padded, tables

ROWS, COLUMNS = 30, 14
LONG = ("branches", "stays", "autocorrelation", "spectrum", "passages", "saddles")


def named_tables(result: Result) -> dict[str, Table]:
    """The main table comes first."""
    named = {key.lstrip("-") or kind_of(result): table for key, table in tables(result).items()}
    main = next(name for name in (kind_of(result), "states", "branches") if name in named)
    return {main: named[main]} | named


def data_frame(result: Result, name: str | None) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None
    named = named_tables(result)
    require_known(name := name or next(iter(named)), named, "table")
    header, rows = named[name]
    return pandas.DataFrame(list(padded(header, rows)), columns=distinct(header))


def summary(result: Result) -> str:
    partial = "" if result.complete else ", partial"
    return f"{type(result).__name__} of {result.inputs.title}{partial}"


def as_html(result: Result) -> str:
    inputs, named = result.inputs, named_tables(result)
    fixed = inputs._fixed()
    swept = (
        [f"{inputs.vary} from {inputs.range[0]:g} to {inputs.range[1]:g}"] if inputs.range else []
    )
    parts = [f"<p><b>{escape(summary(result))}</b><br>{escape(', '.join(swept + fixed))}</p>"]
    parts += [_table(name, *table) for name, table in named.items() if name not in LONG]
    parts += [f"<p>{escape(note)}</p>" for note in result.notes[:ROWS]]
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
