"""Count the unstable eigenvalues of block-diagonal plus low rank in O(M).

    det(z − J) = Π det(z − block) · h(z),    h(z) = det(I − right·(z − D)⁻¹·leftᵀ)

As z runs up the imaginary axis from 0, each stable eigenvalue adds π/2 to the phase and each
unstable one takes π/2 away. The phase of every factor is followed in steps that are cut until
none turns far, so a pole or zero near the axis is resolved, not skipped.
"""

import math

import numpy as np

from ..continuation.base import TINY, ComplexVector, Matrix
from ..continuation.base.compiler import inner, inner_reordered
from .build import compiler
from .solver import B

LARGEST_TURN = 1.0  # Of any factor in one step, in radians; for h, of its logarithm.
SURPRISE = 2.0  # The weight of a break in the trend of h, as where two zeros hide within a step.
AIM, CALM = 0.7, 0.1  # The turn that a step aims at, and one at which nothing is near.
SHORT, LONG = 0.7, 1.5  # The longest step in log ω: usually, and where all is calm.
ARRIVED = 0.4  # Factors this near to their values at 0 cannot turn round on the rest of the way.
SAMPLES = 2000
PRODUCT = 128  # Turns are multiplied, as an angle is dear; so many cannot overflow.
CANCELLATION = 1e6  # The most by which the terms of a block's determinant may exceed it.


@inner
def _adjugate(d: Matrix, out: Matrix) -> None:
    """The coefficients of z⁰ … z³ in adj(z − d), from minors: recurrences lose small roots."""
    trace = d[0, 0] + d[1, 1] + d[2, 2] + d[3, 3]
    for i in range(B):
        for j in range(B):
            r0, r1, r2 = int(j < 1), 1 + int(j < 2), 2 + int(j < 3)
            c0, c1, c2 = int(i < 1), 1 + int(i < 2), 2 + int(i < 3)
            first = d[r1, c1] * d[r2, c2] - d[r1, c2] * d[r2, c1]
            minor = (
                d[r0, c0] * first
                - d[r0, c1] * (d[r1, c0] * d[r2, c2] - d[r1, c2] * d[r2, c0])
                + d[r0, c2] * (d[r1, c0] * d[r2, c1] - d[r1, c1] * d[r2, c0])
            )
            linear = 0.0
            if i == j:
                linear = first + d[r0, r0] * (d[r1, r1] + d[r2, r2])
                linear -= d[r0, r1] * d[r1, r0] + d[r0, r2] * d[r2, r0]
            else:
                for k in range(B):
                    if k != i and k != j:
                        linear += d[i, k] * d[k, j] - d[k, k] * d[i, j]
            out[0, i, j] = minor if (i + j) % 2 else -minor
            out[1, i, j] = linear
            out[2, i, j] = d[i, j] - (trace if i == j else 0.0)
            out[3, i, j] = 1.0 if i == j else 0.0


