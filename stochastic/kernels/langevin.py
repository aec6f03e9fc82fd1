"""Euler–Maruyama steps of the savings model. docs/noise.md describes the scheme."""

import math

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from ...continuation.base.compiler import inlined
from . import CAPPED, HELD, REPAIRS, STEPS
from .build import compiler, drift
from .noise import draw
from .schedule import Schedule, Theta, households_at, theta_at

_drift = drift()
sum_terms, prices = _drift.sum_terms, _drift.prices
weight_parts, rates = _drift.weight_parts, _drift.rates

IMITATED, CHOSEN, EXPONENT, FACTOR = 4, 5, 6, 7  # Rows of the table, after the four of the drift.
MOST_PARTS = 1000.0  # Into which a step is cut.
LEAST_EXPONENT = -600.0  # Keeps weights clear of the slow numbers near underflow.
SLUMP = 0.1  # The least share of its expected value that noise may leave of m1, or of a share.


@inlined
def _evaluate(
    variant: int, x: Matrix, s: Vector, theta: Theta, table: Matrix
) -> tuple[float, float, bool]:
    """Fill the table; return the mean capital, the return, and whether a Taylor factor is held."""
    count = float(s.size)
    mu = s2 = s3 = p1 = p2 = p3 = 0.0
    for k in range(s.size):
        t = sum_terms(variant, x[0, k], x[1, k], x[2, k], x[3, k], s[k], count, theta)
        mu, s2, s3, p1, p2, p3 = mu + t[0], s2 + t[1], s3 + t[2], p1 + t[4], p2 + t[5], p3 + t[6]
    r, wage = prices(variant, theta, (mu, s2, s3, 0.0, p1, p2, p3))
    largest, smallest, total = -np.inf, np.inf, 0.0
    for k in range(s.size):
        exponent, factor = weight_parts(
            variant, x[0, k], x[1, k], x[2, k], x[3, k], s[k], count, theta, r, wage
        )
        table[EXPONENT, k], table[FACTOR, k] = exponent, max(factor, 1.0)
        largest, smallest = max(largest, exponent), min(smallest, factor)
    for k in range(s.size):
        table[FACTOR, k] *= math.exp(max(table[EXPONENT, k] - largest, LEAST_EXPONENT))
        total += x[0, k] * table[FACTOR, k]
    sums = (mu, s2, s3, total, p1, p2, p3)
    for k in range(s.size):
        c, weight = x[0, k], table[FACTOR, k]
        f = rates(variant, c, x[1, k], x[2, k], x[3, k], s[k], count, theta, r, wage, weight, sums)
        table[0, k], table[1, k], table[2, k], table[3, k] = f[0], f[1], f[2], f[3]
        table[IMITATED, k], table[CHOSEN, k] = f[4], f[5]
    return mu, r, smallest < 1.0


@inlined
def _move(
    x: Matrix, table: Matrix, noise: Matrix, h: float, size: float, n: float, mu: float, low: float
) -> tuple[bool, bool]:
    """Take the step and make the state valid; return whether it needed that, and a cap.

    No household owns more than all capital. That caps the moments, even where the tail is heavy.
    """
    repaired, capped, total, richest = False, False, 0.0, n * mu
    for k in range(x.shape[1]):
        kick = size / max(x[0, k], 1.0 / n)
        c = x[0, k] + h * table[0, k] + size * noise[0, k]
        expected = x[1, k] + h * table[1, k]
        m1 = expected + kick * noise[1, k]
        m2 = x[2, k] + h * table[2, k] + kick * noise[2, k]
        m3 = x[3, k] + h * table[3, k] + kick * noise[3, k]
        x[0, k] = share = max(c, low)
        x[1, k] = v1 = min(max(m1, SLUMP * expected), richest)
        x[2, k] = v2 = min(max(m2, v1 * v1), richest * v1)
        x[3, k] = v3 = min(max(m3, v2 * v2 / v1), richest * v2)
        repaired |= (share != c) | (v1 != m1) | (v2 != m2) | (v3 != m3)
        capped |= v3 < m3
        total += share
    for k in range(x.shape[1]):
        x[0, k] *= 1.0 / total
    return repaired, capped


@compiler.entry
def advance(
    variant: int,
    x: Matrix,
    s: Vector,
    schedule: Schedule,
    step: int,
    stride: int,
    rng: np.random.Generator,
    rows: Matrix,
    tally: Counts,
) -> None:
    """Go on from this step, and write a row after every `stride` steps.

    A step is cut into parts while some level is renewed, or its third moment grows, faster than
    the model's fastest rate at rest. So halving dt halves every part.
    """
    count, dt = s.size, schedule.dt
    table, noise, z = np.empty((8, count)), np.empty((4, count)), np.empty(count)
    q, theta = table[CHOSEN], theta_at(schedule, step * dt)
    row, left, remaining = 0, stride, dt
    while True:
        mu, r, held = _evaluate(variant, x, s, theta, table)
        if left == 0:
            for k in range(count):
                for i in range(4):
                    rows[row, 4 * k + i] = x[i, k]
                rows[row, 4 * count + k] = table[IMITATED, k]
            row, left = row + 1, stride
            if row == rows.shape[0]:
                return
        tau, kappa, epsilon = theta[1], theta[2], theta[3]
        usual, h = 3.0 * kappa + 1.0 / tau, remaining
        fastest = 3.0 * r * s[count - 1] * tau - 3.0 * kappa * tau
        for k in range(count):
            fastest = max(fastest, q[k] / x[0, k])
        if remaining * fastest > dt * usual * tau:
            h /= math.ceil(remaining / dt * min(fastest / (usual * tau), MOST_PARTS))
        n = households_at(schedule, step * dt)
        draw(x, q, rng, noise, z)
        low = min(1.0 / n, SLUMP * epsilon / count)
        repaired, capped = _move(x, table, noise, h, math.sqrt(h / (tau * n)), n, mu, low)
        tally[REPAIRS] += repaired
        tally[CAPPED] += capped
        tally[HELD] += held
        tally[STEPS] += 1
        remaining -= h
        if remaining <= 0.0:
            step, left, remaining = step + 1, left - 1, dt
            theta = theta_at(schedule, step * dt)
