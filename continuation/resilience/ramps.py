"""The course of a parameter in time, at the rate 1. At the rate r it runs r times as fast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base import Counts, InputError, Mask, Matrix, Span, Vector

DEGREE = 5  # Of the polynomial on each piece.
NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
BETWEEN = (NODES[1:] + NODES[:-1]) / 2
EXACT = 1e-10  # Of the parameter's whole change: a polynomial's error, and what counts as settled.
TIMES = np.logspace(-6, 9, 1501)  # At which a formula is looked at, and at their negatives.
FIRST_PIECES, HALVINGS, MOST_PIECES = 32, 36, 20_000


@dataclass(frozen=True, eq=False)
class Ramp:
    """Before the first of its `times` and after the last, the parameter stands still."""

    times: Vector
    table: Matrix  # For each piece, the coefficients in the share of that piece that has passed.
    span: Span  # Where it comes from, and where it goes.

    @property
    def extent(self) -> Span:
        values = np.append(self.table @ np.vander(NODES, increasing=True).T, self.span)
        return float(values.min()), float(values.max())

    def at(self, times: Vector) -> Vector:
        piece = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.table) - 1)
        shares = np.clip((times - self.times[piece]) / np.diff(self.times)[piece], 0, 1)
        return (self.table[piece] * np.vander(shares, DEGREE + 1, increasing=True)).sum(axis=1)


def linear(span: Span) -> Ramp:
    table = np.zeros((1, DEGREE + 1))
    table[0, :2] = span[0], span[1] - span[0]
    return Ramp(np.array([0.0, abs(span[1] - span[0])]), table, span)


def tanh(span: Span) -> Ramp:
    """Its steepest slope is 1."""
    middle, half = (span[0] + span[1]) / 2, (span[1] - span[0]) / 2
    ramp = tabulated(lambda t: middle + half * np.tanh(t / abs(half)))
    return Ramp(ramp.times, ramp.table, span)


def tabulated(course: Callable[[Vector], Vector]) -> Ramp:
    """It starts where it has not yet moved, or at t = 0 if it has no such past."""
    times = np.r_[-TIMES[::-1], 0.0, TIMES]
    values = course(times)
    if not _is_settled(values[::-1]):
        times, values = times[TIMES.size :], values[TIMES.size :]
    if not _is_settled(values):
        raise InputError("the ramp's formula must be defined from t = 0 on, and come to rest")
    if not (error := EXACT * np.ptp(values)):
        raise InputError("the ramp's formula does not change with t")
    first = int((np.abs(values - values[0]) > error).argmax()) - 1
    last = values.size - int((np.abs(values[::-1] - values[-1]) > error).argmax())
    knots = np.linspace(times[first], times[last], FIRST_PIECES + 1)
    knots = np.unique(np.append(knots, times[first:last][_turning(values[first:last], error)]))
    for _ in range(HALVINGS):
        table, wrong = _fitted(course, knots, error + 8 * np.spacing(np.abs(values).max()))
        if not wrong.any():
            break
        if knots.size > MOST_PIECES:
            raise InputError("the ramp's formula changes too often to be followed")
        knots = np.unique(np.append(knots, (knots[1:] + knots[:-1])[wrong] / 2))
    table = _fitted(course, knots, error)[0]
    return Ramp(knots, table, (float(values[0]), float(values[-1])))


def _is_settled(values: Vector) -> bool:
    """Whether all are numbers, and those of the last decade agree."""
    return bool(np.isfinite(values).all() and np.ptp(values[-100:]) <= EXACT * np.ptp(values))


def _turning(values: Vector, error: float) -> Counts:
    """Where a pulse peaks, so that no piece passes over it."""
    slopes = np.sign(np.diff(values)) * (np.abs(np.diff(values)) > error)
    return np.flatnonzero(slopes[1:] != slopes[:-1]) + 1


def _fitted(course: Callable[[Vector], Vector], knots: Vector, error: float) -> tuple[Matrix, Mask]:
    def at(shares: Vector) -> Matrix:
        times = knots[:-1, None] + np.diff(knots)[:, None] * shares
        return course(times.ravel()).reshape(times.shape)

    values = at(NODES)
    table = np.linalg.solve(np.vander(NODES, increasing=True), (values - values[:, :1]).T).T
    table[:, 0] += values[:, 0]
    between = table @ np.vander(BETWEEN, DEGREE + 1, increasing=True).T
    return table, (np.abs(between - at(BETWEEN)) > error).any(axis=1)
