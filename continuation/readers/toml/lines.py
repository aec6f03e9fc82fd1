"""TOML with the line of each key, which `tomllib` does not give."""

import re
import tomllib
from typing import Any

from .. import limits
from ..text import LineError, quoted

_STRING = r""" "(?:[^"\\\n]|\\.)*+" | '[^'\n]*' """
_PART = re.compile(rf"[\w-]++ | {_STRING}", re.X)
_KEY = rf"(?:{_PART.pattern}) (?: [ \t]*\.[ \t]* (?:{_PART.pattern}) )*+"
_START = re.compile(rf"[ \t]* (?: \[\[? [ \t]* (?P<table>{_KEY}) | (?P<key>{_KEY}) )", re.X)
_PIECE = re.compile(
    rf""" "{{3}} (?:[^"\\]|\\[\s\S]|"(?!""))*+ (?:"{{3,5}})? | '{{3}} [\s\S]*? (?:'{{3,5}}|\Z)
    | "(?:[^"\\\n]|\\.)*+"? | {_STRING} | \#.* | [^][{{}}"'\#\n]+ | [\s\S] """,
    re.X,
)
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")

Lines = dict[tuple[str, ...], int]


def parse_toml(text: str) -> tuple[dict[str, Any], Lines]:
    """The document, and the line of each table and key that starts a line."""
    lines: Lines = {}
    table: tuple[str, ...] = ()
    statements = []
    for line, statement in _statements(text):
        if start := _START.match(statement):
            parts = _PART.findall(start["table"] or start["key"])
            path = (*(() if start["table"] else table), *(part.strip("\"'") for part in parts))
            table = path if start["table"] else table
            _record(lines, path, line)
            statement = _PART.sub(_quote, start[0]) + statement[start.end() :]
        statements.append(statement)
    return _parse("".join(statements)), lines


def _statements(text: str) -> list[tuple[int, str]]:
    """Split at the line ends that are outside strings and brackets."""
    found, line, begin, depth = [], 1, 0, 0
    for piece in _PIECE.finditer(text):
        depth += (piece[0] in "[{") - (piece[0] in "]}")
        if depth > limits.NESTING:
            raise LineError(line, f"nested deeper than the limit of {limits.NESTING} levels")
        if piece[0][0] not in "\"'#" and piece[0].count(".") > limits.NESTING:
            raise LineError(line, "too many dots outside quotes")
        if piece[0] == "\n" and depth <= 0:
            found.append((line, text[begin : piece.end()]))
            line, begin, depth = line + found[-1][1].count("\n"), piece.end(), 0
    return [*found, (line, text[begin:])]


def _record(lines: Lines, path: tuple[str, ...], line: int) -> None:
    if len(path) > 2:
        raise LineError(line, f"{quoted('.'.join(path[1:]))}: a name with a dot needs quotes")
    if path in lines:
        raise LineError(line, f"{quoted(path[-1])} is given twice, first on line {lines[path]}")
    lines[path] = line


def _quote(part: re.Match[str]) -> str:
    """TOML wants quotes around a key such as β; people leave them out."""
    return part[0] if part[0].isascii() or part[0][0] in "\"'" else f'"{part[0]}"'


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip("\n").split("\n")
        position = _POSITION.search(str(error))
        line = min(int(position[1]), len(lines)) if position and position[1] else len(lines)
        cause = _POSITION.sub("", str(error))[:100]
        message = f"not valid TOML: {cause[0].lower()}{cause[1:]}{_hint(lines[line - 1])}"
        raise LineError(line, message) from None
    except ValueError:  # Python refuses to convert an integer of thousands of digits.
        digits = re.search(r"[0-9_]{600}", text)
        line = text.count("\n", 0, digits.start() if digits else 0) + 1
        raise LineError(line, "the number is too large") from None


def _hint(line: str) -> str:
    key, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if key.endswith("'") and not key.startswith("'"):
        return '; an equation is written x = "…", without a prime'
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return "; decimals are written with a point"
    if re.fullmatch(r"[-+]?(\.\d+|\d+\.)([eE][-+]?\d+)?", value):
        return "; a decimal point needs a digit on each side"
    return "; a formula needs quotes" if value and value[0] not in "\"'[{" else ""
