"""The types of arrays and of ranges, under the names that the other modules use."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]
ComplexVector = NDArray[np.complex128]
Span = tuple[float, float]  # The lowest and the highest value of a parameter.
NONE: Counts = np.zeros(0, np.int64)  # No indices.


def names_and_values(names: Sequence[str], values: Vector) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def unit_vector(size: int, index: int = -1) -> Vector:
    vector = np.zeros(size)
    vector[index] = 1.0
    return vector


def at_share(span: Span, share: float) -> float:
    return span[0] + share * (span[1] - span[0])
