"""The curves in two parameters, as tables for people."""

from ..continuation import Curves, Located, PlaneCurve
from ..continuation.results import fixed_values
from .printing import exact, located, notes, rounded, say, table


def curves(result: Curves) -> None:
    names = str(result.inputs.vary), result.second
    _plane(result, names)
    pair = ", ".join(names)
    rows = [
        [curve.id, _kind(curve), len(curve.points), *(_end(result, curve, k) for k in (0, -1))]
        for curve in result.curves
    ]
    table("Curves", ["id", "kind", "points", f"first end ({pair})", f"last end ({pair})"], rows)
    details = list({name: 0 for point in result.points for name in point.details})
    points = [
        [p.kind, p.branch, *map(exact, _place(result, p)), *map(p.details.get, details)]
        for p in result.points
    ]
    located(
        result, "Special points", ["kind", "curve", *names, *details], points, result.points, most=2
    )
    notes(result)


def _kind(curve: PlaneCurve) -> str:
    equilibria = dict.fromkeys(point.equilibrium for point in curve.points if point.equilibrium)
    return curve.kind + f" ({', '.join(equilibria)})" * bool(equilibria)


def _plane(result: Curves, names: tuple[str, str]) -> None:
    inputs = result.inputs
    spans = zip(names, (inputs.range or (0.0, 0.0), result.second_range), strict=True)
    swept = [f"{name} from {low:g} to {high:g}" for name, (low, high) in spans]
    say(inputs.title)
    say(", ".join(swept + fixed_values(inputs, result.second)))


def _end(result: Curves, curve: PlaneCurve, index: int) -> str:
    a, b = _place(result, curve.points[index])
    return f"{curve.ends[index]} at ({a:.7g}, {b:.7g})"


def _place(result: Curves, point: Located) -> list[float]:
    spans = {str(result.inputs.vary): result.inputs.range, result.second: result.second_range}
    return [rounded(point.parameters[name], span) for name, span in spans.items()]
