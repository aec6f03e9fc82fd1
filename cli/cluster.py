"""Dask's executor, for those who have the `cluster` extra. It tells when the cluster is lost."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from ..continuation import InputError
from .terminal import tell

PATIENCE = 8  # Seconds for the scheduler to answer.
WITHOUT_WORKERS = 30  # Seconds to wait for new workers, once all are lost.
LOOK = 0.5  # Seconds between two looks at the cluster.


@contextmanager
def executor_at(address: str | None, kept: str | None = None) -> Iterator[Executor | None]:
    """`kept` is the folder in which finished runs are kept, if they are."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]" in a clone') from None
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)  # They would log tracebacks.
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is no scheduler's address: {error}") from None
    except (OSError, RuntimeError):
        raise OSError(f"no Dask scheduler answers at {address}") from None
    with _Watched(client, address, kept) as executor:
        yield executor


class _Watched(Executor):
    """Dask itself waits for ever for lost workers. Here the jobs that are left fail instead."""

    def __init__(self, client: Any, address: str, kept: str | None) -> None:
        self._client, self._dask = client, client.get_executor(pure=False)
        self._gone = f"the Dask scheduler at {address} was lost"
        self._advice = (
            f"repeat the command once the cluster is back, and it resumes from {kept}"
            if kept
            else "repeat the command once the cluster is back"
        )
        self._waiting: set[Future[Any]] = set()
        self._loss: str | None = None
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._waiting.add(ours := Future[Any]())
        ours.add_done_callback(self._waiting.discard)
        if self._loss or self._client.status != "running":
            self._fail(self._loss or self._gone)
            return ours

        def pass_on(theirs: Future[Any]) -> None:
            if theirs.cancelled() or self._client.status != "running":
                return self._fail(self._gone)
            with suppress(InvalidStateError):
                error = theirs.exception()
                ours.set_exception(error) if error else ours.set_result(theirs.result())

        self._dask.submit(fn, *args, **kwargs).add_done_callback(pass_on)
        return ours

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Closing the client cancels its jobs."""
        self._ended.set()
        with suppress(Exception):
            self._client.close(timeout=LOOK)

    def _fail(self, cause: str) -> None:
        if self._loss is None and not self._ended.is_set():
            self._loss = cause
            tell(f"{cause[0].upper()}{cause[1:]}; {self._advice}.")
        for future in [*self._waiting]:
            with suppress(InvalidStateError):
                future.set_exception(ConnectionError(self._loss))

    def _watch(self) -> None:
        workers, seen = -1, None  # When there last were any.
        while not self._ended.is_set():
            try:
                before, workers = workers, len(self._client.nthreads(callback_timeout=PATIENCE))
            except Exception:
                return self._fail(self._gone)
            if workers:
                seen = time.monotonic()
            elif before and seen is None:
                tell("The scheduler has no workers yet; waiting for them.")
            elif before:
                tell(f"All Dask workers are lost; waiting {WITHOUT_WORKERS} s for new ones.")
            elif seen is not None and time.monotonic() > seen + WITHOUT_WORKERS:
                return self._fail("all Dask workers were lost")
            self._ended.wait(LOOK)
