"""How a state of the savings model is laid out: four values for each level, level after level."""

from typing import NamedTuple

from ..continuation.base import Vector


class Levels(NamedTuple):
    """Views of one state, or of each row of many, with the levels along the last axis."""

    c: Vector
    m1: Vector
    m2: Vector
    m3: Vector


def by_level(x: Vector) -> Levels:
    return Levels(x[..., 0::4], x[..., 1::4], x[..., 2::4], x[..., 3::4])
