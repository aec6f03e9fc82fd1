"""The lines of text that results carry for their readers."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from ..base import End, Fate, Vector
from ..engine import HEAVY_TAIL, Family
from ..results import Branch, SpecialPoint, State

QUIET = (End.RANGE, End.CLOSED, End.BOUNDS, End.JUNCTION, End.HOPF, End.PERIOD_DOUBLING)
TOO_MANY = "The search stopped, since equilibria kept coming; bound the variables."
INTERRUPTED = "The run was interrupted; this is what had been found by then."


def state_notes(states: Iterable[State], marginal: Container[str]) -> list[str]:
    """What a table's row does not say of a state. `marginal` have an eigenvalue on the axis."""
    notes = []
    for state in states:
        name = f"State {state.id}"
        if state.period:
            notes.append(
                f"The system oscillates: state {state.id} is a cycle of period {state.period:.7g}."
            )
        elif state.exponents:
            notes.append(f"{name} is {irregular_text(state.kind, state.exponents)}.")
        elif state.doubt and state.id in marginal:
            notes.append(
                f"{name} has an eigenvalue on the imaginary axis, so its stability is undecided."
            )
        elif state.dimension:
            shape = {1: "a line", 2: "a surface"}.get(
                state.dimension, f"{state.dimension} dimensions"
            )
            notes.append(
                f"{name} stands for {shape} of equilibria. Where on it a trajectory ends depends "
                "on its start, and stability is that of the point shown."
            )
        elif state.id in marginal and (state.stable or state.unstable == 1):
            verdict = "it attracts, though slowly" if state.stable else "it is unstable"
            notes.append(
                f"{name} has an eigenvalue on the imaginary axis; the dynamics show that {verdict}."
            )
        if state.drift and state.stable:
            rates = ", ".join(f"{key} at the rate {rate:.10g}" for key, rate in state.drift.items())
            notes.append(f"In state {state.id} there accumulates: {rates}.")
    return notes


def irregular_text(kind: str, exponents: Sequence[float]) -> str:
    numbers = ", ".join(f"{exponent:.3g}" for exponent in exponents)
    return f"irregular, and {kind.replace('_', '-')}: its largest Lyapunov exponents are {numbers}"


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
