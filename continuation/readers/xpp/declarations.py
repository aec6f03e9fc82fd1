"""What each statement of an `.ode` file declares. Names are keyed in lower case."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ..reading import Reading
from ..syntax import NAME, NUMBER
from ..text import Formula, LineError, clean_lines, quoted
from .lines import command_of

_SETTING = re.compile(r"([^\s,;=]+)(?:\s*=\s*([^\s,;]*))?")
_OPTION = re.compile(r"\b(\w+)\s*=\s*([^\s,]+)")
_SIGNED = re.compile(rf"[-+]?(?:{NUMBER}|inf(?:inity)?)", re.I)
_DERIVATIVE = re.compile(rf"({NAME})\s*'.*|d({NAME})\s*/.*", re.I)
_CALL = re.compile(rf"({NAME})\s*\((.*)\)")
_TABLE = re.compile(rf"({NAME})\s+(?:%\s*(\S+)\s+(\S+)\s+(\S+)\s+)?(\S.*)")

VOLTERRA = "a Volterra integral equation is no ordinary differential equation"
_MAP = "this is a map in discrete time, not a differential equation"
_REFUSED = {
    "markov": "a Markov chain is random, not an ordinary differential equation",
    "volterra": VOLTERRA,
    "export": "the equations are in external C code, which is not run",
}


class Function(NamedTuple):
    arguments: list[str]
    body: Formula


class Table(NamedTuple):
    points: int
    low: float
    high: float
    body: Formula  # Or else the line of its file's name,
    values: tuple[float, ...] = ()  # and what that file holds.
    between: str = ""  # "i" for steps and "s" for cubics, instead of straight lines.


class Network(NamedTuple):
    """A `special` sum over an array."""

    kind: str
    arguments: list[str]
    line: int


@dataclass
class Declarations:
    reading: Reading
    spelling: dict[str, Formula] = field(default_factory=dict)  # Each name as it was declared.
    equations: dict[str, Formula] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)  # Parameters and numbers, in order.
    parameters: list[str] = field(default_factory=list)
    wieners: list[str] = field(default_factory=list)
    fixed: dict[str, Formula] = field(default_factory=dict)
    derived: dict[str, Formula] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    networks: dict[str, Network] = field(default_factory=dict)
    unread: dict[str, tuple[int, str]] = field(default_factory=dict)  # Tables: the line, and why.
    remarked: dict[str, tuple[float, int]] = field(default_factory=dict)  # Values after a #.
    constraints: list[Formula] = field(default_factory=list)
    unknowns: list[str] = field(default_factory=list)  # Of the constraints.
    sets: dict[str, Formula] = field(default_factory=dict)
    starts: list[tuple[str, Formula]] = field(default_factory=list)
    aux: dict[str, tuple[str, Formula]] = field(default_factory=dict)  # With their spelling.
    options: dict[str, Formula] = field(default_factory=dict)

    def declare(self, name: str, line: int) -> str:
        if not (re.fullmatch(NAME, name) and name[0].isidentifier()):
            raise LineError(line, f"{quoted(name)} cannot be a name")
        if first := self.spelling.get(name.lower()):
            case = "" if first.text == name else " (letter case makes no difference)"
            cause = f"{quoted(name)} is declared twice, first on line {first.line}{case}"
            raise LineError(line, cause)
        self.spelling[name.lower()] = Formula(name, line)
        return name.lower()


def declarations(statements: list[Formula], reading: Reading) -> Declarations:
    found = Declarations(reading)
    for statement in statements:
        text, line = statement.text, statement.line
        if text.startswith("@"):
            options = _OPTION.findall(text.lower())
            found.options |= {name: Formula(value, line) for name, value in options}
        elif (command := command_of(text)) is None:
            _definition(found, text, line)
        elif command[0] in _REFUSED:
            raise LineError(line, f"{command[0]}: {_REFUSED[command[0]]}")
        else:
            _HANDLERS[command[0]](found, command[1], line)
    for name, method in found.options.items():
        if name.startswith("meth") and method.text[0] in "d0":
            raise LineError(method.line, f"@ meth=discrete: {_MAP}")
    return found


def number(text: str) -> float | None:
    """The value of a plain, finite number."""
    return float(text) if _SIGNED.fullmatch(text) and abs(float(text)) < float("inf") else None


def _sides(text: str, line: int) -> tuple[str, Formula]:
    left, equals, right = text.partition("=")
    if not equals:
        raise LineError(line, f"expected name=formula but found {quoted(text)}")
    return left.strip(), Formula(right.strip().lower(), line)


def _definition(found: Declarations, text: str, line: int) -> None:
    left, formula = _sides(text, line)
    if derivative := _DERIVATIVE.fullmatch(left):
        found.equations[found.declare(derivative[1] or derivative[2], line)] = formula
    elif call := _CALL.fullmatch(left):
        _with_brackets(found, call[1], _arguments(call[2]), formula)
    elif left == "0":
        found.constraints.append(formula)
    elif left.startswith("!"):
        found.derived[found.declare(left[1:].strip(), line)] = formula
    else:
        found.fixed[found.declare(left, line)] = formula


def _arguments(text: str) -> list[str]:
    return "".join(text.lower().split()).split(",")


def _with_brackets(found: Declarations, name: str, arguments: list[str], body: Formula) -> None:
    if arguments == ["0"]:
        found.starts.append((name.lower(), body))
    elif arguments == ["t+1"]:
        raise LineError(body.line, f"{name[:20]}(t+1): {_MAP}")
    elif arguments == ["t"] and re.search(r"\bint\(0\)", body.text):
        raise LineError(body.line, f"{name[:20]}(t): {VOLTERRA}")
    elif len({word for word in arguments if re.fullmatch(NAME, word)}) < len(arguments):
        raise LineError(body.line, f"the arguments of {quoted(name)} must be different names")
    else:
        found.functions[found.declare(name, body.line)] = Function(arguments, body)


def leading_number(text: str) -> float:
    """As C's atof reads it: the number that the text starts with, or 0."""
    found = _SIGNED.match(text.strip())
    return float(found[0]) if found else 0.0


