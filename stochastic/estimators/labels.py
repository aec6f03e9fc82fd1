"""Which state is the system in?

Each deterministic stable state has a *core* around it. The system *rests* in a state from the
moment that it enters the core, if that state then stays the nearest for a *dwell* time; otherwise
it was only *passing*. It counts as resting there until it rests in another. So jitter at a
boundary, and an excursion that comes back, are no switches.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...continuation import InputError, States
from ...continuation.base import Matrix, Vector
from ...continuation.search import ByProximity
from ..execution import not_negative, positive
from ..processes import Process, points_of

CLEAR_OF_SADDLES = 0.6  # A core reaches at most this far towards a saddle.
LEAST_CORE = 0.1  # The share of a core that is kept however near a saddle lies.
APART = 100.0  # Further than any two states are from each other.


@dataclass(frozen=True, eq=False)
class Landscape(ByProximity):
    """The cores of the stable states, and for each state its dwell time.

    A state on an absorbing bound is entered only by absorption, since until then the system may
    come back. So each such bound adds a feature that is large on it, and 0 elsewhere.
    """

    dwells: Vector
    absorbing: dict[int, float] = field(default_factory=dict)

    def features(self, rows: Matrix) -> Matrix:
        marks = [APART * (rows[:, index] == bound) for index, bound in self.absorbing.items()]
        return (
            np.column_stack([super().features(rows), *marks]) if marks else super().features(rows)
        )


def landscape(
    process: Process, states: States, dwell: float | None = None, core: float | None = None
) -> Landscape:
    from scipy.spatial.distance import cdist

    if states.inputs.variables != process.system.variables:
        raise InputError("the states given belong to a system with other variables")
    if not states.stable:
        raise InputError("the system has no stable state to rest in at these parameters")
    metric = process.metric(states)
    columns = np.flatnonzero(metric)
    sets = [(points_of(state, states) * metric)[:, columns] for state in states.stable]
    anchors, owners = np.vstack(sets), np.repeat(np.arange(len(sets)), [len(own) for own in sets])
    gaps = [cdist(own, anchors[owners != i]).min(initial=np.inf) for i, own in enumerate(sets)]
    if not (core := process.CORE if core is None else positive(core, "core")) < 1 / 2:
        raise InputError(f"core must be below 0.5, or cores would overlap, but is {core:g}")
    radii = core * np.array(gaps)
    saddles = [points_of(state, states) for state in process.saddles(states)]
    if saddles and len(sets) > 1:
        passes = (np.vstack(saddles) * metric)[:, columns]
        room = np.array([cdist(own, passes).min() for own in sets])
        radii = np.clip(CLEAR_OF_SADDLES * room, LEAST_CORE * radii, radii)
    if dwell is None:
        dwells = [process.dwell(state, states) for state in states.stable]
    else:
        dwells = [not_negative(dwell, "dwell")] * len(sets)
    points = np.vstack([points_of(state, states) for state in states.stable])
    absorbing = {i: x for i, x in process.absorbing().items() if (points[:, i] == x).any()}
    land = Landscape(columns, metric[columns], anchors, owners, radii, np.array(dwells), absorbing)
    return replace(land, anchors=land.features(points))


class Labeller:
    """Turns the pieces of one run into events; see `kernels.labels`."""

    def __init__(self, land: Landscape, current: int = -1) -> None:
        self._land, self._memory = land, np.array([current, -1.0, 0.0])

    def events(self, times: Vector, rows: Matrix) -> list[tuple[int, int, float, int]]:
        from ..kernels.labels import label

        land = self._land
        own = land.anchors, land.owners, land.radii, land.dwells
        table = label(land.features(rows), times, *own, self._memory).tolist()
        return [(int(kind), int(state), time, int(at)) for kind, state, time, at in table]
