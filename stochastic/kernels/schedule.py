"""What changes with time in a run: the parameters on their ramps, and the population."""

import math
from typing import NamedTuple

from ...continuation.base import Vector
from ...continuation.base.compiler import inlined

Theta = tuple[float, float, float, float, float, float]  # The savings model's parameters.


class Schedule(NamedTuple):
    dt: float
    parameters: Vector  # At time 0.
    slopes: Vector
    households: float  # At time 0.
    growth: float


@inlined
def households_at(schedule: Schedule, time: float) -> float:
    return schedule.households * (math.exp(schedule.growth * time) if schedule.growth else 1.0)


@inlined
def theta_at(schedule: Schedule, t: float) -> Theta:
    p, slope = schedule.parameters, schedule.slopes
    return (
        p[0] + t * slope[0],
        p[1] + t * slope[1],
        p[2] + t * slope[2],
        p[3] + t * slope[3],
        p[4] + t * slope[4],
        p[5] + t * slope[5],
    )
