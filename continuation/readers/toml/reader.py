"""System files in TOML."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ...base import InputError, Vector, finite_number
from ...formulas import Definition, Program, Term
from ..reading import Reading
from ..scope import Scope
from ..syntax import COMPARISONS, NAME, NUMBER, Grammar
from ..text import Formula, LineError, quoted, unknown
from .lines import parse_toml

_TABLES = ["parameters", "variables", "helpers", "equations", "bounds", "observables", "noise"]
_GRAMMAR = Grammar(
    {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3)}
    | {"add": 4, "sub": 4, "mul": 5, "div": 5, "neg": 6, "pow": 8},
    xppaut=False,
)


class _Entry(NamedTuple):
    value: Any
    line: int


_Table = dict[str, _Entry]


def read_toml(reading: Reading) -> Definition:
    tables = _tables("\n".join(reading.text()) + "\n")
    _check_declarations(tables)
    _check_variables(tables)
    start, parameters = _numbers(tables["variables"]), _numbers(tables["parameters"])
    scope = Scope(_GRAMMAR)
    inputs = {name: scope.add_input(name) for name in (*start, *parameters)}
    for name, entry in (tables["observables"] | tables["helpers"]).items():
        scope.helpers[name] = scope.parse(_formula(name, entry))
    for node in scope.translate_helpers():
        scope.accepted(node)
    equations, noise = _nodes(scope, tables["equations"]), _nodes(scope, tables["noise"])
    process = {name: column for column, name in enumerate(noise)}
    reading.lines |= {name: entry.line for name, entry in tables["equations"].items()}
    return Definition(
        scope.graph,
        start,
        parameters,
        inputs,
        equations=[equations[name] for name in start],
        observables=_nodes(scope, tables["observables"]),
        noise=[{process[name]: noise[name]} if name in noise else {} for name in start],
        processes=len(noise),
        bounds={name: _bounds(name, entry, start) for name, entry in tables["bounds"].items()},
        time=scope.time,
    )


def _tables(text: str) -> dict[str, _Table]:
    document, lines = parse_toml(text)
    first_lines = {path[0]: line for path, line in reversed(lines.items())}
    tables: dict[str, _Table] = {title: {} for title in _TABLES}
    for title, table in document.items():
        line = first_lines.get(title, 1)
        if not isinstance(table, dict):
            raise LineError(line, f"{quoted(title)} must stand in a table such as [parameters]")
        if title not in _TABLES:
            raise unknown(title, _TABLES, "table", line)
        for name, value in table.items():
            tables[title][name] = _Entry(value, lines.get((title, name), line))
    if not tables["variables"]:
        raise LineError(first_lines.get("variables", 1), "no variables: list them in [variables]")
    return tables


def _declarations(tables: dict[str, _Table]) -> Iterator[tuple[int, str, str]]:
    for title in ("parameters", "variables", "helpers", "observables"):
        for name, entry in tables[title].items():
            yield entry.line, name, title


def _check_declarations(tables: dict[str, _Table]) -> None:
    seen: dict[str, tuple[str, int]] = {}
    for line, name, title in sorted(_declarations(tables)):
        is_label = title == "observables" and name.strip() and name.isprintable()
        if not (is_label or (re.fullmatch(NAME, name) and name[0].isidentifier())):
            rule = "use letters, digits and _, and no digit first"
            raise LineError(line, f"{quoted(name)} cannot be a name; {rule}")
        other, first = seen.setdefault(name, (title, line))
        if other != title and {other, title} != {"helpers", "observables"}:
            raise LineError(line, f"{quoted(name)} is already in [{other}], on line {first}")


def _check_variables(tables: dict[str, _Table]) -> None:
    variables = tables["variables"]
    for title in ("equations", "bounds", "noise"):
        for name, entry in tables[title].items():
            if name not in variables:
                raise unknown(name, variables, "variable", entry.line)
    for name, entry in variables.items():
        if name not in tables["equations"]:
            raise LineError(entry.line, f"the variable {quoted(name)} is missing from [equations]")


def _numbers(table: _Table) -> dict[str, float]:
    return {name: _number(quoted(name), *entry) for name, entry in table.items()}


def _number(what: str, value: Any, line: int) -> float:
    in_quotes = isinstance(value, str) and re.fullmatch(rf"[-+]?{NUMBER}", value.strip())
    if type(value) not in (int, float) and not in_quotes:
        shown = str(value).lower() if isinstance(value, bool) else quoted(value)
        raise LineError(line, f"{what} must be a number, not {shown}")
    if isinstance(value, int) and value.bit_length() > 1023:
        raise LineError(line, f"{what} is too large")
    try:
        return finite_number(value, what)
    except InputError as error:
        raise LineError(line, str(error)) from None


def _formula(name: str, entry: _Entry) -> Formula:
    if isinstance(entry.value, str):
        return Formula(entry.value, entry.line)
    return Formula(repr(_number(f"{quoted(name)}, unless a formula,", *entry)), entry.line)


def course_of(text: str, parameters: Mapping[str, float]) -> Callable[[Vector], Vector]:
    """A formula in t and the parameters, as a function of many times."""
    scope = Scope(_GRAMMAR)
    scope.values = {name: scope.graph.constant(x) for name, x in parameters.items() if name != "t"}
    try:
        program = Program(scope.graph, [scope.time], 1, [scope.require(Formula(text, 1))])
    except LineError as error:
        raise InputError(f"in the formula {quoted(text)}: {error.cause}") from None
    return lambda times: program.at_many(times[:, None])[:, 0]


def _nodes(scope: Scope, table: _Table) -> dict[str, Term]:
    return {name: scope.require(_formula(name, entry)) for name, entry in table.items()}


def _bounds(name: str, entry: _Entry, start: dict[str, float]) -> tuple[float, float]:
    pair, line = entry
    what = f"the bounds of {quoted(name)}"
    if not isinstance(pair, list) or len(pair) != 2:
        raise LineError(line, f"{what} must be [low, high], such as [0, inf]")
    low, high = (
        end if end in (-math.inf, math.inf) else _number(f"each of {what}", end, line)
        for end in pair
    )
    if low >= high:
        raise LineError(line, f"{what} must have low < high, not [{low:g}, {high:g}]")
    if not low <= start[name] <= high:
        raise LineError(line, f"{what} exclude its starting value {start[name]:g}")
    return low, high
