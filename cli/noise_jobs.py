"""Each command with noise: check the request, compute, write the files, print the answer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import stochastic as stochastic
from ..continuation import InputError, System, find_tipping
from ..continuation.base import finite_number, whole
from ..continuation.files import Drawing
from ..stochastic.analyses.plan import Defaults, plan
from . import noise_tables
from .cluster import executor_at
from .output import answer, writer
from .request import Request
from .terminal import progress

POINTS = 9


@dataclass(frozen=True)
class Order:
    """A request, its system, and the command's other options as keywords."""

    request: Request
    system: System
    keywords: dict[str, Any]

    def compute(self, function: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
        with self._crew() as crew:
            return function(self.system, *arguments, **self.keywords | more | crew)

    @contextmanager
    def _crew(self) -> Iterator[dict[str, Any]]:
        kept = self.request.out and str(Path(self.request.out, "runs"))
        with executor_at(self.request.scheduler, kept) as executor, progress("Starting") as report:
            yield {"executor": executor, "progress": report, "resume": kept}

    def sweep(self) -> dict[str, Any]:
        """The keywords `values` and `vary`; takes the options that they stand for."""
        vary, span = self.request.vary or "households", self.request.span
        listed, points = self.keywords.pop("households", None), self.keywords.pop("points", None)
        if span is None and points is not None:
            raise InputError("--points needs --range")
        if vary != "households" and listed is not None:
            if len(listed) > 1:
                raise InputError(f"with --vary {vary}, --households takes one number")
            self.keywords["households"], listed = listed[0], None
        if span is None:
            return {"vary": vary, "values": listed}
        low, high = (finite_number(end, "an end of the range") for end in span)
        if listed is not None or not low < high:
            raise InputError("give --range with its lower end first, or --households, but not both")
        count = whole(POINTS if points is None else points, "points", least=2, most=1000)
        values = (np.geomspace if low > 0 else np.linspace)(low, high, count)
        return {"vary": vary, "values": [float(f"{value:.12g}") for value in values]}


def run(command: str, options: dict[str, Any]) -> int:
    own = {each.name for each in fields(Request)}
    request = Request(**{k: v for k, v in options.items() if k in own})
    keywords = {k: v for k, v in options.items() if k not in own and v is not None}
    keywords["ramps"] = dict(keywords.get("ramps", ()))
    order = Order(request, request.system(), keywords)
    with writer(request) as write:
        result, figures = JOBS[command](order)
        write(result, figures)
    paths = _paths(result, request) if command == "switching" else {}
    return answer(request, result, partial(noise_tables.show, result, paths), paths)


Answer = tuple[Any, dict[str, Drawing]]


def _simulate(order: Order) -> Answer:
    def names() -> list[str]:
        settings: Any = {k: v for k, v in order.keywords.items() if k not in ("every", "window")}
        return plan(order.system, settings, Defaults(1, 1)).process.names()

    name = order.request.spelt_as_in(order.system, names).observable
    result = order.compute(stochastic.simulate)
    return result, {"simulate": partial(stochastic.plot_simulation, result, name)}


def _switching(order: Order) -> Answer:
    request, system = order.request, order.system
    if (request.source is None) != (request.target is None):
        raise InputError("--from and --to go together")
    name = request.spelt_as_in(system).observable
    result, beside = order.compute(stochastic.find_switching), None
    if request.out is not None and system.parameters and result.complete:
        with progress("Tracing the deterministic graph") as report:
            beside = find_tipping(system, progress=report)
    draw = partial(stochastic.plot_switching, result, name, beside=beside)
    return result, {"switching-graph": draw}


def _paths(result: stochastic.Switching, request: Request) -> dict[str, Any]:
    if request.source is None or request.target is None:
        return {}
    found = result.paths(request.source, request.target)
    paths = [{"states": states, "probability": probability} for states, probability in found]
    return {"from": request.source, "to": request.target, "paths": paths}


def _coherence(order: Order) -> Answer:
    sweep, name = order.sweep(), order.request.observable
    return order.compute(stochastic.sweep_coherence, **sweep, observable=name), {}


def _rare(order: Order) -> Answer:
    sweep, source = order.sweep(), order.request.source
    return order.compute(stochastic.find_rare_rates, **sweep, source=source), {}


def _control(order: Order) -> Answer:
    names = [name for name in ("threshold", "share", "against") if name in order.keywords]
    policy = stochastic.SpikeGuard(**{name: order.keywords.pop(name) for name in names})
    return order.compute(stochastic.compare_control, policy), {}


JOBS: dict[str, Callable[[Order], Answer]] = {
    "simulate": _simulate,
    "switching": _switching,
    "coherence": _coherence,
    "rare": _rare,
    "warning": lambda order: (order.compute(stochastic.score_warnings), {}),
    "control": _control,
}
