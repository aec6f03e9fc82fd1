"""Draw figures in a second process, which loads matplotlib while the first one computes."""

import glob
import io
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ..continuation.files import Drawing, Written, new_axes, write_figure
from .interrupts import heard

Orders = dict[Path, Drawing]
Painter = Callable[[Orders], Callable[[], Written]]
LOOK = 0.05  # Seconds between two looks for Ctrl-C.


@contextmanager
def painter() -> Iterator[Painter]:
    """A function that starts on some figures and returns another, which waits for their files."""
    if sys.platform != "linux":  # Elsewhere forking is unsafe or missing.
        yield lambda orders: lambda: _paint(orders)
        return
    (ours, theirs), stems = multiprocessing.Pipe(), list[Path]()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours))

    def start(orders: Orders) -> Callable[[], Written]:
        def wait() -> Written:
            try:
                while not ours.poll(LOOK):
                    if heard.is_set():
                        return Written()
                return ours.recv()
            except (EOFError, OSError):  # It has died, so they are drawn here.
                return _paint(orders)

        stems.extend(orders)
        with suppress(OSError):
            ours.send(orders)
        return wait

    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # For good, in the child.
    process.start()
    try:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
        yield start
    finally:
        ours.close()
        process.kill()
        process.join()
        for stem in stems if heard.is_set() else ():
            for draft in stem.parent.glob(f".{glob.escape(stem.name)}.p*.tmp"):
                draft.unlink()


def _paint(orders: Orders) -> Written:
    report = Written()
    for stem, drawing in orders.items():
        if not heard.is_set():
            write_figure(drawing, stem, report)
    return report


def _serve(pipe: Connection, other_end: Connection) -> None:
    other_end.close()
    with suppress(Exception):
        import networkx  # noqa: F401

        for kind in ("png", "pdf"):
            new_axes().figure.savefig(io.BytesIO(), format=kind, dpi=20)
        pipe.send(_paint(pipe.recv()))
