"""Results with noise, as tables for people."""

from typing import Any

import numpy as np

from ..stochastic import Coherence, Control, RareRates, Simulation, Switching, Warnings
from ..stochastic.analyses.result import Noisy
from ..stochastic.estimators import Interval
from .printing import SHOWN, heading, located, notes, say, table

MOST_RUNS, MOST_PASSAGES = 20, 16  # Beyond these, only the files have them.


def show(result: Noisy, paths: dict[str, Any]) -> None:
    heading(result)
    options = result.inputs.options
    shown = {k: x for k, x in options.items() if isinstance(x, str | int | float) and k != "growth"}
    shown |= {"growth": options["growth"]} if options["growth"] else {}
    words = [
        f"{k} = {x if isinstance(x, str | int) else format(x, '.10g')}" for k, x in shown.items()
    ]
    ramps = [f"{name} from {a:g} to {b:g}" for name, (a, b) in options["ramps"].items()]
    say(", ".join(words + ramps))
    _TABLES[type(result)](result)
    if paths:
        which = f"from {paths['from']} to {paths['to']}"
        rows = [
            [" -> ".join(path["states"]), _short(path["probability"])] for path in paths["paths"]
        ]
        table(f"Most probable paths {which}", ["path", "probability"], rows)
    notes(result)


def _simulation(result: Simulation) -> None:
    names = [*result.observables, *result.values][:SHOWN]
    rows = []
    for run in range(min(result.inputs.options["runs"], MOST_RUNS)):
        for name in names:
            if (line := (whole := result.quantity(name)[run])[np.isfinite(whole)]).size:
                with np.errstate(all="ignore"):
                    numbers = line.mean(), line.std(), line.min(), line.max(), line[-1]
                rows.append([run, name, *map(_short, numbers)])
    header = ["run", "quantity", "mean", "deviation", "least", "most", "last"]
    table(f"Summaries of {result.times.size:,} samples", header, rows)


def _switching(result: Switching) -> None:
    rows = [
        [
            s.id,
            s.visits,
            s.passes,
            _short(s.occupancy),
            _short(s.mean_resting_time),
            _between(s.resting_interval),
        ]
        for s in result.states
    ]
    header = ["id", "visits", "passes", "share of time", "mean resting time", "95 % interval"]
    located(result, "States", header, rows, result.states, most=2)
    rows = [
        [
            *(edge.source, edge.target, edge.count),
            _short(edge.rate) if edge.reliable else f"({_short(edge.rate, 1)})",
            _between(edge.interval),
            ", ".join(f"{name} ({count})" for name, count in edge.through.items()),
        ]
        for edge in result.edges
    ]
    table("Switches", ["from", "to", "count", "rate", "95 % interval", "passing through"], rows)
    times = result.passage_times
    if any(times.values()) and len(times) <= MOST_PASSAGES:
        rows = [[a, *(row.get(b) and f"{row[b]:.3g}" for b in times)] for a, row in times.items()]
        table("Mean first passage times", ["from \\ to", *times], rows)
    if result.markov.holds:
        say("\nThe record is consistent with a Markov chain.")


def _coherence(result: Coherence) -> None:
    rows = [
        [
            p.value,
            p.runs,
            _plus(p.correlation_time, p.error),
            _plus(p.windowed_time, p.windowed_error),
        ]
        for p in result.points
    ]
    header = [str(result.inputs.vary), "runs", "whole record", "windowed"]
    table(f"Correlation times of {result.observable}", header, rows)
    if peak := result.peak:
        say(f"\nThe highest peak within the sweep is at {result.inputs.vary} = {peak.value:.7g}.")


def _rare(result: RareRates) -> None:
    rows = [
        [
            *(p.value, p.source, _short(p.rate), _between(p.interval)),
            ", ".join(f"{name} ({share:.0%})" for name, share in p.targets.items()),
        ]
        for p in result.points
    ]
    table("Rates", [str(result.inputs.vary), "from", "rate", "95 % interval", "to"], rows)


def _warnings(result: Warnings) -> None:
    rows = [
        [
            *(
                d.name,
                d.window,
                f"{d.threshold:.7g}",
                f"{d.hits} of {d.switches}",
                _between(d.hit_interval),
            ),
            *(d.false_alarms, _short(d.false_rate), d.lead_time, _between(d.lead_quartiles)),
        ]
        for d in result.detectors
    ]
    header = ["detector", "window", "threshold", "hits", "hit rate", "false alarms", "per time"]
    table("On runs not tuned on", [*header, "lead time", "quartiles"], rows)


def _control(result: Control) -> None:
    rows = [
        [name, _short(e.free), _short(e.controlled), _plus(e.controlled - e.free, e.error)]
        for name, e in result.effects.items()
    ]
    table("Effects, for one run", ["measure", "free", "controlled", "difference"], rows)
    table("Costs", ["measure", "cost"], [[k, _short(x)] for k, x in result.costs.items()])
    say(f"\nIn all runs: {result.prevented} switches prevented, {result.triggered} triggered.")


_TABLES: dict[type, Any] = {
    Simulation: _simulation,
    Switching: _switching,
    Coherence: _coherence,
    RareRates: _rare,
    Warnings: _warnings,
    Control: _control,
}


def _short(number: float | None, digits: int = 4) -> str:
    return "" if number is None else f"{float(f'{number:.{digits}g}'):.7g}"


def _plus(number: float | None, error: float | None) -> str:
    return _short(number) + ("" if error is None or number is None else f" ± {_short(error, 2)}")


def _between(interval: Interval | None) -> str:
    if interval is None:
        return ""
    low, high = (_short(end, 3) for end in interval)
    return f"{low} to {high}" if high else f"above {low}"
