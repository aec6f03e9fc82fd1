"""The noise of M² independent streams of jumps, drawn exactly from 5M normal numbers.

The jumps k → l are a_k·b_l·B_kl, with a = √c, b = √q and B standard normal. They enter only as

    arrivals    b_l·(BᵀU)_lp,   U = a·[1, m1, m2, m3]            departures    a_k·(Bb)_k

With U = QR, G = BᵀQ is itself standard normal, so BᵀU = GR. Given G, and since |b| = 1,
Bb = QGᵀb + (I − QQᵀ)z for a standard normal z. R is the Cholesky factor of UᵀU.
"""

import math

import numpy as np

from ...continuation.base import Matrix, Vector
from ...continuation.base.compiler import inlined

DEPENDENT = 1e-10  # A column of U with less than this share of its square left adds no rank.


@inlined
def _pivot(rest: float, whole: float) -> tuple[float, float]:
    """A diagonal entry of R and its reciprocal; both 0 for a dependent column."""
    if not rest > DEPENDENT * whole:
        return 0.0, 0.0
    root = math.sqrt(rest)
    return root, 1.0 / root


@inlined
def draw(x: Matrix, q: Vector, rng: np.random.Generator, out: Matrix, z: Vector) -> None:
    """Write the noise in c, and in c·mp beyond mp times that, to `out`, for √(dt/τN) = 1.

    `x` and `out` have a row for each of c, m1, m2 and m3. The shares and `q` each sum to 1.
    """
    count = q.size
    r01 = r02 = r03 = 0.0  # The first column has length 1; the others are centred on their means.
    for k in range(count):
        r01, r02, r03 = r01 + x[0, k] * x[1, k], r02 + x[0, k] * x[2, k], r03 + x[0, k] * x[3, k]
    s11 = s12 = s13 = s22 = s23 = s33 = 0.0
    y0 = y1 = y2 = y3 = 0.0  # The centred columns times z.
    for k in range(count):
        c, d1, d2, d3 = x[0, k], x[1, k] - r01, x[2, k] - r02, x[3, k] - r03
        s11, s12, s13 = s11 + c * d1 * d1, s12 + c * d1 * d2, s13 + c * d1 * d3
        s22, s23, s33 = s22 + c * d2 * d2, s23 + c * d2 * d3, s33 + c * d3 * d3
        z[k] = own = math.sqrt(c) * rng.standard_normal()
        y0, y1, y2, y3 = y0 + own, y1 + own * d1, y2 + own * d2, y3 + own * d3
    r11, i1 = _pivot(s11, s11 + DEPENDENT * r01 * r01)
    r12, r13 = s12 * i1, s13 * i1
    r22, i2 = _pivot(s22 - r12 * r12, s22 + DEPENDENT * r02 * r02)
    r23 = (s23 - r12 * r13) * i2
    r33, i3 = _pivot(s33 - r13 * r13 - r23 * r23, s33 + DEPENDENT * r03 * r03)
    v0 = v1 = v2 = v3 = 0.0  # Gᵀb.
    for k in range(count):
        b = math.sqrt(q[k])
        g0, g1 = b * rng.standard_normal(), b * rng.standard_normal()
        g2, g3 = b * rng.standard_normal(), b * rng.standard_normal()
        v0, v1, v2, v3 = v0 + g0, v1 + g1, v2 + g2, v3 + g3
        out[0, k] = g0
        out[1, k] = g0 * (r01 - x[1, k]) + g1 * r11
        out[2, k] = g0 * (r02 - x[2, k]) + g1 * r12 + g2 * r22
        out[3, k] = g0 * (r03 - x[3, k]) + g1 * r13 + g2 * r23 + g3 * r33
    y1 = y1 * i1  # Qᵀz, and then the weights of the centred columns in Q(Gᵀb − Qᵀz).
    y2 = (y2 - r12 * y1) * i2
    y3 = (y3 - r13 * y1 - r23 * y2) * i3
    w3 = (v3 - y3) * i3
    w2 = (v2 - y2 - r23 * w3) * i2
    w1 = (v1 - y1 - r12 * w2 - r13 * w3) * i1
    for k in range(count):
        centred = w1 * (x[1, k] - r01) + w2 * (x[2, k] - r02) + w3 * (x[3, k] - r03)
        out[0, k] -= z[k] + x[0, k] * (v0 - y0 + centred)
