"""The starts among which the basins' shares are counted."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import singledispatch
from typing import Protocol

import numpy as np

from ..base import SAME, InputError, Matrix, Span, Vector
from ..systems import NaturalEquations, System
from .basin_map import BasinMap
from .targets import points_on

MARGIN = 0.5  # Of the states' extent: how far the default box reaches beyond them.


class Box(Protocol):
    """Starts are in working coordinates. One that does not exist is a row of NaN."""

    @property
    def spans(self) -> dict[str, Span]:
        """The range of each variable that is drawn."""

    def spread(self, shares: Matrix) -> Matrix:
        """Even starts, from even points of the unit cube with a column for each span."""

    def section(self, names: list[str], values: Matrix, through: Vector) -> Matrix:
        """Starts with these values of some variables, in a slice through a state."""


@dataclass(frozen=True, eq=False)
class Rectangle:
    """The leading variable of each conservation law follows from the others."""

    basins: BasinMap
    spans: dict[str, Span]
    limits: Matrix  # Of all variables.

    def spread(self, shares: Matrix) -> Matrix:
        low, high = np.transpose([*self.spans.values()])
        start = self.basins.system.start_values
        return self.section([*self.spans], low + shares * (high - low), start)

    def section(self, names: list[str], values: Matrix, through: Vector) -> Matrix:
        system, starts = self.basins.system, np.tile(through, (len(values), 1))
        starts[:, [system.variables.index(name) for name in names]] = values
        if laws := getattr(self.basins.family.equations, "laws", None):
            starts[:, laws.leaders] -= (starts - system.start_values) @ laws.rows(
                system.parameters
            ).T
            led, (low, high) = starts[:, laws.leaders], self.limits[:, laws.leaders]
            starts[((led < low) | (led > high)).any(axis=1)] = np.nan
        return starts


@singledispatch
def box_of(
    system: System,
    basins: BasinMap,
    given: Mapping[str, Span],
    around: Matrix,
    like: Box | None = None,
) -> Box:
    """Where neither the user nor the system gives a bound, the box lies `around` some states.

    Or else it is `like` one at other parameters.
    """
    given = {**given, **like.spans} if like else given
    space, equations = basins.space, basins.family.equations
    assert isinstance(equations, NaturalEquations)
    around = np.vstack([around, system.start_values])
    margin = MARGIN * np.maximum(np.ptp(around, axis=0), space.floor)
    low, high = np.outer([-np.inf, np.inf], np.ones(margin.size))
    limits = np.array(space.bounds or (low, high))
    if space.positive is not None:  # A population that is nowhere negative is not made so.
        own, zero = around[:, space.positive], SAME * space.floor[space.positive]
        kept = space.positive[(own > -zero).all(axis=0) & (own > zero).any(axis=0)]
        limits[0, kept] = np.maximum(limits[0, kept], 0.0)
    for name, span in given.items():
        limits[:, system.variables.index(name)] = span
    guessed = np.clip([around.min(axis=0) - margin, around.max(axis=0) + margin], *limits)
    ends = np.where(np.isfinite(limits).all(axis=0), limits, guessed).T.tolist()
    led = equations.laws.leaders if equations.laws else ()
    spans = {name: (*ends[i],) for i, name in enumerate(system.variables) if i not in led}
    if not spans:
        raise InputError("every variable is conserved or only accumulates, so no start is free")
    return Rectangle(basins, spans, limits)


def landmarks(basins: BasinMap) -> Matrix:
    """All known equilibria, and the points of all other attractors."""
    known = [*basins.search.found, *basins.attractors]
    return np.vstack([np.zeros((0, basins.space.floor.size)), *map(points_on, known)])


def even_points(count: int, dimension: int, seed: int) -> Matrix:
    """A scrambled Sobol sequence, which fills the unit cube more evenly than chance does."""
    from scipy.stats import qmc

    return qmc.Sobol(dimension, seed=seed).random_base2((count - 1).bit_length())[:count]
