"""The result of a search for curves in two parameters."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..base import End, listed
from ..engine import HEAVY_TAIL, SAME_POINT, Node
from ..plane import (
    DOUBLE_HOPF,
    CurveSearch,
    CycleLocus,
    HomoclinicLocus,
    Seed,
    Traced,
    TracedLocus,
    TracedOrbits,
    joins,
    parameters_in,
)
from ..results import CurvePoint, Curves, PlaneCurve, SpecialPoint
from .notes import INTERRUPTED
from .reporter import Place, Reporter

REMARKABLE = {*End} - {End.RANGE, End.CLOSED, End.BOUNDS, End.HEAVY_TAIL}
UNSETTLED = "Between some slices the number of stable {} is known only roughly."
CURTAILED = (
    "Some cycles were not followed, as late in a cascade of doublings, and are not counted; "
    "raise max_steps to follow more."
)
ORDER = ("fold", HEAVY_TAIL, "hopf", "cycle_fold", "period_doubling", "torus", "homoclinic")
SAME_PLACE = 1e-7  # Of the ranges: two special points this near, with the same state, are one.
SAME_FOR_ORBITS = 1e-4  # The same, where two curves of orbits have each located the point.


def curves_of(search: CurveSearch) -> Curves:
    sections, with_cycles = search.sections(), search.orbits.shading.sections()
    curves = sorted([*search.curves, *search.orbits.curves], key=lambda x: ORDER.index(x.kind))
    ids = {traced: str(number) for number, traced in enumerate(curves, 1)}
    ends = [note for traced, name in ids.items() for note in _end_notes(search, traced, name)]
    rough = {"equilibria": search.unsettled, "cycles": search.cycles_unsettled}
    notes = [*ends, *search.notes, *(UNSETTLED.format(what) for what in rough if rough[what])]
    failures = _failures(search)
    oscillates = any(traced.kind == "hopf" for traced in curves)
    notes += [search.without_cycles] if search.without_cycles and oscillates else []
    return Curves(
        inputs=search.first.inputs(),
        second=search.names[1],
        second_range=search.spans[1],
        curves=tuple(_curve(search, traced, name) for traced, name in ids.items()),
        points=_special_points(search, ids),
        slices=tuple(each.counts for each in sections),
        borders=tuple(border for pair in pairwise(sections) for border in joins(*pair)),
        cycle_slices=tuple(each.counts for each in with_cycles),
        cycle_borders=tuple(border for pair in pairwise(with_cycles) for border in joins(*pair)),
        notes=(*notes, *_not_followed(search), *failures),
        complete=not (failures or any(map(_stops_early, curves))),
    )


def _stops_early(traced: Traced) -> bool:
    """A curve of orbits counts only where it is a border of the shading."""
    sides = traced.cycle_sides()
    matters = (True, True) if isinstance(traced, TracedLocus) else (sides[0], sides[-2:][0])
    return any(end.early and each for end, each in zip(traced.path.ends, matters, strict=True))


def _place(search: CurveSearch, traced: Traced, node: Node) -> Place:
    if isinstance(traced, TracedOrbits) and node in traced.joints:
        return _joint(search, traced, node)
    (a, b), plane, frame = traced.place(node), traced.plane, node.frame
    fixed, own, other = (search.first, b, a) if traced.swapped else (search.second, a, b)
    family = replace(plane.family, equations=plane.equations(other), native=None)
    reporter = Reporter(fixed.system_at(other), plane.names[0], family)
    if isinstance(frame, CycleLocus):
        return reporter.place_of(frame.as_cycle(node.y).at_parameter(own))
    if isinstance(frame, HomoclinicLocus):
        whole = reporter.place_of(frame.as_cycle(node.y))
        saddle = reporter.place(family.space.wrap(frame.saddle(node.y).u), own)
        return saddle | {key: whole[key] for key in ("minimum", "maximum")}
    return reporter.place(plane.state_in(node.y), own)


def _joint(search: CurveSearch, traced: TracedOrbits, node: Node) -> Place:
    """An orbit that has shrunk to a special point of equilibria, or has become homoclinic."""
    place = _place(search, *traced.joints[node])
    extremes = place["observables"] | place["values"]
    return {"minimum": extremes, "maximum": extremes} | place


def _own_fields(traced: Traced, node: Node) -> Place:
    if isinstance(traced, TracedLocus):
        return {"frequency": traced.locus.frequency(node)}
    if isinstance(frame := node.frame, HomoclinicLocus):
        shrunk = isinstance(traced, TracedOrbits) and node in traced.joints
        quantity = 0.0 if shrunk else node.details.get("saddle_quantity")
        own = {"equilibrium": frame.equilibrium(node.y), "saddle_quantity": quantity}
        return {"frequency": 0.0, **own}
    assert isinstance(frame, CycleLocus)
    return {"frequency": 0.0, "angle": frame.angle(node)}


def _curve(search: CurveSearch, traced: Traced, name: str) -> PlaneCurve:
    crosses = traced.kind in (HEAVY_TAIL, "period_doubling")
    rows = zip(traced.nodes, traced.regular(), traced.sides(), traced.cycle_sides(), strict=True)
    points = tuple(
        CurvePoint(
            side=side,
            cycle_side=cycle_side,
            crossed=crosses and not (side or cycle_side) and regular.stability.stable,
            **_own_fields(traced, node),
            **_place(search, traced, node),
        )
        for node, regular, side, cycle_side in rows
    )
    return PlaneCurve(id=name, kind=traced.kind, ends=traced.ends(), points=points)


def _special_points(search: CurveSearch, ids: dict[Traced, str]) -> tuple[SpecialPoint, ...]:
    """A point that lies on two curves is listed once, on the first."""
    found: list[tuple[Traced, int]] = []
    for traced in ids:
        for index, node in enumerate(traced.nodes):
            if node.kind and not any(_same(search, traced, node, x, x.nodes[k]) for x, k in found):
                found.append((traced, index))
    points = (
        SpecialPoint(
            kind=str((node := traced.nodes[index]).kind),
            branch=ids[traced],
            index=index,
            details=_details(traced, node),
            **_place(search, traced, node),
        )
        for traced, index in found
    )
    return tuple(sorted(points, key=lambda point: point.parameters[search.names[0]]))


def _same(search: CurveSearch, traced: Traced, node: Node, other: Traced, point: Node) -> bool:
    gap = np.abs(np.subtract(traced.place(node), other.place(point))) / np.ptp(search.spans, axis=1)
    if node.kind != point.kind or node.frame:
        return node.kind == point.kind and bool(gap.max() < SAME_FOR_ORBITS)
    states = traced.plane.state_in(node.y), other.plane.state_in(point.y)
    return bool(gap.max() < SAME_PLACE) and traced.plane.family.space.distance(*states) < SAME_POINT


def _details(traced: Traced, node: Node) -> dict[str, float]:
    if not isinstance(traced, TracedLocus):
        angles = _own_fields(traced, node).get("angle"), node.details.get("angle")
        return dict(
            zip(("angle", "other_angle"), (x for x in angles if x is not None), strict=False)
        )
    frequency = traced.locus.frequency(node)
    other = {"other_frequency": node.details["frequency"]} if node.kind == DOUBLE_HOPF else {}
    return {"frequency": frequency, **other} if frequency else node.details


def _end_notes(search: CurveSearch, traced: Traced, name: str) -> list[str]:
    return [
        f"Curve {name} ends at {_where(search.names, traced.place(node))}: {End(end).message}."
        for end, node in zip(traced.ends(), (traced.nodes[0], traced.nodes[-1]), strict=True)
        if end in REMARKABLE
    ]


def _not_followed(search: CurveSearch) -> list[str]:
    def seeds(each: Iterable[Seed]) -> str:
        return listed([f"{x.kind} at ({x.place[0]:.7g}, {x.place[1]:.7g})" for x in each], 4)

    orbits = search.orbits
    reasons = {
        "Newton's method found no curve through these points: {}.": orbits.left("lost"),
        "These cycles end at no single saddle, as on a heteroclinic cycle, which is not followed: "
        "{}.": orbits.left("heteroclinic"),
        "The limit on the work was reached before these curves; raise max_steps to follow them: "
        "{}.": orbits.left("skipped"),
    }
    notes = [text.format(seeds(each)) for text, each in reasons.items() if each]
    return notes + [CURTAILED] * orbits.curtailed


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
    return [*dict.fromkeys(notes), *[INTERRUPTED] * search.interrupted]


def _where(names: tuple[str, str], place: tuple[float, ...]) -> str:
    return ", ".join(f"{name} = {value:.7g}" for name, value in zip(names, place, strict=True))
