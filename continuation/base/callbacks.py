"""Python functions that compiled loops can call as if they were machine code."""

import ctypes
from collections.abc import Callable

import numpy as np

from .arrays import Vector
from .interrupts import defer, has_deferred

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class Callback:
    """`function(x, out)` at an `address`, which is valid while this object lives.

    An exception cannot pass through compiled code. So the outputs are NaN from then on, which ends
    any loop, and the exception is raised at the next checkpoint.
    """

    def __init__(
        self, function: Callable[[Vector, Vector], None], inputs: int, outputs: int
    ) -> None:
        read, write = ((ctypes.c_double * size).from_address for size in (inputs, outputs))

        def call(x: int, out: int) -> None:
            result = np.frombuffer(memoryview(write(out)))
            try:
                if not has_deferred():
                    return function(np.frombuffer(memoryview(read(x))).copy(), result)
            except BaseException as error:
                defer(error)
            result[:] = np.nan

        self._alive = _SIGNATURE(call)
        self.address = ctypes.cast(self._alive, ctypes.c_void_p).value or 0
