"""What each statement of an `.ode` file declares. Names are keyed in lower case."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..syntax import NAME, NUMBER
from ..text import Formula, LineError, quoted

_KEYWORD = re.compile(r"([a-z]+)\s+(?![\s=('/])(.*)", re.I)
_SETTING = re.compile(rf"({NAME})(?:\s*=\s*([^\s,;]*))?(?:[\s,;]+|$)")
_OPTION = re.compile(r"\b(\w+)\s*=\s*([^\s,]+)")
_SIGNED = re.compile(rf"[-+]?{NUMBER}")
_DERIVATIVE = re.compile(rf"({NAME})\s*'|d({NAME})\s*/\s*dt", re.I)
_CALL = re.compile(rf"({NAME})\s*\((.*)\)")
_TABLE = re.compile(rf"({NAME})\s+(?:%\s*(\S+)\s+(\S+)\s+(\S+)\s+)?(\S.*)")

VOLTERRA = "a Volterra integral equation is no ordinary differential equation"
_MAP = "this is a map in discrete time, not a differential equation"
_ALGEBRAIC = "an algebraic constraint makes a differential-algebraic system, not an ODE"
_REFUSED = {
    r"m|ma\w*": "a Markov chain is random, not an ordinary differential equation",
    r"v|vo\w*": VOLTERRA,
    r"g|gl\w*": "a global event resets variables, which no differential equation does",
    r"so\w*": _ALGEBRAIC,
    r"ex\w*": "the equations are in external C code, which is not run",
}


class Function(NamedTuple):
    arguments: list[str]
    body: Formula


class Table(NamedTuple):
    points: int
    low: float
    high: float
    body: Formula


class Network(NamedTuple):
    """A `special` sum over an array."""

    kind: str
    arguments: list[str]
    line: int


@dataclass
class Declarations:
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
    file_tables: set[str] = field(default_factory=set)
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


def declarations(statements: list[Formula]) -> Declarations:
    found = Declarations()
    for statement in statements:
        text, line = statement.text, statement.line
        if text.startswith("@"):
            options = _OPTION.findall(text.lower())
            found.options |= {name: Formula(value, line) for name, value in options}
        elif keyword := _KEYWORD.match(text):
            _handler(keyword[1], line)(found, keyword[2], line)
        else:
            _definition(found, text, line)
    for name, method in found.options.items():
        if name.startswith("meth") and method.text[0] in "d0":
            raise LineError(method.line, f"@ meth=discrete: {_MAP}")
    return found


def number(text: str) -> float | None:
    """The value of a plain, finite number."""
    return float(text) if _SIGNED.fullmatch(text) and abs(float(text)) < float("inf") else None


def _handler(keyword: str, line: int) -> Callable[[Declarations, str, int], None]:
    for pattern, handler in _HANDLERS.items():
        if re.fullmatch(pattern, keyword.lower()):
            return handler
    for pattern, cause in _REFUSED.items():
        if re.fullmatch(pattern, keyword.lower()):
            raise LineError(line, f"{keyword[:20]}: {cause}")
    raise LineError(line, f"{quoted(keyword)} is no statement of XPPAUT")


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
        raise LineError(line, f"0=…: {_ALGEBRAIC}")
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


def _settings(text: str, line: int) -> Iterator[tuple[str, str]]:
    """The pairs of `a=1, b=2 c`. A name without a value is zero."""
    text, position = text.lstrip(", "), 0
    while position < len(text):
        setting = _SETTING.match(text, position)
        if not setting:
            hint = "; decimals are written with a point" if text[position].isdecimal() else ""
            raise LineError(line, f"expected name=number but found {quoted(text[position:])}{hint}")
        yield setting[1], "0" if setting[2] is None else setting[2]
        position = setting.end()


def _constants(found: Declarations, text: str, line: int) -> None:
    for name, written in _settings(text, line):
        if (value := number(written)) is None:
            cause = f"{quoted(name)} must be a finite number, not {quoted(written)}"
            raise LineError(line, f"{cause}; for a formula write !name=formula")
        found.constants[found.declare(name, line)] = value


def _parameters(found: Declarations, text: str, line: int) -> None:
    _constants(found, text, line)
    found.parameters += [name.lower() for name, _ in _settings(text, line)]


def _starts(found: Declarations, text: str, line: int) -> None:
    found.starts += [(name, Formula(value, line)) for name, value in _settings(text.lower(), line)]


def _wieners(found: Declarations, text: str, line: int) -> None:
    found.wieners += [found.declare(name, line) for name, _ in _settings(text, line)]


def _aux(found: Declarations, text: str, line: int) -> None:
    name, formula = _sides(text, line)
    if not name.isprintable():
        raise LineError(line, f"{quoted(name)} cannot be a name")
    if first := found.aux.get(name.lower()):
        raise LineError(line, f"{quoted(name)} is declared twice, first on line {first[1].line}")
    found.aux[name.lower()] = name, formula


def _table(found: Declarations, text: str, line: int) -> None:
    table = _TABLE.fullmatch(text)
    if table and not table[2] and not table[5].startswith("%"):
        found.file_tables.add(found.declare(table[1], line))
        return
    count, low, high = (number(table[k] or "") if table else None for k in (2, 3, 4))
    if not table or count is None or low is None or high is None or count < 2 or low >= high:
        raise LineError(line, "expected: table name % points low high formula")
    body = Formula(table[5].lower(), line)
    found.tables[found.declare(table[1], line)] = Table(int(count), low, high, body)


def _special(found: Declarations, text: str, line: int) -> None:
    name, formula = _sides(text, line)
    call = _CALL.fullmatch(formula.text)
    if not call:
        raise LineError(line, "expected: special name=kind(arguments)")
    found.networks[found.declare(name, line)] = Network(call[1], _arguments(call[2]), line)


_HANDLERS = {
    r"p|pa\w*": _parameters,
    r"n|nu\w*": _constants,
    r"i|in\w*": _starts,
    r"w|wi\w*": _wieners,
    r"a|au\w*": _aux,
    r"t|ta\w*": _table,
    r"special|spec|sp": _special,
}
