"""How large is each attractor's basin, and how large a shock does it survive?"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .base import (
    InputError,
    Interruptible,
    Matrix,
    Span,
    Vector,
    computing,
    counted,
    require_known,
    whole,
)
from .reports import (
    INTERRUPTED,
    Named,
    TippingReport,
    basins_of,
    fates_of,
    picture_of,
    shock_notes,
    stretches_at,
    survey_notes,
)
from .resilience import BasinMap, Box, Survey, box_of, landmarks, points_on
from .results import Basin, Basins, FateShare, Inputs
from .search import BranchSearch
from .systems import Progress, Sweep, System, checked_bounds, numerics_of

SAMPLES, CELLS = (2**14, 2**10), (160, 48)  # Where trajectories are cheap, and where they are dear.
POINTS, FEWER = 15, 4  # Values of a varied parameter; times fewer samples at each.
MOST_SAMPLES = 10**7


def find_basins(
    system: System,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    plane: Sequence[str] | bool = False,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    points: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Basins:
    """Each attractor's share of a box, and the shortest jump from it that ends elsewhere.

        for state in find_basins(system, {"x": (-2, 2), "y": (-2, 2)}).states:
            print(state.id, state.fraction, state.least_shock, state.shock_target)

    Args:
        bounds: The box. The default is the system's bounds, or else a margin around all states.
            The savings model's box is all ways to share the households among the levels.
        samples: Starts in the box. The default is 16,384, or 1,024 where trajectories are dear.
        seed: Of those starts.
        plane: The two variables in whose plane to picture the basins, or True for the first two.
        vary, span, points: Repeat it all at this many values of a parameter, 15 by default.
        executor: A `concurrent.futures` executor for the starts, instead of this machine's cores.
        progress: Called with a line of text as each piece of work starts.

    See docs/basins.md.
    """
    count = None if samples is None else whole(samples, "samples", most=MOST_SAMPLES)
    own = checked_bounds(system, bounds or {}), count, whole(seed, "the seed", least=0)
    work = _Work(*own, executor, progress or (lambda _: None))
    if vary is None and span is None:
        if points is not None:
            raise InputError("points are values of a parameter; say which one to vary")
        with computing():
            return work.once(numerics_of(system).prepared(), plane)
    if not isinstance(plane, bool):
        raise InputError("a picture shows the basins at one value; it cannot be combined with vary")
    sweep = Sweep.checked(system, vary, span, None, progress)
    with computing():
        return work.along(sweep, whole(POINTS if points is None else points, "points", 2, 1000))


@dataclass(eq=False)
class _Work:
    bounds: dict[str, Span]
    samples: int | None
    seed: int
    executor: Executor | None
    progress: Progress
    counted: int = 0
    cut_short: bool = False
    states: list[Basin] = field(default_factory=list)
    fates: list[FateShare] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def once(self, system: System, plane: Sequence[str] | bool) -> Basins:
        self.progress("Searching for states")
        basins = BasinMap(system)
        box = box_of(system, basins, self.bounds, landmarks(basins))
        survey, axes = Survey(basins, box, self.progress), _axes(system, box, plane)
        through, labels = _home(basins), None
        with Interruptible() as work:
            self._survey(survey, 1)
            if axes and not survey.cut_short:
                cells = CELLS[not basins.cheap]
                labels = survey.picture(axes, cells, through).reshape(-1, cells)
        if work.interrupted:
            self.notes.append(INTERRUPTED)
        self._add(survey, named := Named(basins), None)
        through = basins.space.natural(through)
        return self._result(
            numerics_of(system).inputs(),
            box,
            saddles=tuple(state for state in named.result.states if not state.stable),
            picture=None if labels is None else picture_of(named, axes, through, labels),
        )

    def along(self, sweep: Sweep, points: int) -> Basins:
        """One box serves for all values, so that the shares can be compared."""
        search, box = BranchSearch(sweep).explore(), None
        report, values = TippingReport(search), np.linspace(*sweep.span, points).tolist()
        given = {p: stretches_at(report, p) for p in values}
        around: Matrix = np.array([u for each in given.values() for u in each.values()])
        with Interruptible() as work:
            if search.interrupted:
                raise KeyboardInterrupt
            for p in counted(values, self.progress, "Surveying the basins at value"):
                basins = BasinMap(system := sweep.system_at(p))
                known = np.vstack([landmarks(basins), *around])
                box = box_of(system, basins, self.bounds, known, box)
                survey = Survey(basins, box, lambda _: None)
                self._survey(survey, FEWER)
                self._add(survey, Named(basins, given[p]), p)
        if work.interrupted:
            self.notes.append(INTERRUPTED)
        if box is None:
            raise KeyboardInterrupt
        return self._result(replace(sweep.inputs(), options={"points": points}), box)

    def _survey(self, survey: Survey, fewer: int) -> None:
        many, few = (self.samples or count // fewer for count in SAMPLES)
        survey.sample((many, few), self.seed, self.executor)
        self.counted = max(self.counted, survey.labels.size)
        if not survey.cut_short:
            survey.shock_all()

    def _add(self, survey: Survey, named: Named, at: float | None) -> None:
        self.states += basins_of(survey, named)
        self.fates += fates_of(survey, named, at)
        self.notes += survey_notes(survey, named) + (
            shock_notes(survey, named) if at is None else []
        )
        self.cut_short |= survey.cut_short

    def _result(self, inputs: Inputs, box: Box, **more: Any) -> Basins:
        options = inputs.options | {"samples": self.counted, "seed": self.seed}
        return Basins(
            inputs=replace(inputs, options=options),
            states=tuple(self.states),
            fates=tuple(self.fates),
            box=box.spans,
            notes=tuple(dict.fromkeys(self.notes)),
            complete=not (self.cut_short or INTERRUPTED in self.notes),
            **more,
        )


def _axes(system: System, box: Box, plane: Sequence[str] | bool) -> list[str]:
    if isinstance(plane, bool):
        return [*box.spans][: 2 * plane]
    axes = [*map(numerics_of(system).spelling, plane)]
    for name in axes:
        require_known(name, box.spans, "free variable")
    if len({*axes}) != len(axes) or not 0 < len(axes) < 3:
        raise InputError("the plane needs two different variables")
    return axes


def _home(basins: BasinMap) -> Vector:
    """The state through which a slice goes: the one that the start ends in, or else the first."""
    start = basins.search.start and basins.search.reached(basins.search.start)
    known = [each for each in (start, *basins.attractors) if each in basins.attractors]
    return points_on(known[0])[0] if known else np.ones(basins.space.floor.size)
