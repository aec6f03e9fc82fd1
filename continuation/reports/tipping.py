"""The tipping graph, from the branches and the jumps between them."""

from dataclasses import fields, replace

from ..base import Fate
from ..results import Located, State, Stretch, Tip, Tipping
from ..search import BranchSearch, Jump, Motion, Side, Wandering, shown_node
from ..tracing import Segment
from .diagram import branch_ids, diagram_of
from .reporter import Reporter
from .states import in_order

NOT_CONTINUED = (
    "Irregular attractors are known only where they were met, so no tip leaves one, and a tip to "
    "one may be reversible although it is not marked so."
)


class TippingReport:
    def __init__(self, search: BranchSearch) -> None:
        self.search, found, sweep = search, search.branches, search.sweep
        self.reporter = Reporter(sweep.system, sweep.vary, found.family)
        self.branches = branch_ids(found, self.reporter)
        stable = [segment for segment in found.all_segments if segment.stable]
        self.shown = {each: shown_node(sweep, each) for each in (*stable, *search.tips.sides)}
        stable.sort(key=self._rank)
        self.stable, self.wanderings = stable, _grouped(search)
        self.ids: dict[Segment | Wandering, str] = {
            each: str(k) for k, each in enumerate(stable, 1)
        }
        for number, group in enumerate(self.wanderings, len(stable) + 1):
            self.ids |= dict.fromkeys(group, str(number))

    def tipping(self) -> Tipping:
        sides = self.search.tips.sides
        tips = sorted(
            map(self._tip, self.search.tips.jumps),
            key=lambda tip: (int(tip.source), tip.direction, int(tip.target or 0)),
        )
        saddles = [
            self._saddle(f"u{number}", segment, sides[segment])
            for number, segment in enumerate(sorted(sides, key=self._rank), 1)
        ]
        diagram = diagram_of(self.search)
        diagram = replace(diagram, notes=diagram.notes + (NOT_CONTINUED,) * bool(self.wanderings))
        return Tipping(
            inputs=diagram.inputs,
            notes=diagram.notes,
            complete=diagram.complete,
            diagram=diagram,
            states=(*map(self._stretch, self.stable), *map(self._irregular, self.wanderings)),
            edges=tuple(replace(tip, reversible=_reversible(tip, tips)) for tip in tips),
            saddles=tuple(saddles),
        )

    def _rank(self, segment: Segment) -> tuple[bool, tuple[float, ...]]:
        node = self.shown[segment]
        return node.p != self.search.sweep.home, self.reporter.rank(node)

    def _stretch(self, segment: Segment) -> Stretch:
        return Stretch(
            id=self.ids[segment],
            stable=True,
            unstable=0,
            branch=self.branches[segment.path],
            range=(segment.low.p, segment.high.p),
            ends=segment.ends,
            **self.reporter.state_of(self.shown[segment]),
        )

    def _irregular(self, group: list[Wandering]) -> Stretch:
        return Stretch(
            id=self.ids[group[0]],
            stable=True,
            unstable=0,
            branch="",
            range=(min(each.p for each in group), max(each.p for each in group)),
            ends=("unknown", "unknown"),
            **self.reporter.motion(group[0].motion, group[0].p),
        )

    def _saddle(self, name: str, segment: Segment, sides: tuple[Side, ...]) -> State:
        names = (side.value if isinstance(side, Fate) else self.ids[side] for side in sides)
        place = self.reporter.place_of(self.shown[segment])
        return State(id=name, stable=False, unstable=1, separates=in_order(*names), **place)

    def _tip(self, jump: Jump) -> Tip:
        side = jump.target
        node = side.at(jump.past) if isinstance(side, Segment) else None
        landing = node and self.reporter.place_of(node)
        if isinstance(side, Wandering):
            place = self.reporter.motion(side.motion, side.p)
            landing = {
                each.name: place[each.name] for each in fields(Located) if each.name in place
            }
        return Tip(
            source=self.ids[jump.segment],
            target=None if isinstance(side, Fate) else self.ids[side],
            reason=side if isinstance(side, Fate) else None,
            kind=jump.kind,
            direction="up" if jump.direction > 0 else "down",
            past=jump.past,
            landing=Located(**landing) if landing else None,
            reversible=False,
            **self.reporter.place_of(jump.node),
        )


def _grouped(search: BranchSearch) -> list[list[Wandering]]:
    """The irregular attractors met. Those of one kind that overlap count as one."""
    found, groups = search.branches, list[list[Wandering]]()
    met = [Wandering(motion, each.p) for each in found.searches for motion in each.motions]

    def alike(one: Motion, other: Motion) -> bool:
        pairs = ((one, other), (other, one))
        return one.kind == other.kind and any(
            a.holds(found.family.space, b.points) for a, b in pairs
        )

    for each in sorted(met + found.wanderings, key=lambda each: abs(each.p - search.sweep.home)):
        group = next((g for g in groups if any(alike(each.motion, x.motion) for x in g)), None)
        if group is None:
            groups.append(group := [])
        group.append(each)
    return groups


def _reversible(tip: Tip, tips: list[Tip]) -> bool:
    back = "up" if tip.direction == "down" else "down"
    reached = [tip.target]
    for state in reached:
        onward = (each.target for each in tips if each.source == state and each.direction == back)
        reached += [target for target in onward if target not in reached]
    return tip.source in reached
