"""Ctrl-C takes effect between steps, never inside compiled code, where it would be a crash."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_requested = threading.Event()
_deferred = threading.local()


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
        if threading.current_thread() is threading.main_thread():  # It must learn of it too.
            _requested.clear()
        raise KeyboardInterrupt


def acknowledge() -> None:
    """After an interrupt that another thread met, so that the partial result can be reported."""
    _requested.clear()


def _request(*_: object) -> None:
    checkpoint()  # A second Ctrl-C does not wait.
    _requested.set()


@contextmanager
def computing() -> Iterator[None]:
    """Defer Ctrl-C to the next checkpoint, and let trial steps overflow without a warning."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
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
