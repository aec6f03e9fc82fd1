"""XPPAUT's arrays: a line or a block is repeated, and each [index] is replaced as text."""

import re
from collections.abc import Iterator

from .. import limits
from ..reading import Reading
from ..text import Formula, LineError, quoted

_RANGE = re.compile(r"\[\s*([-+]?[0-9]{1,18})\s*\.{2,}\s*([-+]?[0-9]{1,18})\s*\]")
_INDEX = re.compile(r"\[([^][]*)\]")
_USUAL = re.compile(r"\s*-?[0-9]+\s*|j\s*(?:[-+*]\s*[0-9]+\s*)?")


def written_out(statements: Iterator[Formula], reading: Reading) -> list[Formula]:
    groups, count, size = list(_groups(statements)), 0, 0
    for group, indices in groups:
        for statement in group:
            copies = 1 if indices is None else len(indices)
            count, size = count + copies, size + copies * len(statement.text)
            if count > limits.STATEMENTS or size > limits.EXPANDED_CHARACTERS:
                limit = f"{limits.STATEMENTS:,} lines or {limits.EXPANDED_CHARACTERS:,} characters"
                raise LineError(
                    statement.line, f"written out, the file passes the limit of {limit}"
                )
    return [statement for group in groups for statement in _copies(*group, reading)]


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
    if not (found := _RANGE.search(statement.text)):
        return None
    first, last = int(found[1]), int(found[2])
    if abs(last - first) >= limits.ARRAY_LENGTH:
        cause = f"the array is longer than the limit of {limits.ARRAY_LENGTH:,} elements"
        raise LineError(statement.line, cause)
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def _copies(group: list[Formula], indices: range | None, reading: Reading) -> Iterator[Formula]:
    templates = [_template(statement, indices is not None, reading) for statement in group]
    for j in indices or [0] if group else ():
        for statement, (texts, rules) in zip(group, templates, strict=True):
            values = [str(factor * j + offset) for factor, offset in rules]
            yield Formula("".join(map(str.__add__, texts, [*values, ""])), statement.line)


def _template(
    statement: Formula, in_array: bool, reading: Reading
) -> tuple[list[str], list[tuple[int, int]]]:
    """The text around the indices, and each index as a factor on j and an offset."""
    parts, line = _INDEX.split(statement.text), statement.line
    if any("[" in text for text in parts[::2]):
        raise LineError(line, "a '[' is not closed")
    for text in parts[1::2]:
        shown, (factor, offset) = quoted(f"[{text}]"), _index(text)
        if ".." in text:
            raise LineError(
                line, f"{shown}: a line takes one range, of whole numbers such as [1..4]"
            )
        if text.startswith("j") and not in_array:
            raise LineError(line, f"{shown}: j belongs in an array, such as x[1..4]")
        if not _USUAL.fullmatch(text):
            read = offset if not factor else f"j{offset:+}" if factor == 1 else f"j*{factor}"
            reading.warn(
                line, f"{shown} is read as [{read}]: XPPAUT knows j, j+n, j-n and j*n alone"
            )
    return parts[::2], [*map(_index, parts[1::2])]


def _index(text: str) -> tuple[int, int]:
    """After j, XPPAUT runs all digits together, and takes the last sign."""
    after_j = text.startswith("j")
    digits = re.match(r"\s*[-+]?[0-9]{1,18}", re.sub(r"[-+*]", "", text[1:]) if after_j else text)
    number = int(digits[0]) if digits else 0
    if not after_j:
        return 0, number
    return (
        (number, 0)
        if "*" in text
        else (1, -number if text.rfind("-") > text.rfind("+") else number)
    )
