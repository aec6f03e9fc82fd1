"""The savings model with its streams of households pushed, and its adjoint. This imports numba.

The stream from level k to level l is √(c_k·q_l/τ)·v_kl. The steps are explicit: a push acts on
the fastest variables, the moments, so they must be resolved in any case. States are logarithms.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...continuation.base import Matrix, Vector
from ...continuation.base.compiler import Compiler, inner_reordered
from ...continuation.engine.compiled import LOOP_SOURCES
from ...continuation.engine.runge_kutta import DORMAND_PRINCE, ERROR, combined, put
from ...model.build import LOOPS, STATEMENT
from ...model.kernels import evaluate, linearize

compiler = Compiler(*LOOP_SOURCES, *STATEMENT, *LOOPS, Path(__file__))
SHORTEST = 1e-9  # Of τ. With a shorter step, some value is being pushed through 0.


@inner_reordered
def _streams(u: Vector, field: Vector, tau: float, push: Matrix, share: float) -> Any:
    """The natural values, each level's q, and the streams, at a share of the push's piece."""
    count = u.size // 4
    x, q, streams = np.empty((4, count)), np.empty(count), np.empty((count, count))
    for k in range(count):
        for i in range(4):
            x[i, k] = math.exp(u[4 * k + i])
        q[k] = x[0, k] * max(1 + tau * field[4 * k], 1e-300)
    roots = np.sqrt(q)
    for k in range(count):
        size, first = math.sqrt(x[0, k] / tau), k * count
        for to in range(count):
            streams[k, to] = size * roots[to] * (push[0, first + to] + share * push[1, first + to])
    return x, q, streams


@inner_reordered
def _rates(model: Any, u: Vector, tau: float, push: Matrix, share: float) -> Vector:
    rates = evaluate(model, u, 0.0)
    x, _, streams = _streams(u, rates, tau, push, share)
    sums = np.zeros(x.shape)  # Of what arrives in each level: households, and their moments.
    for k in range(x.shape[1]):
        left, m1, m2, m3 = 0.0, x[1, k], x[2, k], x[3, k]
        for to in range(x.shape[1]):
            stream = streams[k, to]
            left += stream
            sums[0, to] += stream
            sums[1, to] += stream * m1
            sums[2, to] += stream * m2
            sums[3, to] += stream * m3
        rates[4 * k] -= left / x[0, k]
    for k in range(x.shape[1]):
        rates[4 * k] += sums[0, k] / x[0, k]
        for i in range(1, 4):
            rates[4 * k + i] += (sums[i, k] / x[i, k] - sums[0, k]) / x[0, k]
    return rates


@compiler.entry
def run(
    model: Any, u: Vector, tau: float, mesh: Vector, table: Matrix, tolerance: float, room: int
) -> tuple[Vector, Matrix, int]:
    """The times and the states after each step, and how many pieces were finished."""
    times, states, stages = np.zeros(room), np.empty((room, u.size)), np.empty((7, u.size))
    put(states, 0, u)
    count, h, zeros = 1, tau / 100, np.zeros(u.size)
    for piece in range(mesh.size - 1):
        push, width, t = table[piece], mesh[piece + 1] - mesh[piece], 0.0
        put(stages, 0, _rates(model, u, tau, push, 0.0))
        while t < width:
            if count == room or not h > SHORTEST * tau:
                return times[:count], states[:count], piece
            step, new, error = min(h, width - t), u, 1e-12
            for i in range(6):
                new = combined(u, step, DORMAND_PRINCE[i], stages, i + 1)
                share = (t + step * DORMAND_PRINCE[i].sum()) / width
                put(stages, i + 1, _rates(model, new, tau, push, share))
            for value in combined(zeros, step / tolerance, ERROR, stages, 7):
                error = max(error, abs(value) if math.isfinite(value) else 1e6)
            if error <= 1:
                u, t = new, width if step == width - t else t + step
                times[count] = mesh[piece + 1] if t == width else mesh[piece] + t
                put(states, count, u)
                put(stages, 0, stages[6])
                count += 1
            if error > 1 or step == h:
                h = step * min(max(0.8 * error**-0.2, 0.2), 3.0)
    return times[:count], states[:count], mesh.size - 1


@inner_reordered
def _backward(
    linear: Any, u: Vector, tau: float, push: Matrix, share: float, covector: Vector
) -> Vector:
    """Aᵀλ. The streams change λ·u' through the shares, the moments and q, and u is a logarithm."""
    x, q, streams = _streams(u, linear.value, tau, push, share)
    count, out, through = x.shape[1], np.zeros(u.size), covector.copy()
    weights, sums, gained = np.empty(x.shape), np.zeros(x.shape), np.zeros(count)
    for k in range(count):
        weights[0, k] = covector[4 * k] / x[0, k]
        for i in range(1, 4):
            weights[i, k] = covector[4 * k + i] / (x[i, k] * x[0, k])
    own = weights[0] - weights[1] * x[1] - weights[2] * x[2] - weights[3] * x[3]
    for k in range(count):
        left = total = w1 = w2 = w3 = 0.0
        for to in range(count):
            stream = streams[k, to]
            g1, g2, g3 = (
                weights[1, to] * x[1, k],
                weights[2, to] * x[2, k],
                weights[3, to] * x[3, k],
            )
            gain = stream * (own[to] - weights[0, k] + g1 + g2 + g3)
            left, total = left + stream, total + gain
            w1, w2, w3 = w1 + stream * g1, w2 + stream * g2, w3 + stream * g3
            gained[to] += gain
            sums[0, to] += stream * (own[to] + g1 + g2 + g3)
            sums[1, to] += stream * g1
            sums[2, to] += stream * g2
            sums[3, to] += stream * g3
        out[4 * k] = total / 2 + left * weights[0, k]
        out[4 * k + 1], out[4 * k + 2], out[4 * k + 3] = w1, w2, w3
    for k in range(count):
        out[4 * k] += gained[k] / 2 - sums[0, k]
        through[4 * k] += gained[k] / 2 * tau * x[0, k] / q[k]
        for i in range(4):
            out[4 * k + i] -= sums[i, k] * (i > 0)
        for i in range(4):
            for j in range(4):
                out[4 * k + j] += linear.blocks[4 * k + i, j] * through[4 * k + i]
    for k in range(len(linear.left)):
        product = 0.0
        for i in range(u.size):
            product += linear.left[k, i] * through[i]
        for i in range(u.size):
            out[i] += product * linear.right[k, i]
    return out