@inner
def _cancels(blocks: Matrix, quartics: Matrix) -> bool:
    """Whether some block's determinant has lost too many digits to rounding."""
    for f in range(0, blocks.shape[0], B):
        size = 0.0
        for i in range(B):
            for j in range(B):
                for k in range(B):
                    if i != j and j != k and k != i:
                        last = blocks[f + 3, 6 - i - j - k]
                        size += abs(blocks[f, i] * blocks[f + 1, j] * blocks[f + 2, k] * last)
        if not size < CANCELLATION * abs(quartics[f // B, 0]):
            return True
    return False


@inner
def _expand(blocks: Matrix, left: Matrix, right: Matrix) -> tuple[Matrix, Matrix]:
    """By powers of z: each block's determinant, and right·adj(z − block)·leftᵀ."""
    rank, n = left.shape
    quartics, numerators = np.empty((n // B, B)), np.empty((rank * rank, n))
    adj = np.empty((B, B, B))
    for f in range(0, n, B):
        d = blocks[f : f + B]
        _adjugate(d, adj)
        quartics[f // B, 0] = 0.0
        for j in range(B):
            quartics[f // B, 0] -= d[0, j] * adj[0, j, 0]
        for q in range(B):
            if q < B - 1:  # The determinant's derivative is the adjugate's trace.
                trace = adj[q, 0, 0] + adj[q, 1, 1] + adj[q, 2, 2] + adj[q, 3, 3]
                quartics[f // B, q + 1] = trace / (q + 1)
            for k in range(rank):
                w0 = w1 = w2 = w3 = 0.0
                for i in range(B):
                    v = right[k, f + i]
                    w0, w1 = w0 + v * adj[q, i, 0], w1 + v * adj[q, i, 1]
                    w2, w3 = w2 + v * adj[q, i, 2], w3 + v * adj[q, i, 3]
                for j in range(rank):
                    numerators[k * rank + j, f + q] = (w0 * left[j, f] + w1 * left[j, f + 1]) + (
                        w2 * left[j, f + 2] + w3 * left[j, f + 3]
                    )
    return quartics, numerators


@inner
def _determinant(matrix: ComplexVector) -> complex:
    size, result = matrix.shape[0], 1.0 + 0.0j
    for k in range(size):
        best, largest = k, 0.0
        for i in range(k, size):
            magnitude = matrix[i, k].real ** 2 + matrix[i, k].imag ** 2
            if magnitude > largest:
                best, largest = i, magnitude
        for j in range(k, size):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        result *= matrix[k, k] if best == k else -matrix[k, k]
        reciprocal = matrix[k, k].conjugate() * (1.0 / largest)
        for i in range(k + 1, size):
            multiple = matrix[i, k] * reciprocal
            for j in range(k + 1, size):
                matrix[i, j] -= multiple * matrix[k, j]
    return result


@inner_reordered
def _sample(
    quartics: Matrix,
    numerators: Matrix,
    omega: float,
    out: ComplexVector,
    work: Matrix,
    core: ComplexVector,
) -> None:
    """Write the factors at z = iω to `out`: the blocks' determinants, then h."""
    z, rank = 1j * omega, core.shape[0]
    for level in range(quartics.shape[0]):
        value = z + quartics[level, 3]
        for q in range(2, -1, -1):
            value = value * z + quartics[level, q]
        out[level] = value
        power = value.conjugate() * (1.0 / (value.real**2 + value.imag**2))
        for q in range(B):
            work[0, B * level + q], work[1, B * level + q] = power.real, power.imag
            power *= z
    for k in range(rank):
        for j in range(rank):
            real, imaginary, line = 0.0, 0.0, k * rank + j
            for i in range(numerators.shape[1]):
                real += numerators[line, i] * work[0, i]
                imaginary += numerators[line, i] * work[1, i]
            core[k, j] = complex((1.0 if k == j else 0.0) - real, -imaginary)
    out[-1] = _determinant(core)


@inner
def _turn(before: ComplexVector, after: ComplexVector) -> tuple[float, float]:
    """The change of the total phase, and the largest change of one factor."""
    product, total, steepest = 1.0 + 0.0j, 0.0, 0.0
    for i in range(before.size):
        ratio = after[i] * before[i].conjugate()
        slope = ratio.imag / ratio.real if ratio.real > 0 else np.inf
        product, steepest = product * complex(1.0, slope), max(steepest, abs(slope))
        if product.real < 0 or i % PRODUCT == 0 or i == before.size - 1:
            product, total = 1.0 + 0.0j, total + math.atan2(product.imag, product.real)
    growth = 0.5 * abs(math.log(abs(after[-1]) / abs(before[-1])))
    return total, max(math.atan(steepest), growth) if total == total else np.inf


@inner
def _radius(blocks: Matrix, left: Matrix, right: Matrix) -> float:
    """A bound on the eigenvalues of the blocks and of the whole."""
    own, coupled = 0.0, 0.0
    for i in range(blocks.shape[0]):
        own = max(
            own, abs(blocks[i, 0]) + abs(blocks[i, 1]) + abs(blocks[i, 2]) + abs(blocks[i, 3])
        )
    for k in range(left.shape[0]):
        largest, total = 0.0, 0.0
        for i in range(blocks.shape[0]):
            largest, total = max(largest, abs(left[k, i])), total + abs(right[k, i])
        coupled += largest * total
    return own + coupled


@inner
def _near(factors: ComplexVector, at_zero: ComplexVector) -> bool:
    for i in range(factors.size - 1, -1, -1):
        if not abs(factors[i] - at_zero[i]) < ARRIVED * abs(at_zero[i]):
            return False
    return True


@compiler.entry
def count_unstable(blocks: Matrix, left: Matrix, right: Matrix) -> int:
    """The number of eigenvalues with a positive real part, by the argument principle; −1 if in
    doubt.
    """
    rank, n = left.shape
    quartics, numerators = _expand(blocks, left, right)
    if _cancels(blocks, quartics):
        return -1
    work, core = np.empty((2, n)), np.empty((rank, rank), np.complex128)
    at_zero = np.empty(n // B + 1, np.complex128)
    factors, trial = np.empty_like(at_zero), np.empty_like(at_zero)
    _sample(quartics, numerators, 0.0, at_zero, work, core)
    factors.fill(1.0)  # Every factor's phase at infinity.
    omega, stride, phase = 32.0 * _radius(blocks, left, right), math.log(2.0), 0.0
    trend = 0.0j  # The derivative of log h by −log ω, over the last step.
    for _ in range(SAMPLES):
        _sample(quartics, numerators, omega * math.exp(-stride), trial, work, core)
        change, largest = _turn(factors, trial)
        slope = np.log(trial[-1] / factors[-1]) / stride
        largest = max(largest, SURPRISE * abs(slope - trend) * stride)
        if not largest < LARGEST_TURN:
            stride *= 0.5
            continue
        factors, trial, phase, trend = trial, factors, phase + change, slope
        omega *= math.exp(-stride)
        if _near(factors, at_zero):
            return round(n / 2 + (phase + _turn(factors, at_zero)[0]) / math.pi)
        stride = min(stride * min(2.0, AIM / (largest + TINY)), LONG if largest < CALM else SHORT)
    return -1
