"""What the page needs of a result. Names are values in lists, never keys or markup."""

import base64
from typing import Any

import numpy as np

from ...continuation import Branch, Diagram, InputError, Located, Stretch, Tipping
from ...continuation.plots import MARKS, depths, lines, pieces, style
from ...continuation.results import fixed_values, foremost

CHOICES = 400_000  # Numbers that the variables on offer may take up,
PROFILES = 2_000_000  # and those of the profiles. Beyond, every second or third one is left out.


def page_data(result: Diagram | Tipping) -> dict[str, Any]:
    if not isinstance(result, Diagram | Tipping):
        raise InputError("the explorer shows a diagram, a tipping graph or a map")
    diagram = result.diagram if isinstance(result, Tipping) else result
    inputs, vary = diagram.inputs, str(diagram.inputs.vary)
    size = sum(branch.parameter.size for branch in diagram.branches)
    rates, variables = inputs.settings.get("rates"), list(inputs.variables)
    shown = variables[::4] if rates else variables
    offered = variables if size * len(variables) <= CHOICES else _thinned(shown, size, CHOICES)
    names = [*(diagram.branches[0].observables if diagram.branches else ()), *offered]
    names = foremost(inputs, names)
    profile = _thinned(shown, size, PROFILES)
    parts = [_piece(b, *piece, names, profile) for b in diagram.branches for piece in pieces(b)]

    def place(located: Located) -> list[float]:
        return [style.height(located, name) for name in names]

    return {
        "title": inputs.title,
        "fixed": ", ".join(fixed_values(inputs)),
        "notes": result.notes,
        "vary": vary,
        "range": inputs.range,
        "home": inputs.parameters[vary],
        "names": names,
        "shares": bool(rates),
        "profile": _thinned(rates, size, PROFILES) if rates else profile,
        "palette": style.PALETTE,
        "pieces": parts,
        "points": [
            {"kind": MARKS[p.kind][1], "p": p.parameters[vary], "y": place(p)}
            for p in diagram.points
        ],
        "states": _states(result, parts, place) if isinstance(result, Tipping) else None,
    }


def _thinned(items: list[Any], size: int, room: int) -> list[Any]:
    return items[:: 1 + size * len(items) // room]


def _packed(numbers: Any, kind: str = "<f8") -> str:
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(numbers, kind).tobytes()).decode()


def _piece(
    branch: Branch, stable: bool, heavy: bool, part: slice, names: list[str], profile: list[str]
) -> dict[str, Any]:
    """A stretch that is drawn alike. A cycle has two lines for a name: minimum and maximum."""
    p, known = branch.parameter[part], branch.values | branch.observables
    table = [known[name][part] for name in profile] if stable else []
    return {
        "branch": branch.id,
        "stable": stable,
        "heavy": heavy,
        "cycle": branch.kind == "cycle",
        "range": [float(p.min()), float(p.max())],
        "p": _packed(p),
        "unstable": branch.unstable[part].tolist(),
        "lines": [[_packed(line[part]) for line in lines(branch, name)] for name in names],
        "profile": _packed(np.transpose(table), "<f4"),
    }


def _states(tipping: Tipping, parts: list[dict[str, Any]], place: Any) -> list[dict[str, Any]]:
    vary, depth = str(tipping.inputs.vary), depths(tipping)

    def piece_of(state: Stretch) -> int:
        own = [
            i for i, part in enumerate(parts) if part["branch"] == state.branch and part["stable"]
        ]
        return min(
            own, key=lambda i: np.abs(np.subtract(parts[i]["range"], state.range)).sum(), default=-1
        )

    return [
        {
            "id": state.id,
            "kind": state.kind,
            "growth": list(state.growth.items()),
            "piece": piece_of(state),
            "range": state.range,
            "ends": [end.replace("_", " ") for end in state.ends],
            "at": state.parameters[vary],
            "depth": depth[state.id],
            "y": place(state),
            "tips": [
                {
                    "target": tip.target,
                    "reason": tip.reason,
                    "direction": tip.direction,
                    "reversible": tip.reversible,
                    "p": tip.parameters[vary],
                    "from": place(tip),
                    "to": tip.landing and place(tip.landing),
                }
                for tip in tipping.by("bifurcation")
                if tip.source == state.id
            ],
        }
        for state in tipping.states
    ]
