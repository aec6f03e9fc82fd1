"""The result of a search for curves in two parameters."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base import End, Vector
from ..engine import HEAVY_TAIL, SAME_POINT, Node
from ..plane import BOGDANOV_TAKENS, DOUBLE_HOPF, CurveSearch, TracedLocus, joins, parameters_in
from ..results import CurvePoint, Curves, PlaneCurve, SpecialPoint
from .notes import INTERRUPTED
from .reporter import Place, Reporter

UNREMARKABLE = (BOGDANOV_TAKENS, End.RANGE, End.CLOSED, End.BOUNDS, End.HEAVY_TAIL)
UNSETTLED = "Between some slices the number of stable equilibria is known only roughly."
SAME_PLACE = 1e-7  # Of the ranges: two special points this near, with the same state, are one.


def curves_of(search: CurveSearch) -> Curves:
    sections = search.sections()
    curves = sorted(search.curves, key=lambda traced: traced.locus.kind)
    ids = {traced: str(number) for number, traced in enumerate(curves, 1)}
    early, failures = any(e.early for t in curves for e in t.path.ends), _failures(search)
    ends = [note for traced, name in ids.items() for note in _end_notes(search, traced, name)]
    return Curves(
        inputs=search.first.inputs(),
        second=search.names[1],
        second_range=search.spans[1],
        curves=tuple(_curve(search, traced, name) for traced, name in ids.items()),
        points=_special_points(search, ids),
        slices=tuple(each.counts for each in sections),
        borders=tuple(border for pair in pairwise(sections) for border in joins(*pair)),
        notes=(*ends, *search.notes, *([UNSETTLED] if search.unsettled else []), *failures),
        complete=not (early or failures),
    )


def _place(search: CurveSearch, traced: TracedLocus, node: Node) -> Place:
    (a, b), plane = traced.place(node), traced.locus.plane
    fixed, own, other = (search.first, b, a) if traced.swapped else (search.second, a, b)
    family = replace(plane.family, equations=plane.equations(other), native=None)
    reporter = Reporter(fixed.system_at(other), plane.names[0], family)
    return reporter.place(plane.state_in(node.y), own)


def _curve(search: CurveSearch, traced: TracedLocus, name: str) -> PlaneCurve:
    points = tuple(
        CurvePoint(
            frequency=traced.locus.frequency(node),
            side=side,
            crossed=traced.locus.kind == HEAVY_TAIL and not side and regular.stability.stable,
            **_place(search, traced, node),
        )
        for node, regular, side in zip(traced.nodes, traced.regular(), traced.sides(), strict=True)
    )
    return PlaneCurve(id=name, kind=traced.locus.kind, ends=traced.ends(), points=points)


def _special_points(search: CurveSearch, ids: dict[TracedLocus, str]) -> tuple[SpecialPoint, ...]:
    """A point that lies on two curves is listed once, on the first."""
    points: list[SpecialPoint] = []
    seen: list[tuple[str, Vector]] = []
    for traced, name in ids.items():
        plane = traced.locus.plane
        for index, node in enumerate(traced.nodes):
            if node.kind is None:
                continue
            z = np.append(u := plane.state_in(node.y), traced.place(node))
            near = np.append(
                SAME_POINT * plane.family.space.scale(u), SAME_PLACE * np.ptp(search.spans, axis=1)
            )
            if any(kind == node.kind and (np.abs(z - other) < near).all() for kind, other in seen):
                continue
            seen.append((node.kind, z))
            frequency = traced.locus.frequency(node)
            details = {"frequency": frequency} if frequency else node.details
            if node.kind == DOUBLE_HOPF:
                details["other_frequency"] = node.details["frequency"]
            place = _place(search, traced, node)
            points.append(
                SpecialPoint(kind=node.kind, branch=name, index=index, details=details, **place)
            )
    return tuple(sorted(points, key=lambda point: point.parameters[search.names[0]]))


def _end_notes(search: CurveSearch, traced: TracedLocus, name: str) -> list[str]:
    return [
        f"Curve {name} ends at {_where(search.names, traced.place(node))}: {End(end).message}."
        for end, node in zip(traced.ends(), (traced.nodes[0], traced.nodes[-1]), strict=True)
        if end not in UNREMARKABLE
    ]


def _failures(search: CurveSearch) -> list[str]:
    notes = [
        f"No {locus.kind} curve could be started at "
        f"{_where(locus.plane.names, tuple(parameters_in(locus.seed)))}, "
        "where its equations are singular."
        for locus in search.lost()
    ]
    lines = ", ".join(f"{name} = {value:.7g}" for name, value in search.partial)
    if lines:
        notes.append(f"The diagram stopped early at {lines}; curves and states may be missing.")
    return notes + ([INTERRUPTED] if search.interrupted else [])


def _where(names: tuple[str, str], place: tuple[float, ...]) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in zip(names, place, strict=True))
