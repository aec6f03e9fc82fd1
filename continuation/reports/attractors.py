"""The attractors of a `BasinMap` as states with ids, and trajectories among them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base import Matrix, Vector, require_known
from ..cycles import points_of
from ..resilience import BasinMap, fate_of
from ..results import State, Trajectory
from ..search import Found
from ..systems import numerics_of
from .reporter import Reporter
from .states import ids_of, states_of
from .tipping import TippingReport

MOST_POINTS = 400  # Of a trajectory in a result.


class Named:
    """Ids are those of `states`, unless points of some attractors are `given` by other ids."""

    def __init__(self, basins: BasinMap, given: Mapping[str, Vector] | None = None) -> None:
        system, search = basins.system, basins.search
        known = {int(basins.labels(u[None])[0]): name for name, u in (given or {}).items()}
        self.basins, self.result = basins, states_of(system, search, complete=True)
        own = ids_of(search, Reporter(system, None, search.family))
        self.ids: dict[Found, str] = own.copy()
        for label, found in enumerate(basins.attractors if given is not None else ()):
            self.ids[found] = known.get(label, f"new {own[found]}")
        states = {state.id: state for state in self.result.states}
        self._states = {found: replace(states[own[found]], id=x) for found, x in self.ids.items()}

    def name(self, label: int) -> str:
        """The id of an attractor, or the value of a fate."""
        return self.ids[self.basins.attractors[label]] if label >= 0 else fate_of(label).value

    def state(self, label: int) -> State:
        return self._states[self.basins.attractors[label]]

    @property
    def labels(self) -> list[int]:
        """Of all attractors, in the order of their ids."""
        every = range(len(self.basins.attractors))
        return sorted(every, key=lambda label: (len(self.name(label)), self.name(label)))

    def label(self, name: str | int) -> int:
        labels = {self.name(label): label for label in self.labels}
        require_known(str(name), labels, "stable state")
        return labels[str(name)]

    @property
    def notes(self) -> tuple[str, ...]:
        doubts = (f"In the search for states, {each.reason}." for each in self.result.doubts)
        return (*self.basins.family.notes, *doubts)


def stretches_at(report: TippingReport, p: float) -> dict[str, Vector]:
    """A point of each stable stretch that exists at this value, by the stretch's id.

    Those that end here come first, since from a fold the system may run to another stretch.
    """
    stable = sorted(report.stable, key=lambda each: min(p - each.low.p, each.high.p - p))
    nodes = {report.ids[segment]: segment.at(p) for segment in stable}
    return {
        name: points_of(node, np.zeros(1))[0] if node.frame else node.u
        for name, node in nodes.items()
        if node is not None
    }


def trajectory(
    basins: BasinMap, times: Vector, states: Matrix, changed: Mapping[str, Vector] | None = None
) -> Trajectory:
    """`changed` has the parameters that move with time."""
    kept = np.unique(np.linspace(0, times.size - 1, MOST_POINTS).round().astype(int))
    system, x = basins.system, basins.space.natural(basins.space.wrap(states[kept]))
    moving = {name: values[kept] for name, values in (changed or {}).items()}
    course = numerics_of(system).observe_rows(x, moving)
    course |= dict(zip(system.variables, x.T, strict=True)) | moving
    lines = {name: tuple(np.asarray(line, float).tolist()) for name, line in course.items()}
    return Trajectory(times=tuple(times[kept].tolist()), course=lines)
