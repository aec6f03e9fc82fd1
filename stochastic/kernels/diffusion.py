"""Euler–Maruyama steps of any system whose drift and noise are given as one program."""

import math

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from ...continuation.base.compiler import call_address
from . import REPAIRS, STEPS
from .build import compiler
from .schedule import Schedule, households_at

RETRIES = 200  # Draws in a row that leave the domain, after which a run stops.


@compiler.entry
def advance(
    terms: int,
    places: Counts,
    x: Vector,
    bounds: Matrix,
    schedule: Schedule,
    step: int,
    stride: int,
    rng: np.random.Generator,
    rows: Matrix,
    tally: Counts,
) -> int:
    """Go on from this step, write a row after every `stride` steps, and return how many.

    `terms` is the address of a function from variables and parameters to drift and amplitudes.
    `places` has the variable and the Wiener process of each amplitude. A step is reflected at a
    bound. One that ends where the equations are not defined is drawn again.
    """
    n, dt, entries = x.size, schedule.dt, places.shape[1]
    at, here, there = (
        np.empty(n + schedule.slopes.size),
        np.empty(n + entries),
        np.empty(n + entries),
    )
    kicks = np.empty(places[1].max() + 1)
    for i in range(n):
        at[i] = x[i]
    row, left, failed, moving = 0, stride, 0, False
    while failed < RETRIES:
        for i in range(n, at.size):
            at[i] = schedule.parameters[i - n] + (step + moving) * dt * schedule.slopes[i - n]
        call_address(terms, at, there)
        check = 0.0
        for i in range(there.size):
            check += there[i]
        if math.isfinite(check):
            for i in range(n):
                x[i] = at[i]
            for i in range(there.size):
                here[i] = there[i]
            step, left, failed = step + moving, left - moving, 0
            tally[STEPS] += moving
        elif not moving:
            break
        else:
            failed += 1
            tally[REPAIRS] += 1
        if left == 0:
            for i in range(n):
                rows[row, i] = x[i]
            row, left = row + 1, stride
            if row == rows.shape[0]:
                break
        size, moving = math.sqrt(dt / households_at(schedule, step * dt)), True
        for j in range(kicks.size):
            kicks[j] = size * rng.standard_normal()
        for i in range(n):
            at[i] = x[i] + dt * here[i]
        for k in range(entries):
            at[places[0, k]] += here[n + k] * kicks[places[1, k]]
        for i in range(n):
            inside = min(max(at[i], bounds[0, i]), bounds[1, i])
            if inside != at[i]:
                at[i] = min(max(2.0 * inside - at[i], bounds[0, i]), bounds[1, i])
                tally[REPAIRS] += 1
    return row
