"""A model of BioModels: `states` must say of its start what libroadrunner's integration found."""

import json
import math
import re
from pathlib import Path

from foldline.continuation import find_states, read_system

VALUE, LARGEST, PERIOD = 1e-4, 1e-6, 1e-3  # Shares: of a value, of its largest, and of a period.


def check(path: Path) -> tuple[str, str]:
    listed = json.loads(path.with_name("attractors.json").read_text())
    known = next((each for each in listed if each["id"] == path.stem), None)
    system = read_system(path)
    result, size = find_states(system), f"{len(system.variables)} variables"
    if known is None:
        return "not listed, and ends", size
    state = next((state for state in result.states if state.from_start), None)
    miss = MISSES[known["fate"]](known, state, result)
    return f"{known['fate']}: {'DIFFERS' if miss else 'agrees'}", f"{size}; {miss or ''}"


def _steady(known, state, result) -> str | None:
    if state is None or state.kind != "equilibrium":
        return f"{state.kind if state else result.start}"
    ours = {**state.parameters, **state.observables, **state.values}
    for name, value in known["values"].items():
        if not abs(ours[name] - value) <= VALUE * abs(value) + LARGEST * known["largest"][name]:
            return (
                f"{name} = {ours[name]:.7g} for {value:.7g}, at most {known['largest'][name]:.3g}"
            )
    return None


def _oscillates(known, state, result) -> str | None:
    """The list has no period where the motion was irregular."""
    closes = re.search(r"closes with the period (\S+)\.", "\n".join(result.notes))
    period = state.period if state else closes and float(closes[1])
    if not (period or (state and state.exponents) or result.start == "irregular"):
        return f"{state.kind if state else result.start}"
    off = known["period"] and not abs((period or 0) / known["period"] - 1) < PERIOD
    return f"period {period} for {known['period']}" if off else None


def _grows(known, state, result) -> str | None:
    ours = {**state.observables, **state.values} if state else {}
    named = {name for name, value in ours.items() if math.isinf(value)}
    for note in result.notes:
        named |= {*re.findall(r"\w+", note)} if note.startswith("Growing without bound") else set()
    lacking = [name for name in known["growing"] if name not in named]
    return f"{result.start}: names {sorted(named)}, not {lacking}" if lacking else None


MISSES = {"steady": _steady, "oscillates": _oscillates, "grows": _grows}
