"""From the bytes that people really save to clean lines of text."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..base import InputError, require_known

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    " ": "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000\f\v",
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014",
    "*": "\u00d7\u00b7\u22c5\u2217",
    "'": "\u2018\u2019\u2032",
    '"': "\u201c\u201d\u201e",
    "\u03bc": "\u00b5",  # The micro sign looks like mu.
    "": "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a",
}
_TYPOGRAPHY = {ord(sign): plain for plain, signs in _PLAIN.items() for sign in signs}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")


class LineError(Exception):
    """A problem at one line of the file being read."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


@dataclass(frozen=True, slots=True)
class Formula:
    """A piece of a file and the line on which it starts."""

    text: str
    line: int


def quoted(text: object) -> str:
    """A short, one-line form of something from the file, for a message."""
    shown = repr(text)
    return shown if len(shown) <= 48 else shown[:46] + "…"


def unknown(name: str, known: Iterable[str], what: str, line: int) -> LineError:
    """The error for a name that is not among the known ones, suggesting the nearest."""
    try:
        require_known(name[:60], [other for other in known if len(other) < 60], what)
    except InputError as error:
        return LineError(line, str(error))
    return LineError(line, f"{quoted(name)} cannot be used here")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"this is {kind}, not a file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit:,} bytes")
    return data


def clean_lines(data: bytes) -> list[str]:
    text = unicodedata.normalize("NFC", decoded(data)).translate(_TYPOGRAPHY)
    text = re.sub(r"\r*\n|\r", "\n", re.sub(r"\r{3,}", lambda run: "\n" * len(run[0]), text))
    if control := _CONTROL.search(text):
        cause = f"this is not a text file: it holds the control character {control[0]!r}"
        raise LineError(text.count("\n", 0, control.start()) + 1, cause)
    if not text.strip():
        raise LineError(1, "the file is empty")
    return text.removesuffix("\n").split("\n")


def decoded(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            raise LineError(1, f"this is not a text file, or damaged {encoding.upper()}") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 by its mark, or UTF-16 by the zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_line(line: bytes) -> str:
    """Line by line, so that one comment in a legacy code page does not garble the rest."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
