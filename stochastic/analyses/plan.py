"""From a system and the user's settings to a checked plan of work."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...continuation import InputError, Inputs, Located, States, System, find_states
from ...continuation.base import cores, finite_number, require_known, whole, writable_folder
from ...continuation.systems import numerics_of
from ...model import SavingsModel
from ...model.tails import with_finite_moments
from ..execution import (
    Arrays,
    Batch,
    Job,
    Runner,
    Settings,
    checked_ramps,
    positive,
    rounded,
)
from ..kernels import ABSORBED
from ..processes import Diffusion, Economy, Process

METHODS = ("langevin", "agents")
MOST_RUNS = 100_000
MOST_STEPS = 1e13
MOST_NUMBERS = 50_000_000  # That a result may hold.
WHOLE = 1e-14  # A number of steps that exceeds a whole one by less is that one, but for rounding.


class Defaults(NamedTuple):
    """Of one kind of computation. Lengths count default steps."""

    runs: int
    steps: int


@dataclass(frozen=True)
class Plan:
    process: Process
    runs: int
    runner: Runner
    states: Callable[[], States]  # The deterministic ones, searched for on first use.

    def inputs(self, **own: Any) -> Inputs:
        options = self._options() | {"runs": self.runs} | own
        return numerics_of(self.process.system).inputs(options=options)

    def jobs(self, run: Callable[..., Arrays], *arguments: Any, **own: Any) -> list[Job]:
        """One job `run(process, index, *arguments)` for each run. `own` describes the arguments."""
        inputs = numerics_of(self.process.system).inputs(options=self._options() | own)
        key = repr((run.__name__, inputs)) if inputs.settings else None  # Functions have no text.
        return [
            Job(partial(run, self.process, index, *arguments), key and f"{key}{index}")
            for index in range(self.runs)
        ]

    def _options(self) -> dict[str, Any]:
        process = self.process
        names = ("method", "households", "time", "dt", "seed", "growth")
        return {name: getattr(process, name) for name in names} | {
            "ramps": {name: list(ends) for name, ends in process.ramps.items()},
            "start": process.start.tolist(),
        }


def plan(
    system: System,
    settings: Settings,
    defaults: Defaults,
    states: Callable[[], States] | None = None,
) -> Plan:
    for name in settings:
        require_known(name, Settings.__annotations__, "keyword")
    given: dict[str, Any] = {name: value for name, value in settings.items() if value is not None}
    runs = whole(given.get("runs", defaults.runs), "runs", most=MOST_RUNS)
    runner = Runner(
        whole(given.get("workers", cores()), "workers", most=4096),
        given.get("executor"),
        writable_folder(given["resume"]) if "resume" in given else None,
        given.get("progress", lambda text: None),
    )
    states = states or cache(partial(find_states, system))
    return Plan(_process(system, given, defaults, states), runs, runner, states)


def process_class(system: System) -> type[Process]:
    """The one place that chooses between the kinds of process."""
    return Economy if isinstance(system, SavingsModel) else Diffusion


def _process(
    system: System, given: dict[str, Any], defaults: Defaults, states: Callable[[], States]
) -> Process:
    kind = process_class(system)
    require_known(method := given.get("method", METHODS[0]), METHODS, "method")
    if method not in kind.METHODS:
        raise InputError(
            f"the method {method!r} belongs to the savings model, not to a system file"
        )
    sizes = {n: positive(given[n], n) for n in ("households", "time", "dt") if n in given}
    ramps = checked_ramps(system, given.get("ramps", {}))
    start = kind.checked_start(system, _start(given.get("start", {}), states))
    ends = [system.with_parameters(**{n: ramp[i] for n, ramp in ramps.items()}) for i in (0, 1)]
    known = [(each, partial(find_states, each)) for each in ends] if ramps else [(system, states)]
    step, limit = kind.time_steps(known, start)
    usual = rounded(step)
    if (dt := sizes.get("dt", 2 * usual if method == "agents" else usual)) >= limit:
        raise InputError(f"dt = {dt:g} is too large to be stable; keep it well below {limit:.3g}")
    if not (count := sizes.get("time", usual * defaults.steps) / dt) <= MOST_STEPS:
        raise InputError(f"time / dt is {count:.3g} steps, past the limit of {MOST_STEPS:.0e}")
    steps = max(1, math.ceil(count * (1 - WHOLE)))
    return kind(
        system=system,
        method=method,
        households=sizes.get("households", kind.HOUSEHOLDS),
        growth=finite_number(given.get("growth", 0.0), "growth"),
        ramps=ramps,
        dt=dt,
        steps=steps,
        seed=whole(given.get("seed", 0), "seed", least=0, most=2**63 - 1),
        start=start,
        stride=max(1, min(round(10 * usual / dt), steps // 100)),
    )


def _start(start: Any, states: Callable[[], States]) -> Mapping[str, float]:
    if isinstance(start, str | int):
        stable = {state.id: state for state in states().stable}
        require_known(str(start), stable, "stable state")
        start = stable[str(start)]
    if not isinstance(start, Located | Mapping):
        raise InputError("start must be a state, its id, or the values of variables by name")
    return with_finite_moments(start) if isinstance(start, Located) else start


def require_room(numbers: float, remedy: str) -> None:
    if numbers > MOST_NUMBERS:
        raise InputError(
            f"the output would hold {numbers:.3g} numbers, past the limit of "
            f"{MOST_NUMBERS:.0e}; {remedy}"
        )


def require_steady(process: Process, what: str) -> None:
    if process.ramps or process.growth:
        raise InputError(f"{what} needs constant conditions, so neither a ramp nor growth")


def account(process: Process, batch: Batch) -> dict[str, Any]:
    """The fields of a `Noisy` result, from the jobs' `tally` and the step that they `reached`."""
    tally = np.sum([run["tally"] for run in batch.finished], axis=0)
    steps, repairs, held, capped, absorbed = tally.tolist()
    notes = [f"{repairs:,} of {steps:,} steps needed a repair to keep the state valid."] * (
        repairs > 0
    )
    if capped:
        notes.append(
            f"In {capped:,} of them a third moment was held at the most that so many households "
            "can have, as it is in a heavy-tailed state."
        )
    notes += [f"The Taylor factor was held at its bound of 1 in {held:,} steps."] * (held > 0)
    if absorbed:
        runs = sum(run["tally"][ABSORBED] > 0 for run in batch.finished)
        notes.append(
            f"In {runs} of {len(batch.finished)} runs a variable reached a bound at which its "
            "drift and noise vanish, and stayed there."
        )
    stopped = [
        f"Run {index} stopped at time {run['reached'] * process.dt:.6g}: it diverges or leaves the "
        "domain of its equations. A smaller dt may help."
        for index, run in enumerate(batch.results)
        if run and "interrupted" not in run and "reached" in run
    ]
    stopped[5:] = [f"So did {len(stopped) - 5} more runs."] * (len(stopped) > 5)
    return {
        "steps": steps,
        "repairs": repairs,
        "notes": (*notes, *stopped, *batch.notes, *batch.remarks),
        "complete": batch.complete and not stopped,
    }
