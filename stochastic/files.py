"""The names, tables and figures under which noisy results are written."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

from ..continuation.files.encode import KINDS
from ..continuation.files.figures import Drawing, drawings
from ..continuation.files.tables import Table, records, tables
from .coherence import Coherence, CoherencePoint
from .control import Control
from .plots.flows import plot_budget, plot_flows
from .plots.series import plot_levels, plot_simulation
from .plots.sweeps import plot_coherence, plot_rates, plot_spectra
from .plots.switching import plot_resting, plot_switching
from .rare import RareRate, RareRates
from .simulation import Simulation
from .transitions import Switching, Transition, Visited
from .warning import Detector, Warnings

KINDS.update(
    simulate=Simulation,
    switching=Switching,
    coherence=Coherence,
    rare=RareRates,
    warning=Warnings,
    control=Control,
)
CURVES = {"autocorrelation": ("lags", "lag"), "spectrum": ("frequencies", "frequency")}


@tables.register
def _simulation_tables(result: Simulation) -> dict[str, Table]:
    series = result.observables | result.values

    def rows() -> Iterator[Sequence[Any]]:
        for run in range(result.inputs.options["runs"]):
            columns = [result.times, *(each[run] for each in series.values())]
            yield from ((run, *row) for row in zip(*(c.tolist() for c in columns), strict=True))

    return {"": (["run", "time", *series], rows())}


@tables.register
def _switching_tables(result: Switching) -> dict[str, Table]:
    stays = {each.name: getattr(result.stays, each.name).tolist() for each in fields(result.stays)}
    stays["state"] = [result.states[index].id for index in stays["state"]]
    times = [(a, b, x) for a, row in result.passage_times.items() for b, x in row.items()]
    return {
        "-states": records(result.inputs, Visited, result.states),
        "-edges": _plain(Transition, result.edges),
        "-stays": (list(stays), zip(*stays.values(), strict=True)),
        "-passages": (["source", "target", "mean_time"], times),
    }


@tables.register
def _coherence_tables(result: Coherence) -> dict[str, Table]:
    arrays = [name for curve, (axis, _) in CURVES.items() for name in (curve, axis)]
    found = {"": _plain(CoherencePoint, result.points, arrays)}
    for curve, (axis, name) in CURVES.items():
        rows = [
            (point.value, *pair)
            for point in result.points
            for pair in zip(
                getattr(point, axis).tolist(), getattr(point, curve).tolist(), strict=True
            )
        ]
        found[f"-{curve}"] = ["value", name, curve], rows
    return found


@tables.register
def _rare_tables(result: RareRates) -> dict[str, Table]:
    return {"": _plain(RareRate, result.points)}


@tables.register
def _warning_tables(result: Warnings) -> dict[str, Table]:
    return {"": _plain(Detector, result.detectors)}


@tables.register
def _control_tables(result: Control) -> dict[str, Table]:
    rows: list[Any] = [(name, e.free, e.controlled, e.error) for name, e in result.effects.items()]
    rows += [(name, 0.0, cost, None) for name, cost in result.costs.items()]
    return {"": (["measure", "free", "controlled", "error"], rows)}


def _plain(kind: type, items: Sequence[Any], skipped: Sequence[str] = ()) -> Table:
    """A column for each field, and two for an interval. A mapping is one cell of text."""
    names = [each.name for each in fields(kind) if each.name not in skipped]
    pairs = {name for name in names if name.endswith(("interval", "quartiles"))}

    def cells(name: str, value: Any) -> Sequence[Any]:
        if isinstance(value, dict):
            return [" ".join(f"{key}={x}" for key, x in value.items())]
        return value or (None, None) if name in pairs else [value]

    ends = {name: ("_low", "_high") if name in pairs else ("",) for name in names}
    rows = ([cell for name in names for cell in cells(name, getattr(item, name))] for item in items)
    return [name + end for name in names for end in ends[name]], rows


@drawings.register
def _simulation_figures(
    result: Simulation, observable: str | None, scale: str
) -> dict[str, Drawing]:
    figures: dict[str, Drawing] = {"simulate": partial(plot_simulation, result, observable)}
    if "rates" not in result.inputs.settings or (flows := result.flows()).times.size < 2:
        return figures
    figures["simulate-levels"] = partial(plot_levels, result)
    span, tau = None, result.inputs.parameters["tau"]
    for takeover in flows.takeovers()[:1]:
        margin = max(3 * tau, 10 * (flows.times[1] - flows.times[0]))
        span = takeover.time - margin, takeover.time + margin
        figures["simulate-budget"] = partial(plot_budget, result, takeover.level, takeover.spike)
    return figures | {"simulate-flows": partial(plot_flows, result, span)}


@drawings.register
def _switching_figures(result: Switching, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {
        "switching-graph": partial(plot_switching, result, observable),
        "switching-resting": partial(plot_resting, result),
    }


@drawings.register
def _coherence_figures(result: Coherence, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {
        "coherence": partial(plot_coherence, result),
        "coherence-spectra": partial(plot_spectra, result),
    }


@drawings.register
def _rare_figures(result: RareRates, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {"rare": partial(plot_rates, result)} if any(p.rate for p in result.points) else {}
