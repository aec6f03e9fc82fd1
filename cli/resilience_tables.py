"""Basins, barriers and critical rates as tables for people."""

from ..continuation import Basin, Basins, CriticalRates
from ..continuation.base import listed
from ..continuation.results import fixed_values
from ..stochastic import Barriers
from .printing import PARAMETERS, cell, heading, located, notes, say, table

ENTRIES = 3  # Of a shock's direction: the largest.


def basins(result: Basins) -> None:
    heading(result)
    vary, box = result.inputs.vary, result.box.items()
    say(
        "The box: "
        + listed((f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in box), 4)
    )
    varied = [vary] if vary else []
    rows = [
        [
            *map(each.parameters.get, varied),
            each.id,
            _share(each.fraction, each.fraction_error),
            each.least_shock,
            _direction(each),
            each.shock_target,
        ]
        for each in result.states
    ]
    header = [*varied, "id", "share of the box", "least shock", "its direction", "leads to"]
    located(result, "Stable states", header, rows, result.states, most=2)
    if result.fates:
        rows = [
            [*[x.at] * bool(vary), x.fate, _share(x.fraction, x.fraction_error)]
            for x in result.fates
        ]
        table("Starts that reach no state", [*varied, "fate", "share of the box"], rows)
    notes(result)


def _share(fraction: float, error: float) -> str:
    return f"{fraction:.4f} +- {error:.4f}"


def _direction(basin: Basin) -> str:
    entries = sorted(basin.shock_direction.items(), key=lambda entry: -abs(entry[1]))[:ENTRIES]
    return ", ".join(f"{name} {x:+.3g}" for name, x in entries if abs(x) > 1e-3)


def barriers(result: Barriers) -> None:
    heading(result)
    stable = [state for state in result.states if state.stable]
    located(result, "Stable states", ["id"], [[state.id] for state in stable], stable, most=3)
    columns = {"from": "source", "to": "target", "action": "action", "over": "saddle"}
    columns |= {"prefactor": "prefactor", "mean time": "time", "doubt": "doubt"}
    columns = {k: x for k, x in columns.items() if any(getattr(b, x) for b in result.barriers)}
    rows = [[getattr(each, name) for name in columns.values()] for each in result.barriers]
    table(
        "Barriers",
        [*columns],
        [[f"{x:.5g}" if isinstance(x, float) else x for x in row] for row in rows],
    )
    notes(result)


def critical_rates(result: CriticalRates) -> None:
    inputs, (first, last) = result.inputs, map(cell, result.ramp)
    say(inputs.title)
    ramp = f"{inputs.vary} from {first} to {last} ({inputs.options['shape']})"
    say(listed([ramp, *fixed_values(inputs)], PARAMETERS))
    for title, states in (("Before the ramp", result.sources), ("Stable after it", result.states)):
        located(result, title, ["id"], [[state.id] for state in states], states, most=3)
    rows = [[x.source, x.rate, x.tips, x.target, x.slower, x.faster] for x in result.thresholds]
    table("Thresholds", ["from", "rate", "tips when", "to", "if slower", "if faster"], rows)
    notes(result)
