"""Progress and messages, on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

FIRST_LINE, LINES = 10.0, 30.0  # Seconds before the first line of progress in a log, and between.


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """Show what is being done: on a terminal in one moving line, and in a log now and then."""
    logger, handler = logging.getLogger("foldline"), _Teller()
    logger.addHandler(handler)
    try:
        with _moving_line(first) if sys.stderr.isatty() else _log_lines() as report:
            yield report
    finally:
        logger.removeHandler(handler)


@contextmanager
def _moving_line(first: str) -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as line:
        task = line.add_task(first, total=None)
        yield lambda text: line.update(task, description=text)


@contextmanager
def _log_lines() -> Iterator[Callable[[str], None]]:
    due = time.monotonic() + FIRST_LINE

    def report(text: str) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + LINES
            tell(text)

    yield report
