"""The noisy transition graph, and the questions that it answers."""

import math
from dataclasses import dataclass, fields
from itertools import islice, pairwise
from typing import TYPE_CHECKING

from ...continuation import State
from ...continuation.base import Vector, require_known
from ...continuation.results import Table, node_attributes, records
from ..estimators import Interval, MarkovCheck, Stays, survival
from .result import Noisy, plain_table

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, kw_only=True)
class Visited(State):
    """A deterministic stable state, with what the noisy runs did there.

    Attributes:
        visits: The stays in it, censored ones included.
        exits: Those that were seen to end.
        passes: How often the system entered it without coming to rest.
        time: All the time spent in it.
        occupancy: Its share of the time.
        mean_resting_time: `time` over `exits`; None without an exit.
        occupancy_interval, resting_interval: With 95 % confidence. Without an exit the second is
            a lower bound and None; without a visit it is None.
    """

    visits: int
    exits: int
    passes: int
    time: float
    occupancy: float
    occupancy_interval: Interval
    mean_resting_time: float | None
    resting_interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class Transition:
    """The switches from resting in one state to resting in another.

    Attributes:
        source, target: The states' ids.
        count: How many were seen.
        rate, interval: The count for each unit of time in the source, and its 95 % interval.
        reliable: False if there are too few for the rate to say more than its interval.
        probability: The share of the source's exits that lead here.
        through: By id, how many of them passed through another state on the way.
    """

    source: str
    target: str
    count: int
    rate: float
    interval: Interval
    reliable: bool
    probability: float
    through: dict[str, int]


@dataclass(frozen=True, kw_only=True, eq=False)
class Switching(Noisy):
    """How a noisy system moves between its stable states.

    Attributes:
        states: The stable states, with the ids that `find_states` and `find_tipping` give them.
        edges: The switches that were seen.
        stays: Each stay.
        passage_times: By source and target, the mean time until the target is first reached;
            absent where the switches seen do not make that certain.
        markov: Whether a Markov chain describes the record.
    """

    KIND = "switching"

    states: tuple[Visited, ...]
    edges: tuple[Transition, ...]
    stays: Stays
    passage_times: dict[str, dict[str, float]]
    markov: MarkovCheck

    def tables(self) -> dict[str, Table]:
        stays = {each.name: getattr(self.stays, each.name).tolist() for each in fields(self.stays)}
        stays["state"] = [self.states[index].id for index in stays["state"]]
        times = [(a, b, x) for a, row in self.passage_times.items() for b, x in row.items()]
        return {
            "states": records(self.inputs, Visited, self.states),
            "edges": plain_table(Transition, self.edges),
            "stays": (list(stays), zip(*stays.values(), strict=True)),
            "passages": (["source", "target", "mean_time"], times),
        }

    def state(self, name: str | int) -> Visited:
        """The state with this id."""
        return self.states[self._index(name)]

    def resting_times(self, name: str | int) -> Vector:
        """The durations of the stays in a state, without the censored ones."""
        return self.stays.whole(self._index(name))

    def survival(self, name: str | int) -> tuple[Vector, Vector, Vector, Vector]:
        """Times, the share of stays that last longer, and its lower and upper 95 % bound."""
        return survival(self.stays, self._index(name))

    def paths(
        self, source: str | int, target: str | int, count: int = 3
    ) -> list[tuple[tuple[str, ...], float]]:
        """The most probable paths that visit no state twice, each with its probability."""
        import networkx as nx

        graph, ends = self.graph, (self.state(source).id, self.state(target).id)
        if not nx.has_path(graph, *ends):
            return []
        found = nx.shortest_simple_paths(graph, *ends, lambda a, b, e: -math.log(e["probability"]))
        return [
            (tuple(path), math.prod(graph.edges[edge]["probability"] for edge in pairwise(path)))
            for path in islice(found, count)
        ]

    @property
    def graph(self) -> "nx.DiGraph":
        """A new networkx graph. What is unknown is left out; intervals end in _low and _high."""
        import networkx as nx

        graph = nx.DiGraph(system=self.inputs.system, households=self.inputs.options["households"])
        graph.graph.update(self.inputs.facts)
        for state in self.states:
            names = ("kind", "visits", "passes", "occupancy", "mean_resting_time")
            own = {name: getattr(state, name) for name in names}
            own |= _ends("occupancy", state.occupancy_interval)
            own |= _ends("resting", state.resting_interval)
            graph.add_nodes_from([(state.id, node_attributes(state, own))])
        for edge in self.edges:
            own = {n: getattr(edge, n) for n in ("count", "rate", "probability", "reliable")}
            own |= {k: x for k, x in _ends("rate", edge.interval).items() if x is not None}
            graph.add_edge(edge.source, edge.target, **own)
        return graph

    def _index(self, name: str | int) -> int:
        ids = [state.id for state in self.states]
        require_known(str(name), ids, "state")
        return ids.index(str(name))


def _ends(name: str, interval: Interval | None) -> dict[str, float | None]:
    return dict(zip((f"{name}_low", f"{name}_high"), interval or (None, None), strict=True))
