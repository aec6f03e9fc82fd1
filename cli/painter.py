"""Draw figures in a second process, which loads matplotlib while the first one computes."""

import io
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ..continuation.files import Drawing, new_axes, write_figure

Orders = dict[Path, Drawing]
Painter = Callable[[Orders], Callable[[], list[Path]]]


@contextmanager
def painter() -> Iterator[Painter]:
    """A function that starts on some figures and returns another, which waits for their files."""
    if sys.platform != "linux":  # Elsewhere forking is unsafe or missing.
        yield lambda orders: lambda: _paint(orders)
        return
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours))
    process.start()
    theirs.close()

    def start(orders: Orders) -> Callable[[], list[Path]]:
        def wait() -> list[Path]:
            try:
                return ours.recv()
            except (EOFError, OSError):  # It failed. Drawing here reports why, or succeeds.
                return _paint(orders)

        with suppress(OSError):
            ours.send(orders)
        return wait

    try:
        yield start
    finally:
        ours.close()
        process.join()


def _paint(orders: Orders) -> list[Path]:
    return [path for stem, drawing in orders.items() for path in write_figure(drawing, stem)]


def _serve(pipe: Connection, other_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # A partial result gets its figures too.
    other_end.close()
    with suppress(Exception):
        import networkx  # noqa: F401

        for kind in ("png", "pdf"):
            new_axes().figure.savefig(io.BytesIO(), format=kind, dpi=20)
        pipe.send(_paint(pipe.recv()))
