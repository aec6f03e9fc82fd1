"""The statements of an `.ode` file: comments dropped, lines joined, arrays written out."""

import re
from collections.abc import Iterator
from functools import cache

from ...formulas import OPERATIONS, compute
from .. import limits
from ..syntax import COMPARISONS, Grammar, Tree, parse
from ..text import Formula, LineError, quoted

GRAMMAR = Grammar(
    dict.fromkeys(("add", "sub", "or"), 1)
    | dict.fromkeys(("mul", "div", "and", "neg"), 2)
    | dict.fromkeys(("pow", *COMPARISONS), 3),
    xppaut=True,
)

_DONE = re.compile(r"(?:d|do|don|done)$|done\s+[^\s=('\[]", re.I)
_INCLUDE = re.compile(r"#include\s+\S+$")
_INTEGRAL = re.compile(r"\bint\s*(?:\[[^][]*\]\s*)?\{[^{}]*\}", re.I)
_RANGE = re.compile(r"\[\s*([-+]?[0-9]{1,18})\s*\.\.\s*([-+]?[0-9]{1,18})\s*\]")
_INDEX = re.compile(r"\[([^][]*)\]")
_UNREAD = re.compile(r"(?:set|only|b|bn\w*|bd\w*|bou\w*|opt\w*)\s+[^\s=']", re.I)


def statements(lines: list[str]) -> list[Formula]:
    """Every statement that can matter to the equations, with the line on which it starts."""
    groups = list(_groups(_joined(lines)))
    count = size = 0
    for group, indices in groups:
        for statement in group:
            copies = 1 if indices is None else len(indices)
            count, size = count + copies, size + copies * len(statement.text)
            if count > limits.STATEMENTS or size > limits.EXPANDED_CHARACTERS:
                limit = f"{limits.STATEMENTS:,} lines or {limits.EXPANDED_CHARACTERS:,} characters"
                raise LineError(
                    statement.line, f"written out, the file passes the limit of {limit}"
                )
    return [statement for group in groups for statement in _written_out(*group)]


def _joined(lines: list[str]) -> Iterator[Formula]:
    pieces: list[str] = []
    for number, line in enumerate([*lines, ""], 1):
        line = line.strip()
        if _INCLUDE.match(line):
            raise LineError(number, "#include: other files are not read; paste its text here")
        if line.startswith('"'):
            continue
        if "{" not in line and not any("{" in piece for piece in pieces[-8:]):
            line = line.partition("#")[0].rstrip()  # Between braces, # is a convolution.
        pieces.append("" if line.startswith("#") and not pieces else line.removesuffix("\\"))
        if line.endswith("\\") and pieces[0]:
            continue
        text = _INTEGRAL.sub("int(0)", "".join(pieces)).partition("#")[0].strip()
        if _DONE.match(text):
            return
        if text and not _UNREAD.match(text):
            yield Formula(text, number + 1 - len(pieces))
        pieces = []


def _groups(lines: Iterator[Formula]) -> Iterator[tuple[list[Formula], range | None]]:
    """Statements that are repeated together, with the values of j."""
    for statement in lines:
        indices = _indices(statement)
        if not statement.text.startswith("%"):
            yield [Formula(_RANGE.sub("[j]", statement.text, 1), statement.line)], indices
            continue
        if indices is None:
            raise LineError(statement.line, "a block starts with a range such as %[1..4]")
        block = []
        for inner in lines:
            if inner.text.startswith("%"):
                break
            block.append(inner)
        else:
            raise LineError(statement.line, "this block is not closed by a line with %")
        yield block, indices


def _indices(statement: Formula) -> range | None:
    found = _RANGE.search(statement.text)
    if not found:
        return None
    first, last = int(found[1]), int(found[2])
    if last < first:
        raise LineError(statement.line, f"the range [{first}..{last}] runs backwards")
    if last - first >= limits.ARRAY_LENGTH:
        cause = f"the array is longer than the limit of {limits.ARRAY_LENGTH:,} elements"
        raise LineError(statement.line, cause)
    return range(first, last + 1)


def _written_out(group: list[Formula], indices: range | None) -> Iterator[Formula]:
    """As in XPPAUT, each [index] is replaced by its value as text."""
    templates = [_template(statement) for statement in group]
    for j in indices or [None] if group else ():
        for statement, (texts, trees) in zip(group, templates, strict=True):
            values = [_whole(tree, j, statement.line) for tree in trees]
            text = "".join(map(str.__add__, texts, [*values, ""]))
            yield Formula(text, statement.line)


def _template(statement: Formula) -> tuple[list[str], list[Tree]]:
    """The text around the indices, and the indices."""

    @cache
    def index(text: str) -> Tree:
        if ".." in text:
            cause = "a line takes one range, of whole numbers such as [1..4]"
            raise LineError(statement.line, f"{quoted(f'[{text}]')}: {cause}")
        return parse(Formula(text.lower(), statement.line), GRAMMAR)

    parts = _INDEX.split(statement.text)
    if any("[" in text for text in parts[::2]):
        raise LineError(statement.line, "a '[' is not closed")
    return parts[::2], [index(text) for text in parts[1::2]]


def _whole(tree: Tree, j: int | None, line: int) -> str:
    value = _index_value(tree, j, line)
    if not abs(value) < 1e15:
        raise LineError(line, "an index is too large or no number")
    return str(int(value))


def _index_value(tree: Tree, j: int | None, line: int) -> float:
    match tree:
        case float():
            return tree
        case "j" if j is not None:
            return float(j)
        case "sign", name, operand:
            return compute(OPERATIONS[name], _index_value(operand, j, line))
        case "chain", first, links:
            value = _index_value(first, j, line)
            for name, operand in links:
                value = compute(OPERATIONS[name], value, _index_value(operand, j, line))
            return value
    raise LineError(line, "an index takes only arithmetic on numbers and, in an array, on j")
