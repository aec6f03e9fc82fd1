"""The households themselves. Their capital lies in one array, level after level.

Level k owns capital[edges[k]:edges[k + 1]], so each pass over a level runs on vector units.
"""

import math

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from ...continuation.base.compiler import inner, inner_reordered
from .build import compiler, drift
from .schedule import Schedule, Theta, households_at, theta_at

prices = drift().prices

NEGLIGIBLE = 45.0  # Weights below e^−45 of the largest change no chance by 1e-12.


@inner_reordered
def _sum(own: Vector) -> float:
    total = 0.0
    for i in range(own.size):
        total += own[i]
    return total


@inner_reordered
def _moments(own: Vector) -> tuple[float, float, float]:
    first = second = third = 0.0
    for i in range(own.size):
        first, second, third = first + own[i], second + own[i] ** 2, third + own[i] ** 3
    size = max(own.size, 1)
    return first / size, second / size, third / size


@inner
def _largest(own: Vector) -> float:
    """Positive floats are ordered as their bits are, and a maximum of integers is vectorised."""
    bits, largest = own.view(np.int64), np.int64(0)
    for i in range(own.size):
        largest = max(largest, bits[i])
    return float(np.int64(largest).view(np.float64))


@inner
def _imitation(
    capital: Vector, edges: Counts, s: Vector, theta: Theta, out: Vector
) -> tuple[float, float]:
    """Write the chance that an update imitates each level; return the return and the wage."""
    mean = _sum(capital[: edges[-1]]) / edges[-1]
    r, wage = prices(0, theta, (mean, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    beta, epsilon = theta[0], theta[3]
    for k in range(s.size):
        own = capital[edges[k] : edges[k + 1]]
        out[k] = beta * (1.0 - s[k]) * (r * _largest(own) + wage) if own.size else -np.inf
    best = out.max()
    for k in range(s.size):
        own = capital[edges[k] : edges[k + 1] if out[k] > best - NEGLIGIBLE else edges[k]]
        slope, offset, total = beta * (1.0 - s[k]) * r, beta * (1.0 - s[k]) * wage - best, 0.0
        for i in range(own.size):
            if slope * own[i] + offset > -NEGLIGIBLE:
                total += math.exp(slope * own[i] + offset)
        out[k] = total
    out *= (1.0 - epsilon) / out.sum()
    return r, wage


@inner
def _save(own: Vector, growth: float, deposit: float, dt: float) -> None:
    """Solve K' = growth·K + deposit over one step."""
    gain = math.expm1(growth * dt)
    added = deposit * (gain / growth if growth else dt)
    for i in range(own.size):
        own[i] += gain * own[i] + added


@inner
def _level_of(edges: Counts, index: int) -> int:
    return int(np.searchsorted(edges, index, side="right")) - 1


@inner
def _relocate(capital: Vector, edges: Counts, index: int, level: int, target: int) -> None:
    """Carry a household across each edge on the way, by a swap with the one at that edge."""
    while level != target:
        up = level < target
        edge = level + 1 if up else level
        other = edges[edge] - 1 if up else edges[edge]
        capital[index], capital[other] = capital[other], capital[index]
        edges[edge] += -1 if up else 1
        index, level = other, level + (1 if up else -1)


@compiler.entry
def move(
    capital: Vector, edges: Counts, level: int, target: int, count: int, rng: np.random.Generator
) -> None:
    """Move this many households, chosen at random, from one level to another."""
    for _ in range(count):
        index = edges[level] + int(rng.random() * (edges[level + 1] - edges[level]))
        _relocate(capital, edges, index, level, target)


@inner
def _resize(capital: Vector, edges: Counts, size: int, rng: np.random.Generator) -> None:
    """Add copies of random households, or remove random ones, which keeps the distribution."""
    last = edges.size - 2
    while edges[-1] != size:
        index = int(rng.random() * edges[-1])
        level = _level_of(edges, index)
        if edges[-1] < size:
            capital[edges[-1]] = capital[index]
            edges[-1] += 1
            _relocate(capital, edges, edges[-1] - 1, last, level)
        else:
            _relocate(capital, edges, index, level, last + 1)


@compiler.entry
def advance(
    capital: Vector,
    edges: Counts,
    s: Vector,
    schedule: Schedule,
    step: int,
    stride: int,
    rng: np.random.Generator,
    rows: Matrix,
) -> None:
    """Go on from this step, and write a row after every `stride` steps."""
    count, dt, imitated = s.size, schedule.dt, np.empty(s.size)
    row, left = 0, stride
    while True:
        theta = theta_at(schedule, step * dt)
        r, wage = _imitation(capital, edges, s, theta, imitated)
        if left == 0:
            for k in range(count):
                own, at = capital[edges[k] : edges[k + 1]], 4 * k
                rows[row, at], rows[row, 4 * count + k] = own.size / edges[-1], imitated[k]
                rows[row, at + 1], rows[row, at + 2], rows[row, at + 3] = _moments(own)
            row, left = row + 1, stride
            if row == rows.shape[0]:
                return
        tau, kappa, epsilon = theta[1], theta[2], theta[3]
        for k in range(count):
            _save(capital[edges[k] : edges[k + 1]], r * s[k] - kappa, wage * s[k], dt)
        chances = np.cumsum(imitated + epsilon / count)
        for _ in range(rng.poisson(edges[-1] * dt / tau)):
            index = int(rng.random() * edges[-1])
            target = min(int(np.searchsorted(chances, rng.random())), count - 1)
            _relocate(capital, edges, index, _level_of(edges, index), target)
        step, left = step + 1, left - 1
        _resize(capital, edges, min(round(households_at(schedule, step * dt)), capital.size), rng)
