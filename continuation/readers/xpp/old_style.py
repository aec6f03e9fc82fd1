"""XPPAUT's first format, whose first line is the number of equations, as today's statements."""

import re
from collections.abc import Iterator

from ..text import Formula, LineError

_KEPT = {"p": "par", "n": "number", "w": "wiener", "t": "table", "g": "global", "v": "init"}
_KEPT |= {"m": "markov", "k": "volterra", "i": "volterra"}


def is_old_style(lines: list[str]) -> bool:
    return bool(re.fullmatch(r"\s*[1-9][0-9]*\s*", lines[0]))


def old_statements(lines: list[str]) -> Iterator[Formula]:
    """Names come first. Formulas follow for the variables, the fixed and the aux quantities."""
    names: dict[str, list[str]] = {"v": [], "f": [], "a": []}
    formulas = []
    for line, text in enumerate(map(str.strip, lines[1:]), 2):
        letter, rest = text[:1].lower(), "".join(text.split(None, 1)[1:])
        if letter == "d":
            break
        if letter in names:
            names[letter] += re.findall(r"([^\s,=]+)(?:\s*=\s*[^\s,]*)?", rest)
        if letter in _KEPT or letter == "@":
            yield Formula(f"{_KEPT[letter]} {rest}" if letter in _KEPT else text, line)
        elif letter == "u" and (user := re.fullmatch(r"(\S+)\s+([1-9])\s+(.*)", rest)):
            arguments = ",".join(f"arg{k + 1}" for k in range(int(user[2])))
            yield Formula(f"{user[1]}({arguments})={user[3]}", line)
        elif letter == "o":
            formulas.append(Formula(rest, line))
    sides = [*(f"{name}'" for name in names["v"]), *names["f"]]
    if len(formulas) < len(sides):
        raise LineError(len(lines), f"there are {len(formulas)} formulas for {len(sides)} names")
    extra = [*names["a"], *(f"aux{k + 1}" for k in range(len(names["a"]), len(formulas)))]
    for side, formula in zip([*sides, *(f"aux {x}" for x in extra)], formulas, strict=False):
        yield Formula(f"{side}={formula.text}", formula.line)
