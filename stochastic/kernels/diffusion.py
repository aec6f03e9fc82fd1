"""Euler–Maruyama steps of any system whose drift and noise are given as one program."""

import math

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from ...continuation.base.compiler import call_address, inner
from . import ABSORBED, REPAIRS, STEPS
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
    `places` has the variable and the Wiener process of each amplitude. A step stops at a bound
    where the variable's drift and noise both vanish, and is reflected at any other. One that ends
    where the equations are not defined is drawn again.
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
            if at[i] < bounds[0, i] or at[i] > bounds[1, i]:
                _keep_within(terms, places, at, bounds, there, tally)
    return row


@inner
def _keep_within(
    terms: int, places: Counts, at: Vector, bounds: Matrix, room: Vector, tally: Counts
) -> None:
    n = bounds.shape[1]
    beyond = np.empty(n)
    for i in range(n):
        inside = min(max(at[i], bounds[0, i]), bounds[1, i])
        at[i], beyond[i] = inside, at[i] - inside
    call_address(terms, at, room)
    for k in range(places.shape[1]):
        room[places[0, k]] = abs(room[places[0, k]]) + abs(room[n + k])
    for i in range(n):
        if beyond[i] and room[i] == 0:
            tally[ABSORBED] += 1
        elif beyond[i]:
            at[i] = min(max(at[i] - beyond[i], bounds[0, i]), bounds[1, i])
            tally[REPAIRS] += 1