@compiler.entry
def adjoint(
    model: Any, times: Vector, states: Matrix, tau: float, mesh: Vector, table: Matrix, last: Vector
) -> Matrix:
    """λ at each of the times, by the classical Runge–Kutta method on half steps."""
    covectors, stages, piece = np.empty(states.shape), np.zeros((4, last.size)), mesh.size - 2
    put(covectors, times.size - 1, last)
    nodes, weights = np.array([0.0, 0.5, 0.5, 1.0]), np.array([1.0, 2.0, 2.0, 1.0]) / 6
    u = states[-1]
    linear = linearize(model, u, 0.0)
    for step in range(times.size - 2, -1, -1):
        while piece > 0 and mesh[piece] > times[step]:
            piece -= 1
        h, width = (times[step + 1] - times[step]) / 2, mesh[piece + 1] - mesh[piece]
        for half in range(2):
            for i in range(4):
                back = (half + nodes[i]) / 2
                if i % 2:
                    u = states[step + 1] + back * (states[step] - states[step + 1])
                    linear = linearize(model, u, 0.0)
                share = (times[step + 1] - 2 * h * back - mesh[piece]) / width
                at = last + h * nodes[i] * stages[max(i - 1, 0)]
                put(stages, i, _backward(linear, u, tau, table[piece], share, at))
            last = combined(last, h, weights, stages, 4)
        put(covectors, step, last)
    return covectors
