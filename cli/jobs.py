"""Each command: check the request, compute, write the files, print the answer."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ..continuation import (
    Folds,
    System,
    Tipping,
    export,
    find_states,
    find_tipping,
    plot_diagram,
    trace_diagram,
)
from ..continuation.files.encode import json_chunks
from ..continuation.files.store import Drawing, write_figure
from ..continuation.results import Result
from ..model import SavingsModel, plot_shares
from . import tables
from .request import Request
from .terminal import progress, tell

__all__ = ["Request", "diagram", "folds", "states", "tipping"]

R = TypeVar("R")


def states(request: Request) -> int:
    system = request.system()
    request.prepare_folder()
    with progress("Searching for states"):
        result = find_states(system)
    savings = isinstance(system, SavingsModel)
    _write(request, result, {"states-shares": partial(plot_shares, result)} if savings else {})
    return _print(request, result, partial(tables.states, result))


def folds(request: Request) -> int:
    whole = _sweep(request, request.system(), trace_diagram)
    result = Folds(
        inputs=whole.inputs, notes=whole.notes, complete=whole.complete, points=whole.folds
    )
    drawing = partial(plot_diagram, whole, request.observable, scale=request.scale)
    _write(request, result, {"folds": drawing})
    return _print(request, result, partial(tables.folds, result))


def diagram(request: Request) -> int:
    result = _sweep(request, request.system(), trace_diagram)
    _write(request, result, {})
    return _print(request, result, partial(tables.diagram, result))


def tipping(request: Request) -> int:
    result = _sweep(request, request.system(), find_tipping)
    _write(request, result, {})  # First, so that a wrong id in the query loses nothing.
    answers = _query(result, request.source, request.target)
    return _print(request, result, partial(tables.tipping, result, answers), answers)


def _query(result: Tipping, source: str | None, target: str | None) -> dict[str, Any]:
    if source is None:
        return {}
    if target is not None:
        return {"from": source, "to": target, "paths": result.paths(source, target)}
    return {
        "from": source,
        "cascades": {way: result.cascade(source, way) for way in ("down", "up")},
    }


def _sweep(request: Request, system: System, compute: Callable[..., R]) -> R:
    keywords = request.sweep(system)
    request.prepare_folder()
    with progress("Starting") as report:
        return compute(system, **keywords, progress=report)


def _write(request: Request, result: Result, figures: dict[str, Drawing]) -> None:
    if request.out is None:
        return
    with progress("Writing data and figures"):
        written = export(result, request.out, observable=request.observable, scale=request.scale)
        for name, drawing in figures.items():
            written += write_figure(drawing, Path(request.out, name))
    tell(f"Wrote to {request.out}: {', '.join(path.name for path in written)}")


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
