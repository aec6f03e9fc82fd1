"""What the page of a two-parameter map needs. Names are values in lists, never keys or markup."""

from typing import Any

import numpy as np

from ...continuation import CurvePoint, Curves
from ...continuation.plots import curves as look
from ...continuation.results import fixed_values

PIXELS = (450, 300)
DASHES = {"hopf": "dash", "period_doubling": "dashdot", "torus": "dot", "saddle_node": "dash"}


def map_data(result: Curves) -> dict[str, Any]:
    names = str(result.inputs.vary), result.second
    a, b = look.pixels(result, PIXELS)
    counts = np.array([result.stable_count(a, b[:, None]), result.cycle_count(a, b[:, None])])
    regions, owners = np.unique(counts.reshape(2, -1).T, axis=0, return_inverse=True)
    return {
        "title": result.inputs.title,
        "fixed": ", ".join(fixed_values(result.inputs, result.second)),
        "notes": result.notes,
        "names": names,
        "ranges": [result.inputs.range, result.second_range],
        "grid": [a.tolist(), b.tolist()],
        "regions": [
            {"equilibria": n, "cycles": m, "name": _attractors(n, m)} for n, m in regions.tolist()
        ],
        "owners": owners.reshape(b.size, a.size).tolist(),
        "lines": [
            {
                "name": look.CURVE_NAMES[kind] + " (unstable states)" * (not stable),
                "line": {
                    "color": look.LINES[kind]["color"],
                    "width": 1.6 * look.WIDTHS[stable],
                    "dash": DASHES.get(kind, "solid"),
                },
                "places": [curve.parameter(name)[piece] for name in names],
                "facts": [_facts(curve.id, point) for point in curve.points[piece]],
            }
            for kind, stable, curve, piece in look.strokes(result)
        ],
        "points": [
            {
                "short": look.MARKS[x.kind][1],
                "name": look.MARKS[x.kind][2],
                "place": [x.parameters[n] for n in names],
            }
            for x in result.points
        ],
    }


def _attractors(equilibria: int, cycles: int) -> str:
    """A count of −1 is unknown."""
    words = (equilibria, "equilibrium", "equilibria"), (cycles, "cycle", "cycles")
    parts = [
        f"{count} stable {one if count == 1 else more}" for count, one, more in words if count > 0
    ]
    return " and ".join(parts) or "no stable equilibrium" + " or cycle" * (cycles == 0)


def _facts(curve: str, point: CurvePoint) -> str:
    numbers = {
        name: getattr(point, name) for name in ("frequency", "period", "angle", "saddle_quantity")
    }
    facts = [f"{name.replace('_', ' ')} {x:.6g}" for name, x in numbers.items() if x]
    return ", ".join([f"curve {curve}", *facts])
