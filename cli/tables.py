"""Results as tables for people."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from ..continuation import Diagram, Folds, Located, SpecialPoint, States, Tip, Tipping
from ..continuation.results import Result

SHOWN = 4  # Observables, or variables, in a table; the files have all.


def states(result: States) -> None:
    _heading(result)
    for title, stable in (("Stable states", True), ("Unstable states", False)):
        chosen = [state for state in result.states if state.stable == stable]
        header = [] if stable else ["unstable", "separates"]
        rows = [[s.id, *([] if stable else [s.unstable, _sides(s.separates)])] for s in chosen]
        _located(title, ["id", *header], rows, chosen)
    _notes(result)


def folds(result: Folds) -> None:
    _heading(result)
    _points("Folds", result, result.points)
    _notes(result)


def diagram(result: Diagram) -> None:
    _heading(result)
    vary = result.inputs.vary
    rows = [
        [
            branch.id,
            branch.kind,
            branch.parameter.size,
            "partly" if 0 < branch.stable.mean() < 1 else bool(branch.stable.any()),
            *(f"{end} at {_cell(p)}" for end, p in zip(branch.ends, branch.limits, strict=True)),
        ]
        for branch in result.branches
    ]
    _table(
        "Branches",
        ["id", "kind", "points", "stable", f"first end ({vary})", f"last end ({vary})"],
        rows,
    )
    _points("Special points", result, result.points)
    _notes(result)


def tipping(result: Tipping, answers: dict[str, Any]) -> None:
    _heading(result)
    vary = str(result.inputs.vary)
    rows: list[list[Any]] = [
        [state.id, *map(_end, state.range, state.ends), state.parameters[vary]]
        for state in result.states
    ]
    header = ["id", f"from {vary}", f"to {vary}", "shown at"]
    _located("Stable stretches", header, rows, result.states, most=2)
    rows = [
        [
            t.source,
            t.direction,
            _exact(t.parameters[vary]),
            t.kind,
            t.target or t.reason,
            t.reversible,
        ]
        for t in result.edges
    ]
    _table("Tips", ["from", "going", f"past {vary}", "at a", "to", "reversible"], rows)
    rows = [[s.id, s.parameters[vary], _sides(s.separates)] for s in result.saddles]
    _table("Saddles", ["id", f"at {vary}", "separates"], rows)
    _notes(result)
    for line in _answers(answers, vary):
        _say(line)


def _answers(answers: dict[str, Any], vary: str) -> Iterable[str]:
    if "paths" in answers:
        which = f"from {answers['from']} to {answers['to']}"
        yield f"\nPaths {which}:" if answers["paths"] else f"\nThere is no path {which}."
        yield from (f"  {_chain(answers['from'], path, vary)}" for path in answers["paths"])
    for way, cascade in answers.get("cascades", {}).items():
        yield f"\nSweeping {vary} {way}: {_chain(answers['from'], cascade, vary)}"


def _chain(start: str, tips: Sequence[Tip], vary: str) -> str:
    steps = [f"{t.target or t.reason} ({vary} = {t.parameters[vary]:.6g})" for t in tips]
    return " -> ".join([start, *steps]) if tips else f"{start} (no tip)"


def _points(title: str, result: Result, points: Sequence[SpecialPoint]) -> None:
    vary = str(result.inputs.vary)
    details = list({name: 0 for point in points for name in point.details})
    rows = [
        [p.kind, p.branch, _exact(p.parameters[vary]), *map(p.details.get, details)] for p in points
    ]
    _located(title, ["kind", "branch", vary, *details], rows, points, most=3 - len(details) // 2)


def _located(
    title: str,
    header: list[str],
    rows: list[list[Any]],
    items: Sequence[Located],
    most: int = SHOWN,
) -> None:
    names = [*items[0].observables, *items[0].values][:most] if items else []
    periods = ["period"] if any(item.period for item in items) else []
    full = [
        [
            *row,
            *(item.period and f"{item.period:.10g}" for _ in periods),
            *(_quantity(item, name) for name in names),
        ]
        for row, item in zip(rows, items, strict=True)
    ]
    _table(title, [*header, *periods, *names], full)


def _quantity(item: Located, name: str) -> Any:
    if item.minimum and item.maximum:
        return f"{item.minimum[name]:.5g} to {item.maximum[name]:.5g}"
    return item.quantity(name)


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Print the table at its full width: a narrow terminal must not cut digits off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    _say(f"\n{title}: {len(rows) or 'none'}")
    if rows:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in header:
            table.add_column(Text(name), justify="right")
        for row in rows:
            table.add_row(*(Text(_cell(value)) for value in row))
        Console(width=1000, highlight=False).print(table)


def _heading(result: Result) -> None:
    inputs = result.inputs
    _say(inputs.title)
    values = [f"{k} = {v:g}" for k, v in inputs.parameters.items() if k != inputs.vary]
    if inputs.range:
        low, high = inputs.range
        ends = f"from {low:.7g} to {high:.7g}" if low < high else f"= {low:.7g}"
        values.insert(0, f"{inputs.vary} {ends}")
    _say(", ".join(values))


def _notes(result: Result) -> None:
    if result.notes:
        _say("\n" + "\n".join(result.notes))


def _say(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def _sides(sides: tuple[str, str] | None) -> str:
    return " | ".join(sides or ())


def _end(p: float, what: str) -> str:
    return _cell(p) if what == "range" else f"{_cell(p)} ({what})"


def _exact(value: float) -> str:
    return f"{value:.11g}"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.7g}" if isinstance(value, float) else "" if value is None else str(value)
