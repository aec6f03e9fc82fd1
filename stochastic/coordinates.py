"""Reaction coordinates for splitting. Any gives the right rate; a good one gives it sooner."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..continuation import State, States
from ..continuation.interfaces import Counts, Matrix, Vector
from .economy import Economy
from .labels import Landscape
from .landmarks import points_of
from .process import Process
from .splitting import Coordinate

Custom = Callable[[Mapping[str, Vector]], ArrayLike]


def coordinate_of(
    process: Process, land: Landscape, states: States, source: State, custom: Custom | None
) -> Coordinate:
    if custom is not None:
        return partial(_custom, process, custom)
    others = [state for state in states.stable if state is not source]
    if isinstance(process, Economy):
        leaders = {int(state.observables["majority_level"]) for state in others}
        rivals = leaders - {int(source.observables["majority_level"])}
        if rivals:
            return partial(_imitation, 4 * process.system.levels - 1 + np.array(sorted(rivals)))
    own = land.features(points_of(source, states))
    if source.orbit is not None:
        return partial(_distance, land, own)
    gates = [state for state in states.states if source.id in (state.separates or ())] or others
    ways = land.features(np.array([points_of(gate, states)[0] for gate in gates])) - own
    return partial(_progress, land, own, ways / (ways**2).sum(axis=1, keepdims=True))


def _imitation(columns: Counts, rows: Matrix) -> Vector:
    """How often the levels that lead other states are imitated. Shares follow far too late."""
    return np.log(rows[:, columns].sum(axis=1))


def _progress(land: Landscape, origin: Matrix, ways: Matrix, rows: Matrix) -> Vector:
    """The share of the way to the saddle that is closest in that sense."""
    return ((land.features(rows) - origin) @ ways.T).max(axis=1)


def _distance(land: Landscape, cycle: Matrix, rows: Matrix) -> Vector:
    from scipy.spatial.distance import cdist

    return cdist(land.features(rows), cycle).min(axis=1)


def _custom(process: Process, function: Custom, rows: Matrix) -> Vector:
    return np.array(function(process.quantities(np.zeros(len(rows)), rows)), float)
