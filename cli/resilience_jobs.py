"""The commands for the other ways to tip: compute, write the files, print the answer."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ..continuation import find_basins, find_critical_rates
from ..continuation.base import Span
from ..stochastic import find_barriers
from . import resilience_tables
from .cluster import executor_at
from .output import answer, writer
from .request import Request
from .terminal import progress


def basins(bounds: Sequence[tuple[str, Span]], plane: list[str] | None, **options: Any) -> int:
    own = {name: options.pop(name) for name in ("samples", "seed", "points")}
    system = (request := Request(**options)).system()
    own |= {"vary": request.vary, "span": request.span, "plane": plane or bool(request.out)}
    with writer(request) as write:
        with executor_at(request.scheduler) as executor, progress("Starting") as report:
            result = find_basins(system, dict(bounds), executor=executor, progress=report, **own)
        write(result, {})
    return answer(request, result, partial(resilience_tables.basins, result))


def barriers(**options: Any) -> int:
    request = (request := Request(**options)).spelt_as_in(system := request.system())
    with writer(request) as write:
        with progress("Searching for states") as report:
            result = find_barriers(system, source=request.source, progress=report)
        write(result, {})
    return answer(request, result, partial(resilience_tables.barriers, result))


def critical_rate(
    ramp: tuple[str, Any], shape: str, start: str | None, tried: Span | None, **options: Any
) -> int:
    request = (request := Request(**options)).spelt_as_in(system := request.system())
    with writer(request) as write:
        with progress("Starting") as report:
            own: dict[str, Any] = {"shape": shape, "start": start, "rates": tried}
            result = find_critical_rates(system, *ramp, progress=report, **own)
        write(result, {})
    return answer(request, result, partial(resilience_tables.critical_rates, result))
