"""From a system and the user's settings to a checked plan of work."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..continuation import InputError, Inputs, Located, States, System, find_states
from ..continuation.atomic import writable_folder
from ..continuation.errors import finite_number, require_known
from ..continuation.files.encode import version
from ..continuation.interfaces import Vector
from ..continuation.readers.file_system import FileSystem
from ..continuation.report import inputs_of
from ..continuation.threads import cores
from ..model import SavingsModel
from ..model.search import even_start
from ..model.tails import with_finite_moments
from .diffusion import Diffusion
from .economy import Economy, fastest_rate
from .ensemble import Arrays, Crew, Harvest, Job
from .landmarks import step_limits
from .process import Process
from .settings import Settings, checked_ramps, positive, rounded, whole

METHODS = ("langevin", "agents")
HOUSEHOLDS = 250_000
MOST_AGENTS = 50_000_000
MOST_RUNS = 100_000
MOST_STEPS = 1e13
MOST_NUMBERS = 50_000_000  # That a result may hold.


class Defaults(NamedTuple):
    """Of one kind of computation. Lengths count default steps."""

    runs: int
    steps: int
    file_steps: int


@dataclass(frozen=True)
class Plan:
    process: Process
    runs: int
    crew: Crew
    states: Callable[[], States]  # The deterministic ones, searched for on first use.

    def inputs(self, **own: Any) -> Inputs:
        options = self._options() | {"runs": self.runs} | own
        return inputs_of(self.process.system, options=options)

    def jobs(self, run: Callable[..., Arrays], *arguments: Any, **own: Any) -> list[Job]:
        """One job `run(process, index, *arguments)` for each run. `own` describes the arguments."""
        from .kernels.build import compiler

        code = version(), compiler.folder.name, run.__module__, run.__name__
        key = repr((code, inputs_of(self.process.system, options=self._options() | own)))
        return [
            Job(partial(run, self.process, index, *arguments), f"{key}{index}")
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
    crew = Crew(
        whole(given.get("workers", cores()), "workers", most=4096),
        given.get("executor"),
        writable_folder(given["resume"]) if "resume" in given else None,
        given.get("progress", lambda text: None),
    )
    states = states or cache(partial(find_states, system))
    return Plan(_process(system, given, defaults, states), runs, crew, states)


def _process(
    system: System, given: dict[str, Any], defaults: Defaults, states: Callable[[], States]
) -> Process:
    savings = isinstance(system, SavingsModel)
    if not savings and not (isinstance(system, FileSystem) and any(system._definition.noise)):
        raise InputError(f"{system.name} has no noise; a file gives it in [noise], or by wiener")
    require_known(method := given.get("method", METHODS[0]), METHODS, "method")
    if method == "agents" and not savings:
        raise InputError("the method 'agents' belongs to the savings model, not to a system file")
    sizes = {n: positive(given[n], n) for n in ("households", "time", "dt") if n in given}
    fields: dict[str, Any] = {
        "method": method,
        "households": sizes.get("households", float(HOUSEHOLDS) if savings else 1.0),
        "growth": finite_number(given.get("growth", 0.0), "growth"),
        "ramps": checked_ramps(system, given.get("ramps", {})),
        "seed": whole(given.get("seed", 0), "seed", least=0, most=2**63 - 1),
        "start": _start(system, given.get("start"), states),
    }
    usual, limit = _steps(system, fields["ramps"], fields["start"], states)
    dt = sizes.get("dt", 2 * usual if method == "agents" else usual)
    if dt >= limit:
        raise InputError(f"dt = {dt:g} is too large to be stable; keep it well below {limit:.3g}")
    time = sizes.get("time", usual * (defaults.steps if savings else defaults.file_steps))
    if not time / dt <= MOST_STEPS:
        raise InputError(f"time / dt is {time / dt:.3g} steps, past the limit of {MOST_STEPS:.0e}")
    fields |= {"dt": dt, "steps": max(1, math.ceil(time / dt * (1 - 1e-14))), "system": system}
    fields["stride"] = max(1, min(round(10 * usual / dt), fields["steps"] // 100))
    process = (Economy if savings else Diffusion)(**fields)
    _check_population(process)
    return process


def _steps(
    system: System, ramps: dict[str, tuple[float, float]], x: Vector, states: Callable[[], States]
) -> tuple[float, float]:
    """The default step, and the step at which the scheme turns unstable."""
    ends = [system.with_parameters(**{n: ramp[i] for n, ramp in ramps.items()}) for i in (0, 1)]
    if isinstance(system, SavingsModel):
        limit = 1 / max(fastest_rate(each.parameters) for each in ends)
        return rounded(0.075 * limit), limit
    known = [(each, find_states(each)) for each in ends] if ramps else [(system, states())]
    limits = [limit for each, found in known for limit in step_limits(each, x, found)]
    usual = 0.01 * min((step for step, _ in limits), default=1.0)
    return rounded(usual), min((step for step, binding in limits if binding), default=math.inf)


def _check_population(process: Process) -> None:
    ends = math.log(process.households) + np.array([0.0, process.growth * process.time])
    low, high = np.exp(np.clip(np.sort(ends), -700, 700))
    if high > 1e100 or low < 1e-100:
        raise InputError("growth takes the number of households out of range; choose a smaller one")
    if isinstance(process, Economy) and round(low) < process.system.levels:
        raise InputError(f"{low:.4g} households are fewer than the {process.system.levels} levels")
    if process.method == "agents" and round(high) > MOST_AGENTS:
        raise InputError(f"{high:.4g} agents are too many to hold; the limit is {MOST_AGENTS:,}")


def _start(system: System, start: Any, states: Callable[[], States]) -> Vector:
    usual = even_start(system._settings()) if isinstance(system, SavingsModel) else system._start
    if isinstance(start, str | int):
        stable = {state.id: state for state in states().stable}
        require_known(str(start), stable, "stable state")
        start = stable[str(start)]
    start = with_finite_moments(start) if isinstance(start, Located) else start
    given = {} if start is None else start
    if not isinstance(given, Mapping):
        raise InputError("start must be a state, its id, or the values of variables by name")
    x = system._vector(given, usual)
    if isinstance(system, SavingsModel):
        return _valid_economy(x)
    with np.errstate(all="ignore"):
        assert isinstance(system, FileSystem)
        terms = np.append(
            system.field(x, system.parameters), system._diffusion(x, system.parameters)
        )
    if not np.isfinite(terms).all():
        raise InputError("the equations or their noise are not defined at the start")
    return x


def _valid_economy(x: Vector) -> Vector:
    c, m1, m2, m3 = x.reshape(-1, 4).T
    if not (x > 0).all() or abs(c.sum() - 1) > 1e-6:
        raise InputError("the start's values must be positive, and its shares must sum to 1")
    if (m2 < (1 - 1e-9) * m1**2).any() or (m1 * m3 < (1 - 1e-9) * m2**2).any():
        raise InputError("no distribution has the start's moments: m2 ≥ m1², m1·m3 ≥ m2² must hold")
    c /= c.sum()
    return x


def require_room(numbers: float, remedy: str) -> None:
    if numbers > MOST_NUMBERS:
        raise InputError(
            f"the output would hold {numbers:.3g} numbers, past the limit of "
            f"{MOST_NUMBERS:.0e}; {remedy}"
        )


def require_steady(process: Process, what: str) -> None:
    if process.ramps or process.growth:
        raise InputError(f"{what} needs constant conditions, so neither a ramp nor growth")


def account(process: Process, harvest: Harvest) -> dict[str, Any]:
    """The fields of a `Noisy` result, from the jobs' `tally` and the step that they `reached`."""
    tally = np.sum([run["tally"] for run in harvest.finished], axis=0)
    steps, repairs, held, capped = tally.tolist()
    notes = [f"{repairs:,} of {steps:,} steps needed a repair to keep the state valid."] * (
        repairs > 0
    )
    if capped:
        notes.append(
            f"In {capped:,} of them a third moment was held at the most that so many households "
            "can have, as it is in a heavy-tailed state."
        )
    notes += [f"The Taylor factor was held at its bound of 1 in {held:,} steps."] * (held > 0)
    stopped = [
        f"Run {index} stopped at time {run['reached'] * process.dt:.6g}: it diverges or leaves the "
        "domain of its equations. A smaller dt may help."
        for index, run in enumerate(harvest.results)
        if run and "interrupted" not in run and "reached" in run
    ]
    stopped[5:] = [f"So did {len(stopped) - 5} more runs."] * (len(stopped) > 5)
    return {
        "steps": steps,
        "repairs": repairs,
        "notes": (*notes, *stopped, *harvest.notes),
        "complete": harvest.complete and not stopped,
    }
