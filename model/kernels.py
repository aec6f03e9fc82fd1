"""The field and its Jacobian in logarithms: loops over the levels around the generated terms."""

import math
from typing import NamedTuple

import numpy as np

from ..continuation.base import Matrix, Vector
from ..continuation.base.compiler import inner
from .build import compiler, generated
from .lowrank import LowRankLinearization, assembled
from .parameters import CEILING, KERNEL_PARAMETERS, LIMITING, MIDDLE
from .solver import B

_level = generated()
moment_terms, weight_parts = _level.moment_terms, _level.weight_parts
weight_term, log_rates, derivatives = _level.weight_term, _level.log_rates, _level.derivatives
braking, RANKS, WEIGHT, THIRD = _level.braking, _level.RANKS, _level.WEIGHT, _level.THIRD
SECOND_SUMS, LIMIT = _level.SECOND_SUMS, KERNEL_PARAMETERS.index("limit")
RATES = len(KERNEL_PARAMETERS)  # Where the saving rates start in a vector of settings.


class SavingsEquations(NamedTuple):
    """The model along the line of settings origin + p·direction.

    Settings are the parameters, then each level's saving rate, then each level's handicap, which
    is taken from the exponent of its imitation weight. Only the state search uses handicaps.
    """

    variant: int
    origin: Vector
    direction: Vector
    hold: bool  # Whether the Taylor factor is held at 1 or above.

    def evaluate(self, u: Vector, p: float) -> Vector:
        return evaluate(self, u, p)

    def linearize(self, u: Vector, p: float) -> LowRankLinearization:
        return linearize(self, u, p)

    def with_parameter(self, name: str, value: float) -> "SavingsEquations":
        origin = self.origin.copy()
        origin[KERNEL_PARAMETERS.index(name)] = value
        return self._replace(origin=origin)

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        parts = zip(*(linearize(self, u, p) for u in np.ascontiguousarray(states)), strict=True)
        values, slopes, blocks, left, right = map(np.array, parts)
        return values, assembled(blocks, left, right), slopes


@inner
def _gather(
    model: SavingsEquations, u: Vector, p: float
) -> tuple[Matrix, Vector, Vector, Vector, Vector]:
    """The natural values, the settings, the sums, and each level's `shift` and `free`."""
    variant, count = model.variant, u.size // B
    x, theta, sums = np.empty((count, B)), np.empty(model.origin.size), np.zeros(RANKS[variant])
    shift, free, out = np.empty(count), np.empty(count), np.zeros(RANKS[variant])
    for i in range(theta.size):
        theta[i] = model.origin[i] + p * model.direction[i]
    for level in range(count):
        for i in range(B):
            x[level, i] = math.exp(u[B * level + i])
        moment_terms(variant, x[level], theta, sums, 0.0, count, 0.0, 1.0, out)
        for k in range(sums.size):
            sums[k] += out[k]
    theta[LIMIT] *= sums[THIRD] > LIMITING
    largest = -np.inf
    for level in range(count):
        s, shift[level] = theta[RATES + level], theta[RATES + count + level]
        weight_parts(variant, x[level], theta, sums, s, count, shift[level], 1.0, out)
        largest, free[level] = max(largest, out[0]), 0.0 if model.hold and out[1] < 1 else 1.0
    for level in range(count):
        shift[level] += largest
        s = theta[RATES + level]
        weight_term(variant, x[level], theta, sums, s, count, shift[level], free[level], out)
        sums[WEIGHT] += out[0]
    return x, theta, sums, shift, free


@compiler.entry
def evaluate(model: SavingsEquations, u: Vector, p: float) -> Vector:
    x, theta, sums, shift, free = _gather(model, u, p)
    count, value = free.size, np.empty(u.size)
    for level in range(count):
        s, out = theta[RATES + level], value[B * level : B * level + B]
        log_rates(model.variant, x[level], theta, sums, s, count, shift[level], free[level], out)
    return value


@compiler.entry
def linearize(model: SavingsEquations, u: Vector, p: float) -> LowRankLinearization:
    """Differentiate each level by its own values and by the sums; join them by the chain rule."""
    x, theta, sums, shift, free = _gather(model, u, p)
    variant, d_theta, count, rank, n = model.variant, model.direction, free.size, sums.size, u.size
    value, slope, blocks = np.empty(n), np.empty(n), np.empty((n, B))
    left, right = np.empty((rank, n)), np.empty((rank, n))
    table, totals = np.zeros((B + rank, 1 + B + rank)), np.zeros((rank, 1 + rank))
    for level in range(count):
        first, at = B * level, RATES + level
        own = (variant, x[level], theta, sums, theta[at], count, shift[level], free[level])
        log_rates(*own, value[first : first + B])
        derivatives(*own, d_theta, d_theta[at], d_theta[at + count], table)
        for i in range(B):
            slope[first + i] = table[i, 0]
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
def braking_rate(model: SavingsEquations, u: Vector, p: float) -> float:
    """At rest this is the rate at which the true m3 grows. It is 0 in the neutral zone."""
    x, theta, sums, _, _ = _gather(model, u, p)
    out = np.zeros(1)
    braking(model.variant, x[0], theta, sums, 0.0, x.shape[0], 0.0, 1.0, out)
    return out[0] if sums[THIRD] > math.sqrt(MIDDLE * CEILING) else 0.0


@compiler.entry
def count_held(model: SavingsEquations, states: Matrix, p: float) -> int:
    """At how many of the states is some level's Taylor factor held at 1?"""
    held = 0
    for i in range(states.shape[0]):
        held += _gather(model, states[i], p)[4].min() == 0.0
    return held
