"""Skip ahead along a slow spiral, in place of integrating its thousands of turns.

Two exact returns to a section give the drift per turn. If they agree, the spiral is continued along
that drift, which is projective integration (Gear and Kevrekidis 2003) of the return map.
"""

from typing import NamedTuple

import numpy as np

from ..base import Matrix, Vector
from ..engine import Family

ROUGH, EXACT = 1e-7, 1e-10  # The tolerance of these turns: for a clear drift, and for a faint one.
STEPS = 50_000  # Of a turn, at most.
CLOSED = 1e-7  # A smaller drift, beside the orbit's size, is the integrator's error.
STEADY = 0.2  # The share by which the two drifts may differ.
LEAP = 0.3  # Of the orbit's radius, at most.
WORTHWHILE = 12  # Turns that a leap must save.
THINNEST = 0.01  # The least width that the orbit counts as having, beside its length.


class Drift(NamedTuple):
    """Where the spiral will be later. It is `closed` if it does not drift at all."""

    u: Vector
    period: float
    closed: bool


def drift_from(family: Family, turn: Matrix, p: float, period: float) -> Drift | None:
    """From the states of the last turn. None if the returns do not move along one line."""
    scale = family.space.scale(np.abs(turn).max(axis=0))
    size, shape = np.linalg.norm(np.ptp(turn, axis=0) / scale), _rounding(turn / scale) / scale
    returns = [turn[-1].copy()]
    for tolerance in (ROUGH, EXACT):
        for _ in range(3):  # The first lets fast directions forget the errors made before.
            if (found := _return(family, returns[-1], p, period, shape, tolerance)) is None:
                return None
            returns.append(found[0])
            period = found[1]
        drifts = np.diff(returns[-3:], axis=0)
        if (moved := np.linalg.norm(drifts[1] / scale)) > 1000 * ROUGH:
            break
    if moved < CLOSED * size + 100 * EXACT:
        return Drift(returns[-1], period, True)
    first, second = drifts @ shape.T
    length = float(np.linalg.norm(second))
    slowing = max(1 - length / float(np.linalg.norm(first)), 0.0)
    turns = 1 / max(length / LEAP, slowing)
    if np.linalg.norm(second - first) > STEADY * length or turns < WORTHWHILE:
        return None
    return Drift(family.space.clip(returns[-1] + turns * drifts[1]), period, False)


def focus_within(family: Family, turn: Matrix, p: float, period: float) -> Vector | None:
    """The stable equilibrium inside a turn, if it draws the turn in too slowly for that to show."""
    if (centre := family.polish(turn.mean(axis=0), p)) is None:
        return None
    linear, size = (
        family.running.linearize(centre, p),
        np.ptp(turn / family.space.scale(centre), axis=0).max(),
    )
    faint = -linear.mode(0)[0].real * period * size < 10 * (CLOSED * size + 100 * EXACT)
    return centre if faint and linear.stability().stable else None


def _rounding(track: Matrix) -> Matrix:
    """The linear map under which the orbit is about a unit circle, however sheared it is."""
    _, widths, axes = np.linalg.svd(track - track.mean(axis=0), full_matrices=False)
    widths *= np.sqrt(2 / len(track))
    return axes / np.maximum(widths, THINNEST * widths[0])[:, None]


def _return(
    family: Family, u: Vector, p: float, period: float, shape: Matrix, tolerance: float
) -> tuple[Vector, float] | None:
    """The return to the plane normal to the flow at u, and its time."""
    normal = shape.T @ shape @ family.equations.evaluate(u, p)
    times, states, h = family.advance(u, p, 1e-4 * period, tolerance, STEPS, 0.9 * period)
    if not len(times) or times[-1] < 0.9 * period:
        return None
    start, left = states[-1], 0.1 * period
    for _ in range(8):
        end = family.advance(start, p, h, tolerance, STEPS, left)[1][-1:].ravel()
        if not end.size:
            return None
        end = end - family.space.whole_turns(end - u)
        late = float(normal @ (end - u) / (normal @ family.equations.evaluate(end, p)))
        if abs(late) < tolerance * period:
            return end, 0.9 * period + left
        if not 0 < (left := left - late) < 0.3 * period:
            return None
    return None
