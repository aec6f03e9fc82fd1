"""The lines of text that results carry for their readers."""

from collections.abc import Iterable

import numpy as np

from ..base import End, Fate, Vector
from ..engine import HEAVY_TAIL, Family
from ..results import Branch, SpecialPoint, State

QUIET = (End.RANGE, End.CLOSED, End.BOUNDS, End.JUNCTION, End.HOPF, End.PERIOD_DOUBLING)
TOO_MANY = "The search stopped, since equilibria kept coming; bound the variables."
INTERRUPTED = "The run was interrupted; this is what had been found by then."


def doubt_notes(branch: Branch, vary: str) -> list[str]:
    if branch.trusted is None or branch.period is None or branch.trusted.all():
        return []
    p, periods = branch.parameter[~branch.trusted], branch.period[~branch.trusted]
    return [
        f"On branch {branch.id} the trivial multiplier is off at {p.size} points, so the "
        f"others cannot be trusted there ({vary} from {p.min():.7g} to {p.max():.7g}, "
        f"periods from {periods.min():.4g}); stability is carried over from the points before."
    ]


def end_notes(branch: Branch, vary: str, width: float) -> list[str]:
    digits = 7 - int(np.log10(width) // 1)
    limits = [round(limit, digits) + 0.0 for limit in branch.limits]
    return [
        f"Branch {branch.id} ends at {vary} = {limit:.7g}: {end.message}."
        for end, limit in zip(branch.ends, limits, strict=True)
        if end not in QUIET
    ]


def fate_notes(fates: Iterable[tuple[Fate, float]], vary: str | None) -> list[str]:
    """One line for each fate, with the parameter values at which the search met it."""
    met: dict[Fate, list[str]] = {}
    for fate, p in sorted(set(fates)):
        met.setdefault(fate, []).append(f"{p:.4g}")
    where = f" at {vary} = {{}}" if vary else ""
    return [
        f"From some starts{where.replace('{}', ', '.join(values))}, {fate.message}."
        for fate, values in met.items()
    ]


def growth_notes(states: Iterable[State]) -> list[str]:
    """One line for each set of infinite moments, with the stable states that have it."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for state in states:
        if state.stable and state.growth:
            groups.setdefault(tuple(state.growth), []).append(state.id)
    return [
        f"Heavy tail in state{'s' * (len(ids) > 1)} {', '.join(ids)}: {' and '.join(moments)} "
        f"grow{'s' * (len(moments) == 1)} for ever, and all else settles."
        for moments, ids in groups.items()
    ]


def tail_notes(points: Iterable[SpecialPoint], vary: str) -> list[str]:
    """Where a branch turns back at a heavy tail, states vanish as they do at a fold."""
    return [
        f"Branch {point.branch} turns back at {vary} = {point.parameters[vary]:.10g}, where its "
        "tail turns heavy: two states meet there and vanish, as at a fold."
        for point in points
        if point.kind == HEAVY_TAIL and "turns" in point.details
    ]


def guard_notes(family: Family, held: int, equilibria: Iterable[tuple[Vector, float]]) -> list[str]:
    guard = family.guard
    if guard is None:
        return []
    outside = sum(guard.count(u[None], p) for u, p in equilibria)
    counts = ((guard.outside, outside), (guard.held, held))
    return [text.format(count) for text, count in counts if count]
