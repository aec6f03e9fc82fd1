"""Where does a system tip to?"""

from dataclasses import replace

from .atlas import Atlas, Jump, Progress
from .census import Census, Equilibrium
from .curve import Node
from .diagram import branch_ids, diagram_of, explore
from .graph import Tipping
from .interrupts import computing
from .outcomes import Fate
from .report import Reporter
from .results import Located, State, Stretch, Tip
from .runs import Run
from .settle import Arrival
from .states import in_order
from .stepping import Options
from .system import System


def find_tipping(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Tipping:
    """The tipping graph: the stable stretches of all branches, and where each leads when it ends.

        tipping = find_tipping(SavingsModel(levels=30), "beta", (0, 50))
        print([tip.target for tip in tipping.cascade("14", "down")])

    The arguments are those of `trace_diagram`. From each point at which a stretch loses stability
    the system is integrated, with the parameter 0.1 % past that point, until it is clear where it
    goes. The offset is smaller if another stretch ends within it.
    """
    with computing():
        atlas = explore(system, vary, span, options, progress, cycles)
        sides = _follow_saddles(atlas)
        return _Builder(atlas).tipping(sides)


Side = Run | Fate


def _follow_saddles(atlas: Atlas) -> dict[Run, tuple[Side, Side]]:
    """Where the two sides of each run of saddles lead."""
    sides: dict[Run, tuple[Side, Side]] = {}
    try:
        for run in [] if atlas.interrupted else atlas.runs:
            if run.middle.stability.unstable == 1:
                node = _shown(atlas, run)
                atlas.progress(f"Following a saddle at {atlas.vary} = {node.p:.6g}")
                one, other = (atlas.reached(each, node.p) for each in _arrivals(atlas, node))
                sides[run] = one, other
                atlas.jump()  # A side may have led to a new branch.
    except KeyboardInterrupt:
        atlas.interrupted = True
    return sides


def _arrivals(atlas: Atlas, node: Node) -> tuple[Arrival, Arrival]:
    census = next((each for each in atlas.censuses if each.p == node.p), None)
    if census is None:
        atlas.censuses.append(census := Census(atlas.family, node.p))
    return census.sides(census.lookup(node.u) or Equilibrium(node.u, node.stability))


def _shown(atlas: Atlas, run: Run) -> Node:
    """The point that stands for a run."""
    node = run.at(atlas.home)
    special = [end.p for end in (run.low, run.high) if end.stability.marginal]
    clear = all(abs(p - atlas.home) > 1e-9 * atlas.curve.width for p in special)
    return node if node and clear else run.middle


class _Builder:
    def __init__(self, atlas: Atlas) -> None:
        self.atlas = atlas
        self.reporter = Reporter(atlas.system, atlas.vary, atlas.family.space)
        self.branches = branch_ids(atlas, self.reporter)
        self.shown = {
            run: _shown(atlas, run) for run in atlas.all_runs if run.stable or run in atlas.runs
        }
        stable = sorted((run for run in atlas.all_runs if run.stable), key=self._rank)
        self.ids = {run: str(number) for number, run in enumerate(stable, 1)}

    def tipping(self, sides: dict[Run, tuple[Side, Side]]) -> Tipping:
        tips = sorted(
            map(self._tip, self.atlas.jumps),
            key=lambda tip: (int(tip.source), tip.direction, int(tip.target or 0)),
        )
        saddles = [
            self._saddle(f"u{number}", run, sides[run])
            for number, run in enumerate(sorted(sides, key=self._rank), 1)
        ]
        diagram = diagram_of(self.atlas)
        return Tipping(
            inputs=diagram.inputs,
            notes=diagram.notes,
            complete=diagram.complete,
            diagram=diagram,
            states=tuple(self._stretch(run) for run in self.ids),
            edges=tuple(replace(tip, reversible=_reversible(tip, tips)) for tip in tips),
            saddles=tuple(saddles),
        )

    def _rank(self, run: Run) -> tuple[bool, tuple[float, ...]]:
        node = self.shown[run]
        return node.p != self.atlas.home, self.reporter.rank(node)

    def _stretch(self, run: Run) -> Stretch:
        return Stretch(
            id=self.ids[run],
            stable=True,
            unstable=0,
            branch=self.branches[run.path],
            range=(run.low.p, run.high.p),
            ends=run.ends,
            **self.reporter.state_of(self.shown[run]),
        )

    def _saddle(self, name: str, run: Run, sides: tuple[Side, Side]) -> State:
        one, other = (self.ids[side] if isinstance(side, Run) else side.value for side in sides)
        place = self.reporter.place_of(self.shown[run])
        return State(id=name, stable=False, unstable=1, separates=in_order(one, other), **place)

    def _tip(self, jump: Jump) -> Tip:
        side = jump.target
        landing = side.at(jump.past) if isinstance(side, Run) else None
        return Tip(
            source=self.ids[jump.run],
            target=self.ids[side] if isinstance(side, Run) else None,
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
