"""What is reported of a state of the savings model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..continuation.base import Vector
from .levels import by_level


def production(capital: Vector, parameters: Mapping[str, Any]) -> Vector:
    """Y/N, from the mean capital."""
    return parameters["productivity"] * np.sqrt(capital * parameters["labour"])


def observables(
    x: Vector, rates: Sequence[float], parameters: Mapping[str, Any]
) -> dict[str, Vector]:
    """The observables of one state, or of each row of a matrix of states."""
    shares, m1, m2, _ = by_level(x)
    capital = (shares * m1).sum(axis=-1)
    variance = (shares * m2).sum(axis=-1) - capital**2
    return {
        "mean_saving": shares @ np.array(rates),
        "majority_level": shares.argmax(axis=-1) + 1,
        "production": production(capital, parameters),
        "capital_cv": np.sqrt(np.maximum(variance, 0.0)) / capital,
        "capital": capital,
        "majority_share": shares.max(axis=-1),
    }
