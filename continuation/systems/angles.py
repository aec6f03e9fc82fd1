"""Variables in which the field is periodic, alone or together. Only one turn of each is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base import TINY, Matrix
from ..engine import Space
from ..linalg import LARGE
from .conservation import echelon
from .natural import NaturalEquations

PERIODS = (1.0, 2 * np.pi, 360.0)
REPEATS = 1e-9  # Of the change within a turn: all that rounding leaves after a whole one.
CUT = 0.47  # The turn begins this share of it below 0, clear of the states at 0 and a half.


def with_angles(space: Space, equations: NaturalEquations, values: Sequence[float]) -> Space:
    """The space with the turns that leave the field as it is, and bounds of one turn."""
    size = space.floor.size
    lower, upper = space.bounds or (np.full(size, -np.inf), np.full(size, np.inf))
    free = np.flatnonzero(np.isinf(lower) & np.isinf(upper) & (size <= LARGE))
    turns = 2 * np.pi * (np.arange(size) == equations.phases[:, None])
    for period in PERIODS:
        shifts = period * np.eye(size)[free[~turns[:, free].any(axis=0)]] if free.size else turns
        if len(shifts):
            turns = np.vstack([turns, _turns(equations, [*map(equations.at, values)], shifts)])
    if not len(turns):
        return space
    first, lower, upper = (turns != 0).argmax(axis=1), lower.copy(), upper.copy()
    periods = turns[np.arange(first.size), first]
    lower[first], upper[first] = -CUT * periods, (1 - CUT) * periods
    positive = (
        None
        if space.positive is None
        else space.positive[np.abs(turns).sum(axis=0)[space.positive] == 0]
    )
    return replace(space, bounds=(lower, upper), turns=turns, positive=positive)


def _turns(
    equations: NaturalEquations, settings: Sequence[Mapping[str, float]], shifts: Matrix
) -> Matrix:
    """The whole combinations of these shifts that change no rate.

    Shifting one angle may add a constant to the rates, as a spring between two pendulums does.
    """
    rng, whole, part = np.random.default_rng(0), [], []
    for at in (settings[0], settings[0], settings[-1], settings[-1]):
        x = equations.floor * rng.uniform(0.5, 1.5, shifts.shape[1])
        here, later, within = (equations.fields(x + t * shifts, at) for t in (0, 1, 0.37))
        whole.append(later - here)
        part.append(within - here - 0.37 * whole[-1])
    bend, added = np.abs(part).max(axis=0), np.array(whole)
    bend *= bend > REPEATS * np.abs(added).max(axis=0)
    noise = REPEATS * (bend + np.abs(added).max(axis=0))
    angles = bend.any(axis=1) & (np.abs(added[::2] - added[1::2]) <= noise).all(axis=(0, 2))
    if not angles.any():
        return shifts[:0]
    added = np.hstack(list(added[::2, angles] / (noise[angles].max(axis=0) + TINY)))
    left, singular, _ = np.linalg.svd(added)
    null = left.T[singular < 1]
    counts = echelon(np.where(np.abs(null) > REPEATS, null, 0.0), np.ones(len(added)))[0]
    return counts[(counts == np.round(counts)).all(axis=1)] @ shifts[angles]


def describe(space: Space, names: Sequence[str]) -> list[str]:
    lines = []
    for turn in () if space.turns is None else space.turns:
        assert space.bounds is not None
        first, *others = np.flatnonzero(turn).tolist()
        low, high = (bound[first] for bound in space.bounds)
        along = f"; a turn also moves {', '.join(names[i] for i in others)}" * bool(others)
        lines.append(
            f"{names[first]} is an angle, and is kept between {low:.4g} and {high:.4g}{along}."
        )
    return lines
