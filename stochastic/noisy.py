"""What all results with noise share."""

from dataclasses import dataclass

from ..continuation.results import Result, WithArrays

Interval = tuple[float, float | None]  # With 95 % confidence; None is no upper bound.


@dataclass(frozen=True, kw_only=True, eq=False)
class Noisy(WithArrays, Result):
    """A result of `steps` time steps in all, of which `repairs` had to be made valid.

    `inputs.options` holds the settings, with their defaults filled in.
    """

    steps: int
    repairs: int