def settings(text: str, line: int, reading: Reading) -> Iterator[tuple[str, float]]:
    """The pairs of `a=1, b=2 c`. A name without a value is zero."""
    if comma := re.search(r"=\s*[-+]?[0-9]+,[0-9]+(?![\w=])", text):
        raise LineError(line, f"{quoted(comma[0])}: decimals are written with a point")
    for setting in _SETTING.finditer(text):
        name, written = setting[1], "0" if setting[2] is None else setting[2]
        if not (re.fullmatch(NAME, name) and name[0].isidentifier()):
            reading.warn(line, f"{quoted(setting[0])} sets nothing, and is passed over")
            continue
        value = leading_number(written)
        if not _SIGNED.fullmatch(written):
            hint = "for a formula write !name=formula"
            reading.warn(line, f"{quoted(setting[0])} is read as {value:g}, as in XPPAUT; {hint}")
        yield name, value


def _constants(found: Declarations, text: str, line: int) -> list[str]:
    """XPPAUT reads on after a #, so a formula may rest on a value that looks like a comment."""
    text, _, remark = text.partition("#")
    for name, written in _SETTING.findall(remark.lower()):
        found.remarked |= {name: (leading_number(written), line)} if written else {}
    values = {found.declare(name, line): x for name, x in settings(text, line, found.reading)}
    found.constants |= values
    return [*values]


def _parameters(found: Declarations, text: str, line: int) -> None:
    for name in _constants(found, text, line):
        if math.isfinite(found.constants[name]):
            found.parameters.append(name)
        else:
            found.reading.warn(line, f"{quoted(name)} is infinite, and so is kept as a constant")


def _starts(found: Declarations, text: str, line: int) -> None:
    for name, value in settings(text.lower(), line, found.reading):
        if math.isinf(value):
            raise LineError(line, f"the start of {quoted(name)} is no finite number")
        found.starts.append((name, Formula(repr(value), line)))


def _wieners(found: Declarations, text: str, line: int) -> None:
    found.wieners += [found.declare(name, line) for name, _ in settings(text, line, found.reading)]


def _aux(found: Declarations, text: str, line: int) -> None:
    name, formula = _sides(text, line) if "=" in text else ("", Formula("", line))
    if not (name and name.isprintable()):
        found.reading.warn(line, "this is no statement, and is passed over as XPPAUT does")
    elif name.lower() in found.aux:
        found.reading.warn(line, "an aux quantity is declared twice; the first is kept")
    else:
        found.aux[name.lower()] = name, formula


def _table(found: Declarations, text: str, line: int) -> None:
    table = _TABLE.fullmatch(text)
    if table and not table[2] and not table[5].startswith("%"):
        name = found.declare(table[1], line)
        try:
            found.tables[name] = _table_in(table[5].split()[0].strip('"'), line, found.reading)
        except LineError as error:
            found.unread[name] = line, f"the table {quoted(name)} cannot be read: {error.cause}"
        return
    count, low, high = (number(table[k] or "") if table else None for k in (2, 3, 4))
    if not table or count is None or low is None or high is None or count < 2 or low >= high:
        raise LineError(line, "expected: table name % points low high formula")
    body = Formula(table[5].lower(), line)
    found.tables[found.declare(table[1], line)] = Table(int(count), low, high, body)


def _table_in(file: str, line: int, reading: Reading) -> Table:
    """Its lines hold the number of points, the two ends, and then the values."""
    first, *rest = clean_lines(reading.beside(file, line))
    between = first[0] if first[:1] in ("i", "s") else ""
    with suppress(ValueError, OverflowError):
        count = int(leading_number(first.removeprefix(between)))
        low, high, *values = map(leading_number, rest[: count + 2])
        if len(values) == count > 1 and low < high and math.isfinite(sum(values, high - low)):
            return Table(count, low, high, Formula("0", line), tuple(values), between)
    raise LineError(line, f"{quoted(file)} must hold a count, two ends, and that many values")


def _set(found: Declarations, text: str, line: int) -> None:
    name, _, values = text.partition("{")
    found.sets[name.strip()] = Formula(values.partition("}")[0], line)


def _solve(found: Declarations, text: str, line: int) -> None:
    found.unknowns.append(found.declare(text.partition("=")[0].strip(), line))


def _special(found: Declarations, text: str, line: int) -> None:
    name, formula = _sides(text, line)
    call = _CALL.fullmatch(formula.text)
    if not call:
        raise LineError(line, "expected: special name=kind(arguments)")
    found.networks[found.declare(name, line)] = Network(call[1], _arguments(call[2]), line)


_HANDLERS: dict[str, Callable[[Declarations, str, int], object]] = {
    "par": _parameters,
    "number": _constants,
    "init": _starts,
    "wiener": _wieners,
    "aux": _aux,
    "table": _table,
    "special": _special,
    "set": _set,
    "solve": _solve,
    "global": lambda found, _, line: found.reading.event(line, "a global event, or reset,"),
}
