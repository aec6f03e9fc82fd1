"""How often does a system switch when no direct run ever does?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import require_known, whole
from ...continuation.results import Table
from ...continuation.systems import numerics_of
from ..estimators import Custom, Interval, coordinate_of, estimate, landscape
from ..execution import Arrays, Job, Settings
from ..processes import points_of
from . import sweep
from .plan import Defaults, Plan, account, process_class, require_steady
from .result import Noisy, plain_table

NOT_RARE = 0.03  # Escapes in a dwell time.
UNEVEN = 0.5  # A relative error beyond which an estimate rests on a few runs.


@dataclass(frozen=True, kw_only=True)
class RareRate:
    """The rate of leaving one state, at one value of the sweep.

    Attributes:
        value: The number of households, or the parameter that is varied.
        source: The state's id.
        rate, error, interval: The mean over independent runs, its standard error, and its 95 %
            interval. The rate is None if no run gave an estimate.
        targets: By id, the share of the escapes that lead to each state.
    """

    value: float
    source: str
    runs: int
    rate: float | None
    error: float | None
    interval: Interval
    targets: dict[str, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class RareRates(Noisy):
    """Rates from splitting, with one of the `points` for each value and source."""

    KIND = "rare"

    points: tuple[RareRate, ...]

    def tables(self) -> dict[str, Table]:
        return {"rare": plain_table(RareRate, self.points)}


def find_rare_rates(
    system: System,
    values: Iterable[float] | None = None,
    *,
    vary: str = "households",
    source: str | int | None = None,
    replicas: int = 200,
    coordinate: Custom | None = None,
    **settings: Unpack[Settings],
) -> RareRates:
    """The rate of switching away from each stable state, by adaptive multilevel splitting.

        rates = find_rare_rates(SavingsModel(beta=15), [1e6, 2e6, 4e6], source="1")
        print([point.rate for point in rates.points])

    Args:
        values: Of N, or of the parameter. The default is the one in the settings or the system.
        vary: "households" or a parameter.
        source: The id of the state to leave. The default is each in turn.
        replicas: The trajectories that each run keeps.
        coordinate: A function from the variables and observables, as arrays by name, to a number
            that grows on the way out. The default needs no tuning.
        settings: See `Settings`. `runs`, 8 by default, gives the error bars; `time` and `start`
            have no meaning here.

    A switch is what `find_switching` counts as one. See docs/switching.md.
    """
    for name in ("time", "start"):
        if settings.get(name) is not None:
            raise InputError(
                f"splitting starts in each state and runs as long as it must; omit {name}"
            )
    if settings.get("method") == "agents":
        raise InputError("splitting needs the method 'langevin'")
    replicas = whole(replicas, "replicas", least=10, most=100_000)
    if values is None and vary == "households":
        given = settings.pop("households", None)
        values = [process_class(system).HOUSEHOLDS if given is None else given]
    elif values is None:
        values = [system.parameters.get(numerics_of(system).spelling(vary), 0.0)]
    defaults = Defaults(runs=8, steps=10**6)
    vary, swept, works = sweep.plans(system, vary, values, settings, defaults)
    require_steady(works[0].process, "splitting")
    tasks = {
        (value, name, tuple(state.id for state in work.states().stable)): jobs
        for work, value in zip(works, swept, strict=True)
        for name, jobs in _jobs(work, value, source, replicas, coordinate).items()
    }
    batch, groups = sweep.gather(works, list(tasks.values()))
    points = tuple(_point(*task, runs) for task, runs in zip(tasks, groups, strict=True) if runs)
    common = account(works[0].process, batch)
    slowest = landscape(works[0].process, works[0].states()).dwells.max()
    problems = {str(run["problem"]) for run in batch.finished if "problem" in run}
    notes = [f"Some runs gave no estimate: {problem}." for problem in sorted(problems)]
    common["notes"] = (*notes, *_doubts(points, vary, slowest), *common["notes"])
    common["complete"] &= not problems
    inputs = sweep.swept_inputs(works[0], system, vary, swept, replicas=replicas)
    for name in ("time", "start"):
        del inputs.options[name]
    return RareRates(inputs=inputs, points=points, **common)


def _jobs(
    work: Plan, value: float, source: str | int | None, replicas: int, custom: Custom | None
) -> dict[str, list[Job]]:
    states = work.states()
    if len(states.stable) < 2:
        raise InputError(f"switching needs two stable states, but there are {len(states.stable)}")
    land, jobs = landscape(work.process, states), {}
    if source is not None:
        require_known(str(source), [state.id for state in states.stable], "stable state")
    for index, state in enumerate(states.stable):
        if source is None or state.id == str(source):
            home = points_of(state, states)[0]
            own = value, land, index, home, coordinate_of(work.process, land, states, state, custom)
            listed = work.jobs(estimate, *own, replicas, source=index, replicas=replicas)
            jobs[state.id] = [job._replace(key=None) if custom else job for job in listed]
    return jobs


def _point(value: float, source: str, ids: Sequence[str], runs: Sequence[Arrays]) -> RareRate:
    """The ratio of the mean chance to the mean time, with the error of a ratio."""
    from scipy.special import stdtrit

    runs = [run for run in runs if "chances" in run]
    chances = np.array([run["chances"] for run in runs]).reshape(len(runs), len(ids))
    total, times = chances.sum(axis=1), np.array([run["time"] for run in runs])
    rate = error = None
    interval: Interval = 0.0, None
    if total.any():
        rate = float(total.sum() / times.sum())
    if rate and len(runs) > 1:
        error = float(np.std((total - rate * times) / rate, ddof=1) / times.mean()) * rate
        error /= math.sqrt(len(runs))
        factor = math.exp(stdtrit(len(runs) - 1, 0.975) * error / rate)  # Estimates are skewed.
        interval = rate / factor, rate * factor
    shares = zip(ids, chances.sum(axis=0).tolist(), strict=True)
    return RareRate(
        value=value,
        source=source,
        runs=len(runs),
        rate=rate,
        error=error,
        interval=interval,
        targets={name: share / float(total.sum()) for name, share in shares if share},
    )


def _doubts(points: Sequence[RareRate], vary: str, dwell: float) -> list[str]:
    notes = []
    for point in points:
        where = f"From state {point.source} at {vary} = {point.value:.7g}"
        if point.runs and point.rate is None:
            notes.append(
                f"{where}, no trajectory escaped. Try more replicas or another coordinate."
            )
        elif point.rate and point.rate * dwell > NOT_RARE:
            notes.append(f"{where}, switches are not rare: coming to rest lengthens the stays.")
        elif point.rate and (point.error or 0.0) > UNEVEN * point.rate:
            notes.append(
                f"{where}, the runs differ widely, so the rate may be too low. Take more replicas."
            )
    return notes
