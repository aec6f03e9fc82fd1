"""At which noise does a system swing most regularly?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import Vector, require_known
from ...continuation.results import Table, WithArrays
from ...continuation.systems import numerics_of
from ..estimators import correlation
from ..execution import Arrays, Settings, not_negative
from ..processes import Process, stream_key
from . import sweep
from .plan import Defaults, account, process_class, require_room, require_steady
from .result import Noisy, plain_table

MOST_SAMPLES, FEWEST_SAMPLES = 2**20, 64  # Of one run's record.
GROUPS = 16  # Of runs, for the jackknife.
BURN_IN = 0.04  # Of a run: the 2,000 of 50,000 time units that the paper leaves out.
CURVES = {"autocorrelation": ("lags", "lag"), "spectrum": ("frequencies", "frequency")}


@dataclass(frozen=True, kw_only=True, eq=False)
class CoherencePoint(WithArrays):
    """The runs at one value of the sweep. What cannot be estimated is None.

    Attributes:
        value: The number of households, or the parameter that is varied.
        runs: How many went into it.
        correlation_time, error: The paper's estimator, as a mean over runs with its standard error.
        windowed_time, windowed_error: The estimator that converges, from all runs together.
        lags, autocorrelation: Of all runs together.
        frequencies, spectrum: In cycles for each unit of time; the one-sided power density.
    """

    value: float
    runs: int
    correlation_time: float | None
    error: float | None
    windowed_time: float | None
    windowed_error: float | None
    lags: Vector
    autocorrelation: Vector
    frequencies: Vector
    spectrum: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Coherence(Noisy):
    """The correlation time of an `observable`, with one of the `points` for each value swept."""

    KIND = "coherence"

    observable: str
    points: tuple[CoherencePoint, ...]

    def tables(self) -> dict[str, Table]:
        arrays = [name for curve, (axis, _) in CURVES.items() for name in (curve, axis)]
        found = {"coherence": plain_table(CoherencePoint, self.points, arrays)}
        for curve, (axis, name) in CURVES.items():
            rows = [
                (point.value, *pair)
                for point in self.points
                for pair in zip(
                    getattr(point, axis).tolist(), getattr(point, curve).tolist(), strict=True
                )
            ]
            found[f"{curve}"] = ["value", name, curve], rows
        return found

    @property
    def peak(self) -> CoherencePoint | None:
        """The highest local maximum of the paper's estimator within the sweep, if there is one."""
        known = [point for point in self.points if point.correlation_time is not None]
        times = [point.correlation_time or 0.0 for point in known]
        peaks = [i for i in range(1, len(known) - 1) if times[i - 1] < times[i] >= times[i + 1]]
        return known[max(peaks, key=times.__getitem__)] if peaks else None


def sweep_coherence(
    system: System,
    values: Iterable[float] | None = None,
    *,
    vary: str = "households",
    observable: str | None = None,
    burn_in: float | None = None,
    **settings: Unpack[Settings],
) -> Coherence:
    """The correlation time and the spectrum, over the number of households or over a parameter.

        coherence = sweep_coherence(SavingsModel(beta=50), [1e5, 2e5, 3e5, 5e5, 1e6])
        print(coherence.peak.value, coherence.peak.correlation_time)

    Args:
        values: Those of the sweep. The default is the paper's range of N, 70,000 to a million.
        vary: "households" or a parameter.
        observable: The default is production, or a file's first observable or variable.
        burn_in: The time left out at the start of each run. The default is 4 % of it.
        settings: See `Settings`. The default is 32 runs of 50,000 time units for each value.

    See docs/noise.md for the two estimators.
    """
    if values is None and vary != "households":
        raise InputError(f"give the values of {vary} to sweep over")
    usual = process_class(system).COHERENCE
    defaults = Defaults(usual.runs, usual.steps)
    vary, swept, works = sweep.plans(
        system, vary, usual.households if values is None else values, settings, defaults
    )
    require_steady(process := works[0].process, "a correlation time")
    require_room(2500 * len(works) * works[0].runs, "take fewer values or runs")
    name = numerics_of(system).spelling(observable or usual.observable or process.names()[0])
    require_known(name, process.names(), "observable")
    jobs = []
    for work, value in zip(works, swept, strict=True):
        samples = _samples(work.process, burn_in)
        jobs.append(work.jobs(_measure, value, name, samples, observable=name, samples=samples))
    batch, groups = sweep.gather(works, jobs)
    groups = [[run for run in runs if "mean" in run] for runs in groups]
    points = tuple(_point(x, runs) for x, runs in zip(swept, groups, strict=True) if runs)
    common = account(process, batch)
    common["notes"] = (*_notes(points, vary, name), *common["notes"])
    burn_in = _samples(process, burn_in).start * process.dt
    inputs = sweep.swept_inputs(works[0], system, vary, swept, burn_in=burn_in)
    return Coherence(inputs=inputs, observable=name, points=points, **common)


