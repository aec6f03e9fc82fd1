"""States, diagrams and tips as tables for people."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..continuation import Diagram, Folds, SpecialPoint, State, States, Tip, Tipping
from ..continuation.results import BIFURCATION, Result
from .printing import cell, exact, heading, located, notes, rounded, say, table

UNLISTED = ("unconfirmed", "pairs")  # Details that the other columns already tell.
OTHER_TIPS = {
    "shock": ("Tips by a shock", "least shock"),
    "noise": ("Tips by noise", "action"),
    "rate": ("Tips by a fast ramp", "critical rate"),
}


def states(result: States, proving: bool = False) -> None:
    heading(result)
    for title, stable in (("Stable states", True), ("Unstable states", False)):
        chosen = [state for state in result.states if state.stable == stable]
        header = ["kind"] * any(s.exponents or s.dimension for s in chosen)
        header += [] if stable else ["unstable", "separates"]
        rows = [[s.id + " (start)" * s.from_start, *map(_about(s).get, header)] for s in chosen]
        located(result, title, ["id", *header], rows, chosen)
    if proving and result.proof and (parts := result.proof.undecided):
        sides = [[f"{low:.10g} to {high:.10g}" for low, high in part.values()] for part in parts]
        table("Undecided parts", [*result.proof.box], sides)
    notes(result)


def _about(state: State) -> dict[str, Any]:
    shape = {0: state.kind, 1: "line of equilibria"}.get(state.dimension, "set of equilibria")
    return {"kind": shape, "unstable": state.unstable, "separates": _sides(state.separates)}


def folds(result: Folds) -> None:
    heading(result)
    _points("Folds", result, result.points)
    notes(result)


def diagram(result: Diagram) -> None:
    heading(result)
    vary = result.inputs.vary
    rows = [
        [
            branch.id,
            branch.kind,
            branch.parameter.size,
            "partly" if 0 < branch.stable.mean() < 1 else bool(branch.stable.any()),
            *(
                f"{end} at {cell(rounded(p, result.inputs.range))}"
                for end, p in zip(branch.ends, branch.limits, strict=True)
            ),
        ]
        for branch in result.branches
    ]
    table(
        "Branches",
        ["id", "kind", "points", "stable", f"first end ({vary})", f"last end ({vary})"],
        rows,
    )
    _points("Special points", result, result.points)
    notes(result)


def tipping(result: Tipping, answers: dict[str, Any]) -> None:
    heading(result)
    vary = str(result.inputs.vary)
    rows: list[list[Any]] = [
        [
            state.id + f" ({state.kind})" * bool(state.exponents),
            state.branch,
            *map(_end, state.range, state.ends),
            state.parameters[vary],
        ]
        for state in result.states
    ]
    header = ["id", "branch", f"from {vary}", f"to {vary}", "shown at"]
    located(result, "Stable stretches", header, rows, result.states, most=2)
    rows = [
        [
            t.source,
            t.direction,
            exact(t.parameters[vary]),
            t.kind,
            t.target or t.reason,
            t.reversible,
        ]
        for t in result.by(BIFURCATION)
    ]
    table("Tips", ["from", "going", f"past {vary}", "at a", "to", "reversible"], rows)
    _other_tips(result, vary)
    rows = [[s.id, s.parameters[vary], _sides(s.separates)] for s in result.saddles]
    table("Saddles", ["id", f"at {vary}", "separates"], rows)
    notes(result)
    for line in _answers(answers, vary):
        say(line)


def _other_tips(result: Tipping, vary: str) -> None:
    for mechanism, (title, measure) in OTHER_TIPS.items():
        if not (tips := result.by(mechanism)):
            continue
        ramps = [f"as {vary} goes to", "tips when"] * (mechanism == "rate")
        rows = [
            [
                t.source,
                t.target or t.reason,
                t.threshold,
                *[t.past, t.kind.replace("_", " ")][: len(ramps)],
            ]
            for t in tips
        ]
        table(title, ["from", "to", measure, *ramps], rows)
        if least := result.most_fragile(mechanism):
            say(f"The most fragile is state {least.source}.")


def _answers(answers: dict[str, Any], vary: str) -> Iterable[str]:
    if "paths" in answers:
        which = f"from {answers['from']} to {answers['to']}"
        yield f"\nPaths {which}:" if answers["paths"] else f"\nThere is no path {which}."
        yield from (f"  {_chain(answers['from'], path, vary)}" for path in answers["paths"])
    if route := answers.get("route"):
        chain = " -> ".join([answers["from"], *(tip.target for tip in route)])
        action = sum(tip.threshold for tip in route)
        yield f"The likeliest route under noise: {chain}, with an action of {action:.5g}."
    for way, cascade in answers.get("cascades", {}).items():
        yield f"\nSweeping {vary} {way}: {_chain(answers['from'], cascade, vary)}"


def _chain(start: str, tips: Sequence[Tip], vary: str) -> str:
    steps = [f"{t.target or t.reason} ({vary} = {t.parameters[vary]:.6g})" for t in tips]
    return " -> ".join([start, *steps]) if tips else f"{start} (no tip)"


def _points(title: str, result: Result, points: Sequence[SpecialPoint]) -> None:
    vary = str(result.inputs.vary)
    details = list({name: 0 for point in points for name in point.details if name not in UNLISTED})
    rows = [
        [p.kind, p.branch, exact(p.parameters[vary]), *map(p.details.get, details)] for p in points
    ]
    located(
        result, title, ["kind", "branch", vary, *details], rows, points, most=3 - len(details) // 2
    )


def _sides(sides: tuple[str, str] | None) -> str:
    return " | ".join(sides or ())


def _end(p: float, what: str) -> str:
    return cell(p) if what == "range" else f"{cell(p)} ({what})"
