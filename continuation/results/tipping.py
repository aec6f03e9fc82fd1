"""The tipping graph, and the questions that it answers."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..base import Fate, require_known
from .diagram import Diagram
from .places import Located, State
from .records import records
from .result import Result
from .tables import Table, distinct

if TYPE_CHECKING:
    import networkx as nx

BIFURCATION = "bifurcation"
MECHANISMS = ("shock", "noise", "rate")  # The others.


@dataclass(frozen=True, kw_only=True)
class Stretch(State):
    """A stable stretch of a branch, shown by one of its states.

    That state is at the system's own parameter value, or the nearest one in the range, if the
    stretch holds it.

    Attributes:
        branch: The branch's id. An irregular attractor has none, and is known only at the values
            at which it was met; its ends are "unknown".
        range: The parameter at the stretch's lower and upper end.
        ends: What is there: the kind of a special point, or the value of an `End`.
    """

    branch: str
    range: tuple[float, float]
    ends: tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Tip(Located):
    """What happens when the parameter carries a state past the end of its stretch.

    `find_all_tipping` adds tips by other mechanisms. Those start from the state as it is shown.

    Attributes:
        source, target: Ids of stretches. `target` is None if no stable state is reached.
        reason: Why not, in that case.
        kind: The kind of the special point at which stability is lost.
        direction: "down" or "up", the way the parameter moves.
        parameters, values, observables: The special point.
        past: The parameter value, just past that point, at which the system was integrated.
        landing: The values and observables of the state reached there.
        reversible: Whether moving the parameter back, within the range, returns to the source.
            For another mechanism, whether tips by that same one lead back.
        mechanism: "bifurcation", "shock", "noise" or "rate".
        threshold: For the last three: the least shock, the least action, or the critical rate of a
            linear ramp to the value `past`. A shock and noise have no direction.
    """

    source: str
    target: str | None
    reason: Fate | None
    kind: str
    direction: str
    past: float
    landing: Located | None
    reversible: bool
    mechanism: str = BIFURCATION
    threshold: float | None = None


def node_attributes(state: State, own: dict[str, Any]) -> dict[str, Any]:
    """The graph's `own`, and the observables. One whose name is taken gains an underscore.

    An infinite value is left out, and its growth rate given.
    """
    own = own | {f"growth_{name}": rate for name, rate in state.growth.items()}
    shown = state.observables or state.values
    every = zip(distinct([*own, *shown]), [*own.values(), *shown.values()], strict=True)
    return {name: x for name, x in every if x is not None and x != math.inf}


@dataclass(frozen=True, kw_only=True)
class Tipping(Result):
    """Stable stretches and the tips between them.

    Attributes:
        diagram: The branches on which it rests.
        states: The stable stretches, which are the graph's nodes.
        edges: The tips.
        saddles: One for each stretch of saddles; `separates` names the states on its two sides.
    """

    KIND = "tipping"

    diagram: Diagram
    states: tuple[Stretch, ...]
    edges: tuple[Tip, ...]
    saddles: tuple[State, ...]

    def tables(self) -> dict[str, Table]:
        return (
            {"states": records(self.inputs, Stretch, self.states)}
            | self.diagram.tables()
            | {
                "edges": records(self.inputs, Tip, self.edges),
                "saddles": records(self.inputs, State, self.saddles),
            }
        )

    def state(self, name: str | int) -> Stretch:
        """The stable stretch with this id."""
        states = {state.id: state for state in self.states}
        require_known(str(name), states, "state")
        return states[str(name)]

    def by(self, mechanism: str) -> tuple[Tip, ...]:
        """The tips by one mechanism."""
        require_known(mechanism, (BIFURCATION, *MECHANISMS), "mechanism")
        return tuple(tip for tip in self.edges if tip.mechanism == mechanism)

    def most_fragile(self, mechanism: str = "noise") -> Tip | None:
        """The tip by this mechanism that needs least. Its source is the most fragile state."""
        require_known(mechanism, MECHANISMS, "mechanism")
        tips = (tip for tip in self.by(mechanism) if tip.kind != "too_slow")
        return min(tips, key=lambda tip: tip.threshold or 0.0, default=None)

    def likeliest_route(self, source: str | int, target: str | int) -> tuple[Tip, ...] | None:
        """The tips by noise whose actions have the least sum; None if noise leads not there."""
        import networkx as nx

        graph = self._graph_by("noise")
        ends = self.state(source).id, self.state(target).id
        if not nx.has_path(graph, *ends):
            return None
        steps = pairwise(nx.shortest_path(graph, *ends, weight="threshold"))
        return tuple(self.edges[next(iter(graph[one][other]))] for one, other in steps)

    def _graph_by(self, mechanism: str) -> "nx.MultiDiGraph":
        graph = self.graph
        edges = graph.edges(keys=True, data="mechanism")
        graph.remove_edges_from([edge[:3] for edge in edges if edge[3] != mechanism])
        return graph

    def paths(self, source: str | int, target: str | int) -> list[tuple[Tip, ...]]:
        """Each sequence of bifurcations from one state to another that visits no state twice."""
        import networkx as nx

        ends = self.state(source).id, self.state(target).id
        found = nx.all_simple_edge_paths(self._graph_by(BIFURCATION), *ends)
        return sorted((tuple(self.edges[key] for _, _, key in path) for path in found), key=len)

    def cascade(self, start: str | int, direction: str = "down") -> tuple[Tip, ...]:
        """The tips, in order, as the parameter is swept slowly "down" or "up" from a state.

        Where a tip has two targets, as at a pitchfork, the cascade takes the first.
        """
        require_known(direction, ("down", "up"), "direction")
        onward = {
            tip.source: tip for tip in self.by(BIFURCATION)[::-1] if tip.direction == direction
        }
        state: str | None = self.state(start).id
        cascade = []
        while state in onward:
            cascade.append(onward.pop(state))
            state = cascade[-1].target
        return tuple(cascade)

    @property
    def irreversible(self) -> tuple[Tip, ...]:
        """The tips that moving the parameter back, however far within the range, does not undo."""
        return tuple(tip for tip in self.by(BIFURCATION) if not tip.reversible)

    @property
    def graph(self) -> "nx.MultiDiGraph":
        """A new networkx graph. An edge's key is its index in `edges`.

        A tip that reaches no state leads to a node named after the reason, of kind "fate".
        """
        import networkx as nx

        graph = nx.MultiDiGraph(system=self.inputs.system, vary=self.inputs.vary)
        graph.graph.update(self.inputs.facts)
        for state in self.states:
            (low, high), at = state.range, state.parameters[str(self.inputs.vary)]
            own = {"kind": state.kind, "branch": state.branch, "low": low, "high": high, "at": at}
            graph.add_nodes_from([(state.id, node_attributes(state, own))])
        for index, tip in enumerate(self.edges):
            if tip.target is None:
                graph.add_node(str(tip.reason), kind="fate")
            graph.add_edge(
                tip.source,
                tip.target or str(tip.reason),
                key=index,
                kind=tip.kind,
                parameter=tip.parameters[str(self.inputs.vary)],
                direction=tip.direction,
                reversible=tip.reversible,
                mechanism=tip.mechanism,
                **({} if tip.threshold is None else {"threshold": tip.threshold}),
            )
        return graph
