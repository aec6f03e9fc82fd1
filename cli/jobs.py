"""Each command: check the request, compute, write the files, print the answer."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ..continuation import (
    Folds,
    System,
    Tipping,
    find_states,
    find_tipping,
    plot_phase,
    trace_curves,
    trace_diagram,
)
from ..continuation.files import Drawing, drawings
from ..model import SavingsModel, plot_shares
from . import curve_tables, tables
from .interrupts import heard
from .output import answer, writer
from .request import Request
from .terminal import progress

__all__ = ["Request", "curves", "diagram", "folds", "states", "tipping"]

R = TypeVar("R")


def states(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    with writer(request) as write:
        with progress("Searching for states") as report:
            result = find_states(system, **request.proof(), progress=report)
        extra: dict[str, Drawing] = {}
        if isinstance(system, SavingsModel):
            extra["states-shares"] = partial(plot_shares, result)
        elif len(system.variables) > 1:
            extra["states-phase"] = partial(plot_phase, result, system=system)
        write(result, extra)
    return answer(request, result, partial(tables.states, result, any(request.proof().values())))


def folds(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    compute = _work(trace_diagram, system, request.sweep(system) | {"cycles": False})
    with writer(request) as write:
        whole = compute()
        result = Folds(
            inputs=whole.inputs, notes=whole.notes, complete=whole.complete, points=whole.folds
        )
        write(result, {"folds": drawings(whole, request.observable, request.scale)["diagram"]})
    return answer(request, result, partial(tables.folds, result))


def diagram(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    compute = _work(trace_diagram, system, request.sweep(system) | request.proof())
    with writer(request) as write:
        write(result := compute(), {})
    return answer(request, result, partial(tables.diagram, result))


def tipping(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    function, keywords = find_tipping, request.sweep(system)
    if request.mechanisms:
        from ..stochastic import find_all_tipping

        function = find_all_tipping
        keywords["mechanisms"] = None if "all" in request.mechanisms else request.mechanisms
    compute = _work(function, system, keywords)
    with writer(request) as write:
        write(result := compute(), {})  # First, so that a wrong id in the query loses nothing.
    answers = {} if heard.is_set() else _query(result, request.source, request.target)
    return answer(request, result, partial(tables.tipping, result, answers), answers)


def curves(request: Request) -> int:
    compute = _work(trace_curves, system := request.system(), request.plane(system))
    with writer(request) as write:
        write(result := compute(), {})
    return answer(request, result, partial(curve_tables.curves, result))


def _query(result: Tipping, source: str | None, target: str | None) -> dict[str, Any]:
    if source is None:
        return {}
    if target is not None:
        route = {"route": result.likeliest_route(source, target)} if result.by("noise") else {}
        return {"from": source, "to": target, "paths": result.paths(source, target), **route}
    return {
        "from": source,
        "cascades": {way: result.cascade(source, way) for way in ("down", "up")},
    }


def _work(function: Callable[..., R], system: System, keywords: dict[str, Any]) -> Callable[[], R]:
    """The computation, to be started once everything has been checked."""

    def compute() -> R:
        with progress("Starting") as report:
            return function(system, **keywords, progress=report)

    return compute
