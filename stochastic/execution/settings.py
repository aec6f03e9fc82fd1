"""The keywords that all noisy computations share, and their checks."""

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, TypedDict

import numpy as np

from ...continuation import InputError, Located, System
from ...continuation.base import finite_number, require_known
from ...continuation.systems import numerics_of


class Settings(TypedDict, total=False):
    """The keywords that every function with noise takes. All are optional.

    Attributes:
        households: N. The default is 250,000. A file's noise is divided by √N, and N is 1.
        time: The length of each run.
        runs: How many independent runs.
        seed: A whole number; 0 by default. One seed gives one result, whoever does the work.
        dt: The time step. The default follows from the system's fastest rate.
        method: "langevin", or "agents" for the savings model's households themselves.
        start: The id of a stable state, a state, or the values of some variables. The default is
            a file's starting values, or equal shares in the savings model.
        growth: The rate η in N(t) = N·exp(ηt).
        ramps: Parameters that move linearly over a run, such as {"beta": (5, 50)}.
        workers: How many threads to use. The default is one for each core.
        executor: A `concurrent.futures` executor to use instead.
        resume: A folder in which finished runs are kept, and found again by a later call.
        progress: Called with a line of text as the work goes on.
    """

    households: float | None
    time: float | None
    runs: int | None
    seed: int | None
    dt: float | None
    method: str | None
    start: str | int | Located | Mapping[str, float] | None
    growth: float | None
    ramps: Mapping[str, tuple[float, float]] | None
    workers: int | None
    executor: Executor | None
    resume: str | os.PathLike[str] | None
    progress: Callable[[str], None] | None


def not_negative(value: Any, what: str) -> float:
    if (number := finite_number(value, what)) < 0:
        raise InputError(f"{what} must not be negative, but is {number:g}")
    return number


def checked_ramps(system: System, ramps: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    checked = {}
    for name, ends in ramps.items():
        require_known(name := numerics_of(system).spelling(name), system.parameters, "parameter")
        if np.shape(ends) != (2,):
            raise InputError(f"the ramp of {name} must be its first and its last value")
        first, last = (system.with_parameters(**{name: end}).parameters[name] for end in ends)
        checked[name] = first, last
    return checked


def rounded(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = math.floor(math.log10(value))
    steps = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return min(steps, key=lambda step: abs(math.log(step / value)))
