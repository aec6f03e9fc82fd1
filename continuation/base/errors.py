"""The one exception for bad input, and the checks that several callers share."""

import difflib
import math
from collections.abc import Collection, Iterable
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause."""


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few, with commas between them."""
    words = [*map(str, names)]
    return ", ".join(words[:most]) + f" and {len(words) - most} more" * (len(words) > most)


def printable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8. They are escaped, as control codes are."""
    return "".join(x if x.isprintable() else _escaped(ord(x)) for x in text)


def _escaped(code: int) -> str:
    undecoded = 0xDC80 <= code <= 0xDCFF  # Python's stand-ins for such bytes.
    return f"\\x{code - 0xDC00:02x}" if undecoded else ascii(chr(code))[1:-1]


def require_known(name: str, known: Collection[str], what: str) -> None:
    """Refuse a name that is not among the known ones, suggesting the nearest."""
    if name in known:
        return
    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    choices = ", ".join(names[:16]) + (", …" if len(names) > 16 else "")
    hint = (
        f"did you mean {close[0]!r}?" if close else f"choose from: {choices or '(there is none)'}"
    )
    raise InputError(f"unknown {what} {name!r}; {hint}")


def finite_number(value: Any, what: str) -> float:
    """The value as a float; refuses text that is no number, NaN and infinity."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a number, not {value!r}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {number}")
    return number


def positive(value: Any, what: str) -> float:
    if not (number := finite_number(value, what)) > 0:
        raise InputError(f"{what} must be positive, not {number:g}")
    return number


def whole(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    number = value if isinstance(value, int) else finite_number(value, what)
    if number != int(number) or number < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value}")
    if number > most:
        raise InputError(f"{what} must be at most {most:,.0f}, not {int(number):,}")
    return int(number)
