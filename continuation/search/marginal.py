"""Is an equilibrium stable, if an eigenvalue lies on the imaginary axis?

For a zero eigenvalue trajectories decide: from small pushes along each null direction, all must
come back. For a pair the first Lyapunov coefficient does, since a spiral would be far too slow.
"""

from typing import cast

import numpy as np

from ..base import Vector
from ..engine import Family, Flow, without_residue
from ..linalg import DenseLinearization
from ..tracing import lyapunov_coefficient
from .continua import null_directions

PUSHES = (1e-2, 1e-4)  # The smaller one serves if another state is near.
BACK, AWAY = 0.01, 10.0  # Of the push: the distances at which a trajectory is back, or gone.
BLURRED = 1e-4  # A singular root is known only to a root of the rounding error.
ZERO = 1e-6  # An eigenvalue this small beside the others is the one that should be 0.
BATCHES = 60


def exactly(family: Family, u: Vector, p: float) -> Vector:
    """A singular root, with the entries that Newton's method was still taking to 0 at 0."""
    flow = cast(Flow, family.equations)
    return without_residue(flow, u[None], np.array([p]), family.space.floor, BLURRED)[0]


def only_fades(family: Family, u: Vector, p: float, usual: Vector) -> bool:
    """Whether the field merely dies away towards infinity here, as when all gates of a cell shut.

    At a true root the terms of each rate cancel. Where they have all underflowed, the way back to
    the plausible sizes shows whether they would. `usual` is the rates' size there.
    """
    while (far := np.abs(u) > family.space.far).any():
        linear = family.equations.linearize(u, p)
        if not isinstance(linear, DenseLinearization):
            break
        rates = np.abs(linear.value)
        if rates.any() or linear.jacobian[:, far].any():
            uncancelled = rates > BLURRED * np.abs(linear.jacobian) @ np.abs(u)
            return bool(uncancelled.any() and (rates <= BLURRED * usual)[uncancelled].all())
        u = u / (1 + far)
    return False


def decided(family: Family, u: Vector, p: float, dimension: int) -> tuple[bool | None, int]:
    """Whether it attracts, or None if that stays open; and its number of unstable directions."""
    linear, null = family.equations.linearize(u, p), null_directions(family, u, p)
    if not isinstance(linear, DenseLinearization):
        return None, linear.stability().unstable
    if np.isfinite(linear.jacobian).all():
        values = np.linalg.eigvals(linear.jacobian)
        others = values[np.argsort(np.abs(values))][len(null) :]
        if unstable := int((others.real > ZERO * np.abs(others)).sum()):
            return False, unstable
        if (pairs := others[others.real > -ZERO * np.abs(others)]).size:
            return (None, 0) if pairs.size > 2 or len(null) else _by_coefficient(family, u, p)
        if len(null) == dimension > 0:
            return True, 0
    mixed = np.random.default_rng(0).normal(size=(4 * (len(null) > 1), len(null))) @ null
    ways = [sign * way for way in (*null, *mixed) for sign in (1, -1)]
    for size in PUSHES:
        starts = [x for way in ways if family.space.holds(x := u + size * way)]
        returns = [_returns(family, u, p, start, dimension > 0) for start in starts]
        if returns and all(returns):
            return True, 0
    return (False, 1) if False in returns else (None, 0)


def _by_coefficient(family: Family, u: Vector, p: float) -> tuple[bool | None, int]:
    value, vector = family.equations.linearize(u, p).mode(0)
    mode = vector if value.imag > 0 else vector.conj()
    coefficient = lyapunov_coefficient(family, u, p, abs(value.imag), mode)
    return (None, 0) if not coefficient else (True, 0) if coefficient < 0 else (False, 2)


def _returns(family: Family, u: Vector, p: float, start: Vector, anywhere: bool) -> bool | None:
    """Whether a trajectory comes back. On a continuum it is enough that it stays near."""
    scale, h = family.space.scale(u), family.first_step(start, p)
    push = np.abs((start - u) / scale).max()
    for _ in range(BATCHES):
        _, states, h = family.advance(start, p, h, BACK * BACK * push, 100)
        if not len(states):
            return None
        distances = np.abs((states - u) / scale).max(axis=1)
        if distances.max() > AWAY * push:
            return False
        if distances[-1] < BACK * push or (anywhere and np.array_equal(start, states[-1])):
            return True
        start, h = states[-1], min(h, 1e200)
    return None
