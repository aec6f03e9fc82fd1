"""XPPAUT takes almost any text for a name, such as 2B or k/e. Those get plain ones here."""

import re

from ..reading import Reading
from ..syntax import NAME, NUMBER
from ..text import Formula, quoted
from .lines import command_of

_SET = re.compile(r"(?<![^\s,;])([^\s,;=()]+)\s*=")
_DEFINED = re.compile(r"!?([^\s=/'(@]+)\s*['=]")


def with_plain_names(statements: list[Formula], reading: Reading) -> list[Formula]:
    odd, taken = dict[str, int](), set[str]()
    for statement in statements:
        kind, rest = command_of(text := statement.text.lower()) or (None, "")
        names = _SET.findall(rest.partition("#")[0]) if kind in ("par", "number") else []
        names += [found[1]] if kind is None and (found := _DEFINED.match(text)) else []
        for name in names:
            if re.fullmatch(f"{NAME}|{NUMBER}", name):
                taken.add(name)
            elif re.search(r"[^\W\d]", name):
                odd[name] = statement.line
    if not odd:
        return statements
    plain = dict[str, str]()
    for name, line in odd.items():
        new = "_" * (not name[0].isidentifier()) + re.sub(r"\W", "_", name)
        while new in taken:
            new += "_"
        taken.add(plain.setdefault(name, new))
        reading.warn(line, f"{quoted(name)} is no usual name, and is called {new!r} here")
    longest_first = "|".join(map(re.escape, sorted(odd, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.])(?:{longest_first})(?!\w)", re.I)
    return [
        Formula(pattern.sub(lambda old: plain.get(old[0].lower(), old[0]), each.text), each.line)
        for each in statements
    ]
