"""Run a command, and turn every failure into one line and an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

import click

from .commands import foldline
from .interrupts import heard, listening

DONE, FAILED, BAD_INPUT = 0, 1, 2
INTERRUPTED = "interrupted before there was a result"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status: 0 done, 1 failed, 2 bad input."""
    # Importing numba and matplotlib makes a million lasting objects: do not keep scanning them.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # The matrices are small, and the cores are better spent on whole branches and runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # What the terminal cannot show is spelt out.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with listening():
            return foldline.main(arguments, "foldline", standalone_mode=False) or DONE
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.UsageError as error:
        return _fail(error.format_message(), BAD_INPUT)
    except (click.Abort, KeyboardInterrupt):
        return _fail(INTERRUPTED, FAILED)
    except Exception as error:
        if heard.is_set():  # A library may turn the interrupt into an error of its own.
            return _fail(INTERRUPTED, FAILED)
        from ..continuation import InputError

        if isinstance(error, InputError):
            return _fail(str(error), BAD_INPUT)
        if os.environ.get("FOLDLINE_DEBUG"):
            raise
        if isinstance(error, OSError):
            return _fail(str(error), FAILED)
        cause = f"{type(error).__name__}: {error} (FOLDLINE_DEBUG=1 shows where)"
        return _fail(f"the computation failed: {cause}", FAILED)


def _fail(message: str, status: int) -> int:
    print(f"foldline: {' '.join(message.split())}", file=sys.stderr)
    return status
