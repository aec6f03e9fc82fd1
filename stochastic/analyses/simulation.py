"""Time series with noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import Matrix, Vector, require_known, whole
from ...continuation.results import Table
from ..estimators import Flows
from ..execution import Arrays, Settings, not_negative, positive
from ..processes import Process
from .plan import Defaults, account, plan, require_room
from .result import Noisy

USUAL_SAMPLES, FEWEST_SAMPLES = 10_000, 100
USUAL_NUMBERS = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation(Noisy):
    """Runs of a system with noise.

    Attributes:
        times: Of the samples.
        values, observables: By name, a matrix with a row for each run and a column for each time.
            A run that stopped early ends in NaN.
    """

    KIND = "simulate"

    times: Vector
    values: dict[str, Matrix]
    observables: dict[str, Matrix]

    def tables(self) -> dict[str, Table]:
        series = self.observables | self.values

        def rows() -> Iterator[Sequence[Any]]:
            for run in range(self.inputs.options["runs"]):
                columns = [self.times, *(each[run] for each in series.values())]
                yield from ((run, *row) for row in zip(*(c.tolist() for c in columns), strict=True))

        return {"simulate": (["run", "time", *series], rows())}

    def quantity(self, name: str) -> Matrix:
        """An observable or a variable, by name."""
        known = self.values | self.observables
        require_known(name, known, "observable")
        return known[name]

    def flows(self, run: int = 0) -> Flows:
        """The flows of households and capital between the savings model's levels in one run."""
        run = whole(run, "run", least=0, most=self.inputs.options["runs"] - 1)
        series = {name: runs[run] for name, runs in (self.values | self.observables).items()}
        return Flows(self.inputs, self.times, series)


def simulate(
    system: System,
    *,
    every: float | None = None,
    window: tuple[float, float] | None = None,
    **settings: Unpack[Settings],
) -> Simulation:
    """Simulate the savings model with N households, or a system file with its noise.

        runs = simulate(SavingsModel(beta=15), households=250_000, time=20_000, runs=2)
        print(runs.times, runs.quantity("production")[0])

    Args:
        every: The time between samples, rounded to whole steps. The default gives at most 10,000.
        window: Record only between these two times.
        settings: See `Settings`. The default is one run of 20,000 steps.

    What is recorded does not change a run. So the same seed with a `window` looks closer at any
    moment of an earlier simulation, or of `find_switching`. See docs/noise.md.
    """
    work = plan(system, settings, Defaults(runs=1, steps=20_000))
    process, names = work.process, work.process.names()
    samples = _samples(process, every, window, work.runs * len(names))
    own = {"every": samples.step * process.dt, "window": window and list(map(float, window))}
    batch = work.runner.gather(work.jobs(_record, samples, **own))
    times = np.array(samples) * process.dt
    table = np.full((len(names), work.runs, times.size), np.nan)
    for index, run in enumerate(batch.results):
        if run is not None and (count := len(run["rows"])):
            table[:, index, :count] = list(process.quantities(times[:count], run["rows"]).values())
    series = dict(zip(names, table, strict=True))
    return Simulation(
        inputs=work.inputs(**own),
        times=times,
        values={name: series.pop(name) for name in system.variables},
        observables=series,
        **account(process, batch),
    )


def _samples(
    process: Process, every: float | None, window: tuple[float, float] | None, width: int
) -> range:
    """The steps to record."""
    first, last = 0, process.steps
    if window is not None:
        start, end = (not_negative(edge, "an end of the window") for edge in window)
        if not start < min(end, process.time):
            raise InputError(f"the window {start:g}:{end:g} holds no part of 0:{process.time:g}")
        first, last = math.floor(start / process.dt), math.ceil(min(end / process.dt, last))
    if every is None:
        count = max(FEWEST_SAMPLES, min(USUAL_SAMPLES, USUAL_NUMBERS // width))
        stride = _round_stride((last - first) / count)
    else:
        stride = max(1, round(min(positive(every, "every") / process.dt, last - first)))
    samples = range(first, last + 1, stride)
    require_room(len(samples) * width, "sample less often, or record a window or fewer runs")
    return samples


def _round_stride(least: float) -> int:
    """The first of 1, 2, 5, 10, … that is large enough, so that round times are sampled."""
    return next(d * 10**p for p in range(15) for d in (1, 2, 5) if d * 10**p >= least)


def _record(process: Process, index: int, samples: range) -> Arrays:
    realisation = process.realisation(process.rng(index))
    pieces = realisation.sample(samples)
    rows = np.concatenate([np.empty((0, process.width)), *(rows for _, rows in pieces)])
    return {"rows": rows, **realisation.ending(samples[-1])}
