"""The savings model's inputs: defaults, limits and checks."""

import operator
from collections.abc import Iterable, Mapping

import numpy as np

from ..continuation import InputError
from ..continuation.base import finite_number

VARIANTS = ("published", "conserving")
DEFAULTS = {  # In the order of `equations.PARAMETERS`.
    "beta": 50.0,
    "tau": 300.0,
    "kappa": 0.05,
    "epsilon": 0.05,
    "productivity": 1.0,
    "labour": 1.0,
}
KERNEL_PARAMETERS = (*DEFAULTS, "brake", "limit")  # `codegen` explains the last two.

# Sizes of Σ c·m3. They lie so far apart that none acts on another beyond rounding.
FINITE = 1e55  # No finite state is this large, in any sensible units.
LIMITING = 1e75  # From here on the imitation weights are their limit for an infinite m3.
MIDDLE = 1e100  # Neither the sources nor the brake act on m3.
CEILING = 1e130  # The brake has the rate κ. Its square is still a floating-point number.
DEFAULT_LEVELS = 5
MAX_LEVELS = 2000


def check_parameters(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        if name == "beta":
            if value < 0:
                raise InputError(f"beta must not be negative, but is {value:g}")
        elif name == "epsilon":
            if not 0 < value <= 1:
                raise InputError(f"epsilon must lie in (0, 1], but is {value:g}")
        elif value <= 0:
            raise InputError(f"{name} must be positive, but is {value:g}")


def saving_rates(levels: int | None, rates: Iterable[float] | None) -> tuple[float, ...]:
    """The rates in rising order: the user's own, or evenly spaced ones."""
    if rates is None:
        count = _checked_count(DEFAULT_LEVELS if levels is None else levels)
        return tuple(np.linspace(0.05, 0.95, count).tolist())
    own = sorted(finite_number(rate, "a saving rate") for rate in rates)
    if levels is not None and levels != len(own):
        raise InputError(f"levels is {levels}, but {len(own)} rates are given")
    _checked_count(len(own))
    for rate, following in zip(own, [*own[1:], None], strict=True):
        if not 0 < rate < 1:
            raise InputError(f"saving rates must lie strictly between 0 and 1, but one is {rate:g}")
        if rate == following:
            raise InputError(f"the saving rate {rate:g} is repeated; the rates must differ")
    return tuple(own)


def _checked_count(levels: int) -> int:
    try:
        count = operator.index(levels)
    except TypeError:
        raise InputError(f"levels must be a whole number, not {levels!r}") from None
    if count < 2:
        raise InputError(f"the model needs at least 2 levels (saving rates), not {count}")
    if count > MAX_LEVELS:
        raise InputError(f"{count} levels are past the limit of {MAX_LEVELS}")
    return count
