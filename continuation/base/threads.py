"""Independent pieces of compiled work on all cores. Results are used in order, so they are the
same on any number of threads."""

import contextvars
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from .errors import InputError

T = TypeVar("T")


def cores() -> int:
    """FOLDLINE_THREADS, or else the cores that this process may use."""
    if wanted := os.environ.get("FOLDLINE_THREADS"):
        if not (wanted.isdecimal() and int(wanted) > 0):
            raise InputError(f"FOLDLINE_THREADS must be a positive whole number, not {wanted!r}")
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def ahead(tasks: Sequence[Callable[[], T]], parallel: bool) -> Iterator[list[Callable[[], T]]]:
    """For each task, a function that gives its result. Tasks must have no effect but that result.

    With threads they start at once. Otherwise a task runs only if its result is asked for.
    """
    if not parallel or (count := min(cores(), len(tasks))) < 2:
        yield list(tasks)
        return
    pool = ThreadPoolExecutor(count)
    try:
        yield [pool.submit(partial(contextvars.copy_context().run, task)).result for task in tasks]
    finally:
        pool.shutdown(cancel_futures=True)
