"""Progress and messages, on standard error."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """Show what is being done on a terminal. Elsewhere only the engine's messages appear."""
    logger, handler = logging.getLogger("foldline"), _Teller()
    logger.addHandler(handler)
    try:
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.text import Text

            with Console(stderr=True).status(first) as status:
                yield lambda text: status.update(Text(text))
        else:
            yield lambda text: None
    finally:
        logger.removeHandler(handler)
