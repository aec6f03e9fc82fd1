"""Reaction coordinates for splitting. Any gives the right rate; a good one gives it sooner."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...continuation import State, States
from ...continuation.base import Matrix, Vector
from ..processes import Process, points_of
from .labels import Landscape
from .splitting import Coordinate

Custom = Callable[[Mapping[str, Vector]], ArrayLike]


def coordinate_of(
    process: Process, land: Landscape, states: States, source: State, custom: Custom | None
) -> Coordinate:
    if custom is not None:
        return partial(_custom, process, custom)
    others = [state for state in states.stable if state is not source]
    if (known := process.way_out(source, others)) is not None:
        return known
    own = land.features(points_of(source, states))
    if source.orbit is not None:
        return partial(_distance, land, own)
    gates = [state for state in states.states if source.id in (state.separates or ())] or others
    ways = land.features(np.array([points_of(gate, states)[0] for gate in gates])) - own
    return partial(_progress, land, own, ways / (ways**2).sum(axis=1, keepdims=True))


def _progress(land: Landscape, origin: Matrix, ways: Matrix, rows: Matrix) -> Vector:
    """The share of the way to the saddle that is closest in that sense."""
    return ((land.features(rows) - origin) @ ways.T).max(axis=1)


def _distance(land: Landscape, cycle: Matrix, rows: Matrix) -> Vector:
    from scipy.spatial.distance import cdist

    return cdist(land.features(rows), cycle).min(axis=1)


def _custom(process: Process, function: Custom, rows: Matrix) -> Vector:
    return np.array(function(process.quantities(np.zeros(len(rows)), rows)), float)
