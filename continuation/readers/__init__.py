"""Systems from files. A file is data: it is parsed against a whitelist, never evaluated."""

import os
from pathlib import Path

from ..base import InputError
from ..systems import FormulaSystem, System
from .text import LineError, clean_lines, read_bytes
from .toml.reader import read_toml
from .xpp.reader import read_ode

_READERS = {".toml": read_toml, ".ode": read_ode}


def read_system(path: str | os.PathLike[str], *, compiled: bool = False) -> System:
    """Read a system from a TOML file or an XPPAUT `.ode` file, as its suffix says.

    Its formulas always become machine code, so `compiled` changes nothing.

    Raises:
        InputError: "file:line: cause", or "file: cause" if the file itself cannot be read.
    """
    file = Path(path)
    shown = str(file) if str(file).isprintable() else repr(str(file))
    try:
        data = read_bytes(file)
        if file.suffix.lower() not in _READERS:
            raise InputError("the name of a system file must end in .toml or .ode")
        lines = clean_lines(data)
        return FormulaSystem(_READERS[file.suffix.lower()](lines), file.name, lines)
    except LineError as error:
        raise InputError(f"{shown}:{error.line}: {error.cause}") from None
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None