def _samples(process: Process, burn_in: float | None) -> range:
    time = BURN_IN * process.time if burn_in is None else not_negative(burn_in, "burn_in")
    first = round(min(time, process.time) / process.dt)
    stride = max(process.stride, math.ceil((process.steps - first) / (MOST_SAMPLES - 1)))
    if len(samples := range(first, process.steps + 1, stride)) < FEWEST_SAMPLES:
        raise InputError(f"after the burn-in, time gives fewer than {FEWEST_SAMPLES} samples")
    return samples


def _measure(process: Process, index: int, value: float, name: str, samples: range) -> Arrays:
    realisation, every = (
        process.realisation(process.rng(index, stream_key(value))),
        samples.step * process.dt,
    )
    pieces = realisation.sample(samples)
    record = np.concatenate([[], *(process.quantities(*piece)[name].copy() for piece in pieces)])
    if record.size < len(samples) or not np.isfinite(record).all():
        return realisation.ending(samples[-1])
    covariance, lags = correlation.autocovariance(record), correlation.kept_lags(record.size)
    frequencies, power = correlation.spectrum(record, every)
    return realisation.ending(samples[-1]) | {
        "mean": record.mean(),
        "length": record.size * every,
        "time": correlation.whole_record_time(covariance, every),
        "lags": lags * every,
        "covariance": covariance[lags] * record.size / (record.size - lags),
        "frequencies": frequencies,
        "power": power,
    }


def _point(value: float, runs: Sequence[Arrays]) -> CoherencePoint:
    table = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    lags, count = table["lags"][0], len(runs)

    whole = correlation.pooled(table["covariance"], table["mean"])
    end = correlation.window(lags, whole, table["length"].sum())

    def windowed(chosen: Any) -> float:
        curve = correlation.pooled(table["covariance"][chosen], table["mean"][chosen])
        return correlation.windowed_time(lags, curve, end)

    groups = np.arange(count) % GROUPS
    partial = np.array([windowed(groups != group) for group in np.unique(groups) if count > 1])
    return CoherencePoint(
        value=value,
        runs=count,
        correlation_time=_known(table["time"].mean()),
        error=_known(table["time"].std() / math.sqrt(count - 1)) if count > 1 else None,
        windowed_time=_known(windowed(groups >= 0)),
        windowed_error=_known(partial.std() * math.sqrt(partial.size - 1)) if count > 1 else None,
        lags=lags,
        autocorrelation=whole,
        frequencies=table["frequencies"][0],
        spectrum=table["power"].mean(axis=0),
    )


def _known(number: float) -> float | None:
    return float(number) if np.isfinite(number) else None


def _notes(points: Sequence[CoherencePoint], vary: str, name: str) -> list[str]:
    problems: dict[str, list[str]] = {}
    for point in points:
        if point.correlation_time is None:
            problem = f"{name} is constant, so it has no correlation time"
        elif point.windowed_time is None:
            problem = "the runs are too short for the correlation to die away"
        elif point.windowed_time < 3 * point.lags[1]:
            problem = "the samples barely resolve the correlation; take more runs, and shorter ones"
        else:
            continue
        problems.setdefault(problem, []).append(f"{point.value:.6g}")
    notes = [f"At {vary} = {', '.join(values)}, {problem}." for problem, values in problems.items()]
    return notes + ["Error bars need at least two runs."] * any(p.runs < 2 for p in points)
