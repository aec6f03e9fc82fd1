"""One plan for each value of N, or of a parameter."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..continuation import InputError, System
from ..continuation.errors import finite_number, require_known
from .ensemble import Harvest, Job
from .plan import Defaults, Plan, plan
from .settings import Settings

MOST_VALUES = 1000


def plans(
    system: System, vary: str, values: Iterable[float], settings: Settings, defaults: Defaults
) -> tuple[str, list[float], list[Plan]]:
    """The name in the system's spelling, the values in rising order, and their plans."""
    if vary != "households":
        require_known(
            vary := system._canonical(vary), [*system.parameters, "households"], "parameter"
        )
    elif settings.get("households") is not None:
        raise InputError("the number of households is swept, so give its values instead of one")
    ordered = sorted({finite_number(value, vary) for value in np.ravel(list(values))})
    if not 0 < len(ordered) <= MOST_VALUES:
        raise InputError(f"a sweep takes 1 to {MOST_VALUES} values, not {len(ordered)}")
    if vary != "households":
        changed = [system.with_parameters(**{vary: value}) for value in ordered]
        return vary, ordered, [plan(each, settings, defaults) for each in changed]
    first = plan(system, settings | {"households": ordered[0]}, defaults)
    later = [
        plan(system, settings | {"households": n}, defaults, first.states) for n in ordered[1:]
    ]
    return vary, ordered, [first, *later]


def stream_key(value: float) -> int:
    """Gives each value random numbers of its own, whatever other values there are."""
    return int(np.float64(value).view(np.uint64))


def gather(works: Sequence[Plan], jobs: Sequence[list[Job]]) -> tuple[Harvest, list[list[Any]]]:
    """All jobs at once, and for each plan the results of those that ran to their end."""
    harvest, runs = works[0].crew.gather([job for own in jobs for job in own]), works[0].runs
    groups = [harvest.results[first : first + runs] for first in range(0, len(jobs) * runs, runs)]
    return harvest, [[run for run in own if run and "interrupted" not in run] for own in groups]


def swept_inputs(work: Plan, system: System, vary: str, values: list[float], **own: Any) -> Any:
    inputs = work.inputs(**own)
    options = {name: value for name, value in inputs.options.items() if name != vary}
    span = values[0], values[-1]
    return replace(
        inputs, parameters=dict(system.parameters), vary=vary, range=span, options=options
    )
