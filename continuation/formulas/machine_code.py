"""A program's source as machine code. Importing this module imports numba."""

import math
from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np

from .operations import OPERATIONS


@cache  # Also keeps the code alive for those who hold only its address.
def machine_code(source: str, vector: Any = numba.float64[::1]) -> Any:
    """`Program.in_place` as a C function of two vectors; None if it calls what numba lacks."""
    names: dict[str, Any] = {"inf": math.inf, "nan": math.nan}
    for name, operation in OPERATIONS.items():
        if f"{name}_(" in source:
            numpy = isinstance(operation.array, np.ufunc) and hasattr(np, operation.array.__name__)
            own = operation.array if numpy else operation.scalar
            names[f"{name}_"] = numba.njit(own) if isinstance(own, FunctionType) else own
    exec(source, names)
    try:
        return numba.cfunc(numba.void(vector, vector), error_model="numpy")(names["program"])
    except numba.TypingError:
        return None
