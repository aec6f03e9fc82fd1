"""Each command: check the request, compute, write the files, print the answer."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from ..continuation import (
    Folds,
    System,
    Tipping,
    find_states,
    find_tipping,
    plot_phase,
    trace_diagram,
)
from ..continuation.atomic import writable_folder
from ..continuation.files.encode import json_chunks
from ..continuation.files.figures import Drawing, drawings
from ..continuation.files.store import write_data
from ..continuation.plane.curves import trace_curves
from ..continuation.results import Result
from ..model import SavingsModel, plot_shares
from . import curve_tables, tables
from .painter import painter
from .request import Request
from .terminal import progress, tell

__all__ = ["Request", "curves", "diagram", "folds", "states", "tipping"]

R = TypeVar("R")


def states(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    with _writer(request) as write:
        with progress("Searching for states"):
            result = find_states(system)
        extra: dict[str, Drawing] = {}
        if isinstance(system, SavingsModel):
            extra["states-shares"] = partial(plot_shares, result)
        elif len(system.variables) > 1:
            extra["states-phase"] = partial(plot_phase, result, system=system)
        write(result, extra)
    return _print(request, result, partial(tables.states, result))


def folds(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    compute = _work(trace_diagram, system, request.sweep(system) | {"cycles": False})
    with _writer(request) as write:
        whole = compute()
        result = Folds(
            inputs=whole.inputs, notes=whole.notes, complete=whole.complete, points=whole.folds
        )
        write(result, {"folds": drawings(whole, request.observable, request.scale)["diagram"]})
    return _print(request, result, partial(tables.folds, result))


def diagram(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    compute = _work(trace_diagram, system, request.sweep(system))
    with _writer(request) as write:
        write(result := compute(), {})
    return _print(request, result, partial(tables.diagram, result))


def tipping(request: Request) -> int:
    request = request.spelt_as_in(system := request.system())
    compute = _work(find_tipping, system, request.sweep(system))
    with _writer(request) as write:
        write(result := compute(), {})  # First, so that a wrong id in the query loses nothing.
    answers = _query(result, request.source, request.target)
    return _print(request, result, partial(tables.tipping, result, answers), answers)


def curves(request: Request) -> int:
    compute = _work(trace_curves, system := request.system(), request.plane(system))
    with _writer(request) as write:
        write(result := compute(), {})
    return _print(request, result, partial(curve_tables.curves, result))


def _query(result: Tipping, source: str | None, target: str | None) -> dict[str, Any]:
    if source is None:
        return {}
    if target is not None:
        return {"from": source, "to": target, "paths": result.paths(source, target)}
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


@contextmanager
def _writer(request: Request) -> Iterator[Callable[[Result, dict[str, Drawing]], None]]:
    """Check the folder now, and give a function that writes a result with some extra figures."""
    if request.out is None:
        yield lambda result, extra: None
        return
    folder = writable_folder(request.out)

    def write(result: Result, extra: dict[str, Drawing]) -> None:
        figures = drawings(result, request.observable, request.scale) | extra
        wait = paint({folder / name: drawing for name, drawing in figures.items()})
        with progress("Writing data and figures"):
            written = [*write_data(result, folder), *wait()]
        tell(f"Wrote to {folder}: {', '.join(path.name for path in written)}")

    with painter() as paint:
        yield write


def _print(
    request: Request, result: Result, show: Callable[[], None], extra: dict[str, Any] | None = None
) -> int:
    if request.as_json:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(json_chunks(result, extra))
        sys.stdout.buffer.flush()
    else:
        show()
    if not result.complete:
        tell("foldline: the result is partial, because some work stopped early; its notes say why")
    return 0 if result.complete else 1
