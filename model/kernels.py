"""The field and its Jacobian in logarithms: loops over the levels around the generated terms."""

import math
from typing import Any, Protocol

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from ..continuation.base import Matrix, Vector
from ..continuation.base.compiler import inlined, inner
from .build import compiler, generated
from .lowrank import LowRankLinearization
from .parameters import CEILING, KERNEL_PARAMETERS, LIMITING, MIDDLE
from .solver import B

_level = generated()
moment_terms, weight_parts = _level.moment_terms, _level.weight_parts
weight_term, log_rates, derivatives = _level.weight_term, _level.log_rates, _level.derivatives
braking, RANKS, WEIGHT, THIRD = _level.braking, _level.RANKS, _level.WEIGHT, _level.THIRD
SECOND_SUMS, LIMIT = _level.SECOND_SUMS, KERNEL_PARAMETERS.index("limit")
RATES = len(KERNEL_PARAMETERS)  # Where the saving rates start in a vector of settings.
SUMS = max(RANKS)
RATE, SHIFT, FREE = range(B, B + 3)  # The columns that follow the natural values of a level.


class Line(Protocol):
    """The fields of a `SavingsEquations`, which the loops read."""

    @property
    def variant(self) -> int: ...

    @property
    def origin(self) -> Vector: ...

    @property
    def direction(self) -> Vector: ...

    @property
    def hold(self) -> bool: ...


@inlined
def _own(x: Matrix, level: int) -> tuple[float, float, float, float]:
    """Tuples, unlike arrays, let the compiler lift what is common to all levels out of a loop."""
    return x[level, 0], x[level, 1], x[level, 2], x[level, 3]


@inner
def _gather(model: Line, u: Vector, p: float) -> tuple[Any, Any, Matrix]:
    """The parameters, the sums, and for each level its natural values, rate, `shift` and `free`."""
    variant, count = model.variant, u.size // B
    x, room = np.empty((count, FREE + 1)), np.zeros((3, RATES))
    settings, totals, out = room[0], room[1], room[2]
    for i in range(RATES):
        settings[i] = model.origin[i] + p * model.direction[i]
    theta, sums = to_fixed_tuple(settings, RATES), to_fixed_tuple(totals, SUMS)
    for level in range(count):
        for i in range(B):
            x[level, i] = math.exp(u[B * level + i])
        for i, at in ((RATE, RATES + level), (SHIFT, RATES + count + level)):
            x[level, i] = model.origin[at] + p * model.direction[at]
        moment_terms(variant, _own(x, level), theta, sums, 0.0, count, 0.0, 1.0, out)
        for k in range(SUMS):
            totals[k] += out[k]
    settings[LIMIT] *= totals[THIRD] > LIMITING
    theta, sums, largest = to_fixed_tuple(settings, RATES), to_fixed_tuple(totals, SUMS), -np.inf
    for level in range(count):
        s, shift = x[level, RATE], x[level, SHIFT]
        weight_parts(variant, _own(x, level), theta, sums, s, count, shift, 1.0, out)
        largest, x[level, FREE] = max(largest, out[0]), 0.0 if model.hold and out[1] < 1 else 1.0
    for level in range(count):
        x[level, SHIFT] += largest
        s, shift, free = x[level, RATE], x[level, SHIFT], x[level, FREE]
        weight_term(variant, _own(x, level), theta, sums, s, count, shift, free, out)
        totals[WEIGHT] += out[0]
    return theta, to_fixed_tuple(totals, SUMS), x


@compiler.entry
def evaluate(model: Line, u: Vector, p: float) -> Vector:
    theta, sums, x = _gather(model, u, p)
    count, value, out = len(x), np.empty(u.size), np.empty(B)
    for level in range(count):
        s, shift, free = x[level, RATE], x[level, SHIFT], x[level, FREE]
        log_rates(model.variant, _own(x, level), theta, sums, s, count, shift, free, out)
        for i in range(B):
            value[B * level + i] = out[i]
    return value


@compiler.entry
def linearize(model: Line, u: Vector, p: float) -> LowRankLinearization:
    """Differentiate each level by its own values and by the sums; join them by the chain rule."""
    theta, sums, x = _gather(model, u, p)
    variant, along, count, n = model.variant, model.direction, len(x), u.size
    rank, d_theta = RANKS[variant], to_fixed_tuple(along, RATES)
    value, slope, blocks, out = np.empty(n), np.empty(n), np.empty((n, B)), np.empty(B)
    left, right = np.empty((rank, n)), np.empty((rank, n))
    table, totals = np.zeros((B + rank, 1 + B + rank)), np.zeros((rank, 1 + rank))
    for level in range(count):
        first, at, own = B * level, RATES + level, _own(x, level)
        s, shift, free = x[level, RATE], x[level, SHIFT], x[level, FREE]
        d_s, d_shift = along[at], along[at + count]
        log_rates(variant, own, theta, sums, s, count, shift, free, out)
        derivatives(variant, own, theta, sums, s, count, shift, free, d_theta, d_s, d_shift, table)
        for i in range(B):
            value[first + i], slope[first + i] = out[i], table[i, 0]
            for j in range(B):
                blocks[first + i, j] = table[i, 1 + j]
            for k in range(rank):
                left[k, first + i], right[k, first + i] = table[i, 1 + B + k], table[B + k, 1 + i]
        for k in range(rank):
            totals[k, 0] += table[B + k, 0]
            for j in range(k):
                totals[k, 1 + j] += table[B + k, 1 + B + j]
    for k in range(rank):
        for j in range(k):
            if totals[k, 1 + j] != 0.0:  # Sum k depends on the earlier sum j.
                totals[k, 0] += totals[k, 1 + j] * totals[j, 0]
                for i in range(n):
                    right[k, i] += totals[k, 1 + j] * right[j, i]
        for i in range(n):
            slope[i] += left[k, i] * totals[k, 0]
    return LowRankLinearization(value, slope, blocks, left, right)


@compiler.entry
def braking_rate(model: Line, u: Vector, p: float) -> float:
    """At rest this is the rate at which the true m3 grows. It is 0 in the neutral zone."""
    theta, sums, x = _gather(model, u, p)
    out = np.zeros(1)
    braking(model.variant, _own(x, 0), theta, sums, 0.0, len(x), 0.0, 1.0, out)
    return out[0] if sums[THIRD] > math.sqrt(MIDDLE * CEILING) else 0.0


@compiler.entry
def count_held(model: Line, states: Matrix, p: float) -> int:
    """At how many of the states is some level's Taylor factor held at 1?"""
    held = 0
    for i in range(states.shape[0]):
        x, least = _gather(model, states[i], p)[2], 1.0
        for level in range(len(x)):
            least = min(least, x[level, FREE])
        held += least == 0.0
    return held
