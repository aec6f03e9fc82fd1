"""Ctrl-C takes effect between steps, never inside compiled code, where it would be a crash.

Once it is asked for, every checkpoint in every thread raises, until an `Interruptible` block takes
the request. So code that mistakes an interrupted step for a failed one cannot lose it.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Self

import numpy as np

_requested = threading.Event()
_deferred = threading.local()
compiling: list[int] = []  # The threads in which numba is compiling. It has no checkpoints.


def defer(error: BaseException) -> None:
    """Keep an exception that arose beneath compiled code, for this thread's next checkpoint."""
    _deferred.error = error


def has_deferred() -> bool:
    return hasattr(_deferred, "error")


def raise_deferred() -> None:
    if has_deferred():
        raise vars(_deferred).pop("error")


def checkpoint() -> None:
    """Raise `KeyboardInterrupt` here if the user has asked for it."""
    raise_deferred()
    if _requested.is_set():
        raise KeyboardInterrupt


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


class Interruptible:
    """A block that Ctrl-C ends quietly, so that what it has found so far can be reported."""

    interrupted = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> bool:
        stopped = isinstance(error, KeyboardInterrupt) or (error is None and _requested.is_set())
        if stopped and _in_main_thread():
            _requested.clear()
        self.interrupted |= stopped
        return stopped


def _request(*_: object) -> None:
    waits = not _requested.is_set() and threading.get_ident() not in compiling
    _requested.set()
    if not waits:  # A second Ctrl-C does not wait either.
        raise KeyboardInterrupt


@contextmanager
def computing() -> Iterator[None]:
    """Defer Ctrl-C to the next checkpoint, and let trial steps overflow without a warning."""
    ours = _in_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, _request)
    try:
        with np.errstate(all="ignore"):
            yield
        raise_deferred()
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _requested.clear()
