"""The tipping graph, from the branches and the jumps between them."""

from dataclasses import replace

from ..base import Fate
from ..results import Located, State, Stretch, Tip, Tipping
from ..search import BranchSearch, Jump, Side, shown_node
from ..tracing import Segment
from .diagram import branch_ids, diagram_of
from .reporter import Reporter
from .states import in_order


class TippingReport:
    def __init__(self, search: BranchSearch) -> None:
        self.search, found, sweep = search, search.branches, search.sweep
        self.reporter = Reporter(sweep.system, sweep.vary, found.family.space)
        self.branches = branch_ids(found, self.reporter)
        stable = [segment for segment in found.all_segments if segment.stable]
        self.shown = {each: shown_node(sweep, each) for each in (*stable, *search.tips.sides)}
        stable.sort(key=self._rank)
        self.ids = {segment: str(number) for number, segment in enumerate(stable, 1)}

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
        return Tipping(
            inputs=diagram.inputs,
            notes=diagram.notes,
            complete=diagram.complete,
            diagram=diagram,
            states=tuple(self._stretch(segment) for segment in self.ids),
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

    def _saddle(self, name: str, segment: Segment, sides: tuple[Side, Side]) -> State:
        one, other = (self.ids[side] if isinstance(side, Segment) else side.value for side in sides)
        place = self.reporter.place_of(self.shown[segment])
        return State(id=name, stable=False, unstable=1, separates=in_order(one, other), **place)

    def _tip(self, jump: Jump) -> Tip:
        side = jump.target
        landing = side.at(jump.past) if isinstance(side, Segment) else None
        return Tip(
            source=self.ids[jump.segment],
            target=self.ids[side] if isinstance(side, Segment) else None,
            reason=side if isinstance(side, Fate) else None,
            kind=jump.kind,
            direction="up" if jump.direction > 0 else "down",
            past=jump.past,
            landing=Located(**self.reporter.place_of(landing)) if landing else None,
            reversible=False,
            **self.reporter.place_of(jump.node),
        )


def _reversible(tip: Tip, tips: list[Tip]) -> bool:
    back = "up" if tip.direction == "down" else "down"
    reached = [tip.target]
    for state in reached:
        onward = (each.target for each in tips if each.source == state and each.direction == back)
        reached += [target for target in onward if target not in reached]
    return tip.source in reached
