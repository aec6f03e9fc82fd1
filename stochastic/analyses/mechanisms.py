"""One tipping graph for every mechanism: a slow parameter, a shock, weak noise, a fast ramp."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ...continuation import InputError, Located, Options, System, Tip, Tipping
from ...continuation.base import Fate, Interruptible, computing, require_known
from ...continuation.critical_rates import first_point
from ...continuation.reports import INTERRUPTED, Named, TippingReport, stretches_at, thresholds_of
from ...continuation.resilience import (
    BasinMap,
    RateSearch,
    Survey,
    box_of,
    landmarks,
    linear,
    ramped,
)
from ...continuation.results import MECHANISMS
from ...continuation.search import BranchSearch
from ...continuation.systems import Progress, Sweep
from ..barriers import pushed_of
from .barriers import all_escapes, barrier_notes, barriers_of

SHORT = 0.02  # A ramp stops this share of its way short of the bifurcation that ends a stretch.
SAMPLES = 256  # Starts, which only lead to the first shocks that are tried.
ELSEWHERE = "Shocks, noise and rates are given for the states that exist at {} = {:.7g}."
UNLISTED = "A tip by {} from state {} leads to an attractor on no branch, and is left out."


def find_all_tipping(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    mechanisms: Sequence[str] | None = None,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Tipping:
    """The graph of `find_tipping`, with the tips by shocks, by noise and by fast ramps too.

        tipping = find_all_tipping(SavingsModel(beta=15), "beta", (0, 50))
        print(tipping.most_fragile("noise").source, tipping.likeliest_route(1, 2))

    Args:
        mechanisms: Some of "shock", "noise" and "rate". The default is all, with noise only if the
            system has some. The other arguments are those of `find_tipping`.

    The new tips start from the states at the parameter's own value. A ramp goes from there to just
    short of each end of a state's stretch, so that it meets no bifurcation.
    """
    mechanisms = [mechanisms] if isinstance(mechanisms, str) else mechanisms
    for name in mechanisms or ():
        require_known(name, MECHANISMS, "mechanism")
    sweep = Sweep.checked(system, vary, span, options, progress)
    with computing():
        basins = BasinMap(sweep.system_at(sweep.home))
        chosen = [x for x in MECHANISMS if x in (mechanisms or MECHANISMS)]
        try:
            if "noise" in chosen:
                pushed_of(basins.system, basins)
        except InputError:
            if mechanisms:
                raise
            chosen.remove("noise")
        report = TippingReport(BranchSearch(sweep, cycles).explore(saddles=True))
        others = _Others(sweep, report, tipping := report.tipping(), basins, [], [])
        with Interruptible() as work:
            for name in chosen if INTERRUPTED not in tipping.notes else ():
                others.tips.extend(getattr(others, name)())
        if work.interrupted:
            others.notes.append(INTERRUPTED)
        return others.added()


@dataclass(frozen=True)
class _Others:
    sweep: Sweep
    report: TippingReport
    tipping: Tipping
    basins: BasinMap
    tips: list[Tip]
    notes: list[str]

    def shock(self) -> Iterator[Tip]:
        basins = self.basins
        survey = Survey(
            basins, box_of(basins.system, basins, {}, landmarks(basins)), self.sweep.progress
        )
        if basins.cheap:
            survey.sample((SAMPLES, 0), 0)
        survey.shock_all()
        named = self._named(basins, self.sweep.home)
        for label in named.labels:
            if shock := survey.shocks.get(label):
                own = named.name(label), named.name(shock.beyond), shock.size
                yield from self._tip("shock", "least_shock", *own)

    def noise(self) -> Iterator[Tip]:
        labels = [*range(len(self.basins.attractors))]
        escapes, complete = all_escapes(self.basins, labels, self.sweep.progress)
        named = self._named(self.basins, self.sweep.home)
        self.notes.extend(barrier_notes(escapes, named))
        for each in barriers_of(escapes, named):
            yield from self._tip("noise", "barrier", each.source, each.target, each.action)
        if not complete:
            raise KeyboardInterrupt

    def rate(self) -> Iterator[Tip]:
        sweep, named = self.sweep, self._named(self.basins, self.sweep.home)
        try:
            driven, maps = ramped(sweep.system, sweep.vary, sweep.span), dict[float, BasinMap]()
        except InputError as error:
            self.notes.append(f"No ramp was tried: {error}.")
            return
        stretches = {state.id: state for state in self.tipping.states}
        for label in (label for label in named.labels if named.name(label) in stretches):
            stretch = stretches[named.name(label)]
            for end, why, way in zip(stretch.range, stretch.ends, ("down", "up"), strict=True):
                if (last := end + SHORT * (sweep.home - end) * (why != "range")) == sweep.home:
                    continue
                after = maps[last] = maps.get(last) or BasinMap(sweep.system_at(last))
                own = self.basins, after, label, first_point(named, label), sweep.progress
                (search := RateSearch(driven, linear((sweep.home, last)), *own)).explore()
                for each in thresholds_of(search, stretch.id, self._named(after, last), sweep.vary):
                    kind = "too_fast" if each.tips == "faster" else "too_slow"
                    yield from self._tip(
                        "rate", kind, stretch.id, each.target, each.rate, way, last
                    )

    def added(self) -> Tipping:
        import networkx as nx

        tips, tipping = [], self.tipping
        for tip in self.tips:
            alike = (x for x in self.tips if x.mechanism == tip.mechanism)
            graph = nx.DiGraph((x.source, x.target or str(x.reason)) for x in alike)
            tips.append(
                replace(
                    tip,
                    reversible=tip.target is not None
                    and nx.has_path(graph, tip.target, tip.source),
                )
            )
        if any(x.parameters[self.sweep.vary] != self.sweep.home for x in tipping.states):
            self.notes.insert(0, ELSEWHERE.format(self.sweep.vary, self.sweep.home))
        common: dict[str, Any] = {
            "notes": (*tipping.notes, *self.notes),
            "complete": tipping.complete and INTERRUPTED not in self.notes,
        }
        diagram = replace(tipping.diagram, **common)
        return replace(tipping, diagram=diagram, edges=(*tipping.edges, *tips), **common)

    def _named(self, basins: BasinMap, p: float) -> Named:
        irregular = {
            self.report.ids[own[0]]: own[0].motion.points[0]
            for own in self.report.wanderings
            if own[0].p == p
        }
        return Named(basins, stretches_at(self.report, p) | irregular)

    def _tip(
        self,
        mechanism: str,
        kind: str,
        source: str,
        target: str,
        threshold: float,
        way: str = "",
        last: float = np.nan,
    ) -> Iterator[Tip]:
        """Nothing, unless both ends are in the graph."""
        states, fate = {x.id: x for x in self.tipping.states}, target in [*Fate]
        if source in states and (fate or target in states):
            yield Tip(
                **{each.name: getattr(states[source], each.name) for each in fields(Located)},
                source=source,
                target=None if fate else target,
                reason=Fate(target) if fate else None,
                kind=kind,
                direction=way,
                past=last if way else self.sweep.home,
                landing=None,
                reversible=False,
                mechanism=mechanism,
                threshold=threshold,
            )
        elif source in states:
            self.notes.append(UNLISTED.format(mechanism, source))
