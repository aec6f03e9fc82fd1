"""The compiled loops of cycles, which are loaded only when the first cycle is met."""

from functools import cache
from types import ModuleType


@cache
def loops() -> ModuleType:
    from . import kernels

    return kernels
