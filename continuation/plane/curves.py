"""How do a system's folds and Hopf points move with a second parameter?"""

from dataclasses import asdict
from itertools import pairwise

import numpy as np

from ..atlas import Progress
from ..curve import Node
from ..diagram import checked_sweep
from ..errors import InputError
from ..family import Space
from ..interfaces import Vector
from ..interrupts import computing
from ..outcomes import End
from ..report import Place, Reporter
from ..results import SpecialPoint
from ..states import INTERRUPTED
from ..stepping import Options
from ..system import System
from ..tails import HEAVY_TAIL
from .loci import BOGDANOV_TAKENS, DOUBLE_HOPF
from .results import CurvePoint, Curves, PlaneCurve
from .shading import joins
from .sheet import Span
from .survey import Survey
from .track import Track

UNREMARKABLE = (BOGDANOV_TAKENS, End.RANGE, End.CLOSED, End.BOUNDS, End.HEAVY_TAIL)
UNSETTLED = "Between some slices the number of stable equilibria is known only roughly."


def trace_curves(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    second: str | None = None,
    second_span: tuple[float, float] | None = None,
    *,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Curves:
    """The curves of folds and Hopf points in a rectangle of two parameters, with special points.

        curves = trace_curves(SavingsModel(levels=5), "beta", (0, 50), "epsilon", (0.02, 0.1))
        print(curves.stable_count(20, 0.05))

    Args:
        vary, span: The first parameter and its range, as in `trace_diagram`.
        second: The second parameter. The default is the system's first other one.
        second_span: Its range. The default is a range around its value.
        options: Limits on the work.
        progress: Called with a line of text as each piece of work starts.

    Each fold and Hopf point of several one-parameter diagrams is followed as the solution of a
    minimally augmented system. See docs/curves.md.
    """
    names, spans = checked_plane(system, vary, span, second, second_span)
    with computing():
        survey = Survey(system, names, spans, options or Options(), progress or (lambda _: None))
        survey.explore()
        return _report(survey)


def checked_plane(
    system: System, vary: str | None, span: Span | None, second: str | None, other: Span | None
) -> tuple[tuple[str, str], tuple[Span, Span]]:
    """The two parameters and their ranges, with the defaults filled in."""
    if len(system.parameters) < 2:
        raise InputError(f"curves need two parameters, but the system has {len(system.parameters)}")
    if vary is None and second is not None:
        vary = next(name for name in system.parameters if name != system._canonical(second))
    vary, span = checked_sweep(system, vary, span)
    if second is None:
        second = next(name for name in system.parameters if name != vary)
    second, other = checked_sweep(system, second, other)
    if second == vary:
        raise InputError(f"the two parameters must differ, but both are {vary!r}")
    return (vary, second), (span, other)


def _report(survey: Survey) -> Curves:
    sections = survey.sections()
    tracks = sorted(survey.tracks, key=lambda track: track.locus.kind)
    ids = {track: str(number) for number, track in enumerate(tracks, 1)}
    early, failures = any(e.early for t in tracks for e in t.path.ends), _failures(survey)
    ends = [note for track, name in ids.items() for note in _end_notes(survey, track, name)]
    start = survey.system._start
    reporter = Reporter(survey.system, survey.names[0], Space(start, start))
    return Curves(
        inputs=reporter.inputs(range=survey.spans[0], options=asdict(survey.options)),
        second=survey.names[1],
        second_range=survey.spans[1],
        curves=tuple(_curve(survey, track, name) for track, name in ids.items()),
        points=_special_points(survey, ids),
        slices=tuple(each.counts for each in sections),
        borders=tuple(border for pair in pairwise(sections) for border in joins(*pair)),
        notes=(*ends, *survey.notes, *([UNSETTLED] if survey.unsettled else []), *failures),
        complete=not (early or failures),
    )


def _place(survey: Survey, track: Track, node: Node) -> Place:
    (a, b), space = track.place(node), track.locus.sheet.family.space
    system = survey.system.with_parameters(**{survey.names[1]: b})
    return Reporter(system, survey.names[0], space).place(node.y[: space.floor.size], a)


def _curve(survey: Survey, track: Track, name: str) -> PlaneCurve:
    points = tuple(
        CurvePoint(
            frequency=track.locus.frequency(node),
            side=side,
            crossed=track.locus.kind == HEAVY_TAIL and not side and regular.stability.stable,
            **_place(survey, track, node),
        )
        for node, regular, side in zip(track.nodes, track.regular(), track.sides(), strict=True)
    )
    return PlaneCurve(id=name, kind=track.locus.kind, ends=track.ends(), points=points)


def _special_points(survey: Survey, ids: dict[Track, str]) -> tuple[SpecialPoint, ...]:
    """A point that lies on two curves is listed once, on the first."""
    points: list[SpecialPoint] = []
    seen: list[tuple[str, Vector]] = []
    for track, name in ids.items():
        space = track.locus.sheet.family.space
        for index, node in enumerate(track.nodes):
            if node.kind is None or node.kind == DOUBLE_HOPF:
                continue
            z = np.append(u := node.y[: space.floor.size], track.place(node))
            near = np.append(1e-5 * space.scale(u), 1e-7 * np.ptp(survey.spans, axis=1))
            if any(kind == node.kind and (np.abs(z - other) < near).all() for kind, other in seen):
                continue
            seen.append((node.kind, z))
            frequency = track.locus.frequency(node)
            details = {"frequency": frequency} if frequency else node.details
            place = _place(survey, track, node)
            points.append(
                SpecialPoint(kind=node.kind, branch=name, index=index, details=details, **place)
            )
    return tuple(sorted(points, key=lambda point: point.parameters[survey.names[0]]))


def _end_notes(survey: Survey, track: Track, name: str) -> list[str]:
    return [
        f"Curve {name} ends at {_where(survey.names, track.place(node))}: {End(end).message}."
        for end, node in zip(track.ends(), (track.nodes[0], track.nodes[-1]), strict=True)
        if end not in UNREMARKABLE
    ]


def _failures(survey: Survey) -> list[str]:
    notes = [
        f"No {locus.kind} curve could be started at "
        f"{_where(locus.sheet.names, tuple(locus.seed[-2:]))}, where its equations are singular."
        for locus in survey.lost()
    ]
    lines = ", ".join(f"{name} = {value:.7g}" for name, value in survey.partial)
    if lines:
        notes.append(f"The diagram stopped early at {lines}; curves and states may be missing.")
    return notes + ([INTERRUPTED] if survey.interrupted else [])


def _where(names: tuple[str, str], place: tuple[float, ...]) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in zip(names, place, strict=True))
