"""Make sure that Ctrl-C ends a command, even where the engine has no checkpoint."""

import _thread
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

GRACE = 1.0  # Seconds after which a command that is still compiling is ended by force.
heard = threading.Event()  # Whether Ctrl-C was pressed during this command.


@contextmanager
def listening() -> Iterator[None]:
    """A second thread hears the signal at once, while the first may be deep in LLVM."""
    heard.clear()
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    (ear, mouth), ended, hook = socket.socketpair(), threading.Event(), sys.unraisablehook

    def raise_again(lost: Any) -> None:
        """Python drops an exception that arises in a destructor or in a callback from C."""
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            hook(lost)

    mouth.setblocking(False)
    before, sys.unraisablehook = signal.set_wakeup_fd(mouth.fileno()), raise_again
    threading.Thread(target=_listen, args=(ear, ended), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        sys.unraisablehook = hook
        ended.set()
        mouth.close()


def _listen(ear: socket.socket, ended: threading.Event) -> None:
    with ear:
        while (number := ear.recv(1)) and number[0] != signal.SIGINT:
            pass
    if number:
        heard.set()
    pause = GRACE
    while not ended.wait(pause):
        engine, pause = sys.modules.get("foldline.continuation.base.interrupts"), GRACE / 10
        if getattr(engine, "compiling", None):
            _end_by_force()


def _end_by_force() -> None:
    import multiprocessing

    from ..continuation.base.processes import running

    children: list[Any] = [*running, *multiprocessing.active_children()]
    for process in children:
        process.kill()
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[K\x1b[?25h")  # Clear the line of progress, and show the cursor.
    print(
        "foldline: interrupted while compiling, so there is no result", file=sys.stderr, flush=True
    )
    os._exit(1)
