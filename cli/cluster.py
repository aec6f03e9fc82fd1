"""Dask's executor, for those who have the `cluster` extra."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from ..continuation import InputError
from .terminal import tell

PATIENCE = 8  # Seconds for the scheduler to answer.


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]" in a clone') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is no scheduler's address: {error}") from None
    except (OSError, RuntimeError):
        raise OSError(f"no Dask scheduler answers at {address}") from None
    with client:
        if not client.nthreads():
            tell("The scheduler has no workers yet; waiting for them.")
        yield client.get_executor(pure=False)
