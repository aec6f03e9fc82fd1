"""One plan for each value of N, or of a parameter."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import finite_number, require_known
from ...continuation.systems import numerics_of
from ..execution import Batch, Job, Settings
from .plan import Defaults, Plan, plan

MOST_VALUES = 1000


def plans(
    system: System, vary: str, values: Iterable[float], settings: Settings, defaults: Defaults
) -> tuple[str, list[float], list[Plan]]:
    """The name in the system's spelling, the values in rising order, and their plans."""
    if vary != "households":
        require_known(
            vary := numerics_of(system).spelling(vary),
            [*system.parameters, "households"],
            "parameter",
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


def gather(works: Sequence[Plan], jobs: Sequence[list[Job]]) -> tuple[Batch, list[list[Any]]]:
    """All jobs at once, and for each plan the results of those that ran to their end."""
    batch, runs = works[0].runner.gather([job for own in jobs for job in own]), works[0].runs
    groups = [batch.results[first : first + runs] for first in range(0, len(jobs) * runs, runs)]
    return batch, [[run for run in own if run and "interrupted" not in run] for own in groups]


def swept_inputs(work: Plan, system: System, vary: str, values: list[float], **own: Any) -> Any:
    inputs = work.inputs(**own)
    options = {name: value for name, value in inputs.options.items() if name != vary}
    span = values[0], values[-1]
    return replace(
        inputs, parameters=dict(system.parameters), vary=vary, range=span, options=options
    )
