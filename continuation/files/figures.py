"""Which figures a result has, and how they are written."""

from collections.abc import Callable
from functools import cache, partial, singledispatch
from pathlib import Path
from typing import Any

from ..base import atomic_file
from ..plots import (
    OWN_FIGURE,
    plot_basins,
    plot_critical_rates,
    plot_curves,
    plot_diagram,
    plot_graph,
    plot_periods,
    plot_phase,
    plot_resilience,
    plot_states,
)
from ..results import Basins, CriticalRates, Curves, Diagram, Result, States, Tipping
from .written import Written

Drawing = Callable[..., Any]  # Takes the keyword `ax`.


@singledispatch
def drawings(result: Result, observable: str | None, scale: str) -> dict[str, Drawing]:
    """Each figure of the result, by the name of its files."""
    if isinstance(result, States):
        figures: dict[str, Drawing] = {"states": partial(plot_states, result, observable)}
        planar = len(result.inputs.variables) > 1
        return figures | ({"states-phase": partial(plot_phase, result)} if planar else {})
    if isinstance(result, Curves):
        return {"curves": partial(plot_curves, result)}
    if isinstance(result, Basins):
        pictured: dict[str, Drawing] = {"basins": partial(plot_basins, result)}
        return {"basins-resilience": partial(plot_resilience, result)} | (
            pictured if result.picture else {}
        )
    if isinstance(result, CriticalRates):
        return {result.KIND: partial(plot_critical_rates, result, observable)}
    if not isinstance(result, Diagram | Tipping):
        return {}
    diagram, stem = (result.diagram, "tipping-") if isinstance(result, Tipping) else (result, "")
    figures = {f"{stem}diagram": partial(plot_diagram, result, observable, scale=scale)}
    if isinstance(result, Tipping):
        figures["tipping-graph"] = partial(plot_graph, result, observable)
    if any(branch.kind == "cycle" for branch in diagram.branches):
        figures[f"{stem or 'diagram-'}periods"] = partial(plot_periods, result, scale=scale)
    return figures


def new_axes() -> Any:
    """Axes on a figure of their own, which needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 5.0))
    figure.set_label(OWN_FIGURE)
    figure.subplots_adjust(left=0.12, right=0.94, bottom=0.18, top=0.93)
    return figure.add_subplot()


def write_figure(drawing: Drawing, stem: Path, report: Written) -> None:
    """Write the figure as PNG and as PDF."""
    figure = cache(lambda: drawing(ax=new_axes()).figure)
    for kind in ("png", "pdf"):
        with report.writing(Path(f"{stem}.{kind}")) as path, atomic_file(path) as file:
            figure().savefig(file, format=kind, dpi=200)
