"""The statements of an `.ode` file: lines joined, comments dropped, other files included.

XPPAUT tells a statement's kind by the first letters of its first word, and passes over any other
text. That is followed here, with a warning wherever the author may have meant something else.
"""

import re
from collections.abc import Iterator

from ..reading import Reading
from ..syntax import NAME
from ..text import Formula, LineError, clean_lines, quoted

DEEPEST = 8  # Files that include each other.
_INCLUDE = re.compile(r"#include\s+(\S+)$")
_INTEGRAL = re.compile(r"\bint\s*(?:\[[^][]*\]\s*)?\{[^{}]*\}", re.I)
_INDEXED = rf"!?\s*{NAME}(?:\[[^][]*\]\w*)?"
_DEFINITION = re.compile(
    rf"[^\s=/'(]*[=/'(]|\S+\s+=|{_INDEXED}\s*('|/\s*dt|\([\w,+\s]*\))\s*=", re.I
)
_COMMANDS = {
    "p": "par",
    "n": "number",
    "i": "init",
    "w": "wiener",
    "g": "global",
    "d": "done",
    "v": "volterra",
    "b": "bndry",
    "o": "options",
    "se": "set",
    "so": "solve",
    "sp(?:...a|ec$|$)": "special",
    "au|a$": "aux",
    "ta|t$": "table",
    "ma": "markov",
    "ex": "export",
}
BLOCK = re.compile(r"%[^[]*\[[^][]*\.\.[^][]*\]")


def command_of(text: str) -> tuple[str, str] | None:
    """The kind of a command, "" for stray text, and what follows. None for a definition."""
    if text.startswith("@") or _DEFINITION.match(text):
        return None
    word, *rest = text.split(None, 1)
    kinds = (kind for start, kind in _COMMANDS.items() if re.match(start, word, re.I))
    return next(kinds, ""), "".join(rest)


def statements(lines: list[str], reading: Reading, depth: int = 0) -> Iterator[Formula]:
    """Each with the line on which it starts. Comments stay only on lines of parameters."""
    in_block = False
    for text, line in _joined(lines, reading):
        if include := _INCLUDE.match(text):
            yield from _included(include[1], line, reading, depth)
        elif text.startswith("%") and (in_block or BLOCK.match(text)):
            in_block = not in_block
            yield Formula(text, line)
        elif text.startswith("%"):
            reading.warn(line, "a line that starts with % is read as a comment")
        elif depth and text.startswith("#done"):
            return
        elif text and text[0] not in '#"':
            bare = _INTEGRAL.sub("int(0)", text).partition("#")[0].strip()
            kind, rest = command_of(bare) or (None, "")
            if kind == "done":
                if not "done".startswith(bare.split()[0].lower()):
                    reading.warn(line, "XPPAUT takes any word that starts with d for `done`")
                return
            if kind == "" or (kind and not rest):
                reading.warn(line, "this is no statement, and is passed over as XPPAUT does")
            elif kind not in ("bndry", "options"):
                yield Formula(text if kind in ("par", "number") and "[" not in text else bare, line)


def _included(name: str, line: int, reading: Reading, depth: int) -> list[Formula]:
    if depth == DEEPEST:
        raise LineError(line, f"includes are nested deeper than the limit of {DEEPEST}")
    data = reading.beside(name, line)
    try:
        return [Formula(x.text, line) for x in statements(clean_lines(data), reading, depth + 1)]
    except LineError as error:
        raise LineError(line, f"{quoted(name)}, line {error.line}: {error.cause}") from None


def _joined(lines: list[str], reading: Reading) -> Iterator[tuple[str, int]]:
    """Any backslash joins the next line, even one in a comment, unless that is the first line."""
    pieces: list[str] = []
    for number, line in enumerate([*lines, ""], 1):
        before, backslash, after = line.partition("\\")
        head = (pieces[0] if pieces else before).strip()
        remark, following = head[:1] in ("#", '"', "%"), "".join(lines[number : number + 1]).strip()
        if not remark and "#" in before and "{" not in before:
            backslash = ""  # XPPAUT has no comments after formulas.
        if not backslash or (remark and number == 1) or number > len(lines):
            yield "".join([*pieces, line]).strip(), number - len(pieces)
            pieces = []
            continue
        pieces.append(before)
        if remark and following[:1] not in ("", "#", '"', "%"):
            reading.warn(number, "a backslash in a comment makes the next line part of the comment")
        elif not remark and after.strip("\\ \t")[:1] not in ("", "#"):
            reading.warn(number, "the text after a backslash is dropped, as XPPAUT does")
