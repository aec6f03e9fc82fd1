"""Can a switch be seen coming? Tune each detector on some runs, and score it on the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import Counts, Mask, Matrix, Vector
from ...continuation.results import Table
from ..estimators import Alarms, Interval, Landscape, Tally, landscape, precursors, rate_interval
from ..execution import Arrays, Settings, positive
from ..processes import Economy, Realisation, economy_in
from .plan import Defaults, account, plan, require_steady
from .result import Noisy, plain_table

DETECTORS = ("spike", "variance", "autocorrelation")
WINDOWS = (0.1, 1 / 3, 1.0, 3.0)  # In units of τ; tuning picks one.
THRESHOLDS = 1 - np.geomspace(0.5, 1e-4, 60)  # As quantiles of a signal.
FEW = 10
KEPT = 200_000  # Samples of all tuning runs together, from which those quantiles are taken.


@dataclass(frozen=True, kw_only=True)
class Detector:
    """A detector as tuned, and how it did on runs that it was not tuned on.

    Attributes:
        name: "spike", "variance" or "autocorrelation".
        window, threshold: The time that it looks back, and the signal at which it fires.
        switches, hits, false_alarms: Counts.
        hit_rate, hit_interval: The share of switches that were announced, with its 95 % interval.
        false_rate, false_interval: False alarms for each unit of time.
        lead_time, lead_quartiles: From the alarm to the switch: the median, and the middle half.
        score: Twice the hits over switches plus alarms (F1), which tuning maximises.
    """

    name: str
    window: float
    threshold: float
    switches: int
    hits: int
    false_alarms: int
    hit_rate: float
    hit_interval: Interval
    false_rate: float
    false_interval: Interval
    lead_time: float | None
    lead_quartiles: Interval | None
    score: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Warnings(Noisy):
    """The `detectors`, the best first. There are none if the runs had no switch."""

    KIND = "warning"

    detectors: tuple[Detector, ...]

    def tables(self) -> dict[str, Table]:
        return {"warning": plain_table(Detector, self.detectors)}


def score_warnings(
    system: System, *, horizon: float | None = None, **settings: Unpack[Settings]
) -> Warnings:
    """Compare the consumption spike with rolling variance and autocorrelation as early warnings.

        for detector in score_warnings(SavingsModel(beta=15)).detectors:
            print(detector.name, detector.hit_rate, detector.lead_time, detector.false_rate)

    Args:
        horizon: An alarm is a hit if a switch follows within this time. The default is 3τ.
        settings: See `Settings`. The default is four runs; every second one is kept for scoring.

    It is for the savings model. Each run is made twice from its seed: once to find its switches and
    the signals' sizes, and once to count alarms. So no signal is stored. See docs/control.md.
    """
    work = plan(system, settings, Defaults(runs=4, steps=500_000))
    process = economy_in(work.process, "early warning")
    if work.runs < 2:
        raise InputError("early warning needs at least 2 runs: one to tune on, and one to score")
    require_steady(process, "early warning")
    horizon = 3 * system.parameters["tau"] if horizon is None else positive(horizon, "horizon")
    land, kept = landscape(process, work.states()), 2 * KEPT // work.runs
    batch = work.runner.gather(work.jobs(_survey, land, kept, kept=kept))
    fewest = min(sum(len(run["switches"]) for run in batch.results[i::2] if run) for i in (0, 1))
    detectors = []
    if fewest and batch.complete:
        thresholds, switches = (
            _thresholds(batch.finished[::2]),
            [x["switches"] for x in batch.finished],
        )
        own = switches, thresholds, horizon
        batch = work.runner.gather(work.jobs(_count, *own, among=work.runs, horizon=horizon))
        for index, name in enumerate(DETECTORS if batch.complete else ()):
            detectors.append(_detector(name, process, thresholds[index], batch.finished))
    common = account(process, batch)
    if fewest < FEW:
        few = f"Half of the runs had only {fewest} switches: too few to judge a detector."
        common["notes"] = (few, *common["notes"])
    best_first = tuple(sorted(detectors, key=lambda detector: -detector.score))
    return Warnings(inputs=work.inputs(horizon=horizon), detectors=best_first, **common)


def _windows(process: Economy) -> list[int]:
    samples = process.system.parameters["tau"] / (process.stride * process.dt)
    return [max(3, round(share * samples)) for share in WINDOWS]


def _signals(
    process: Economy, realisation: Realisation
) -> Iterator[tuple[Vector, Matrix, Mask, Matrix]]:
    """Piece by piece: the times, the rows, where alarms are armed, and each detector's signals."""
    system, windows = process.system, _windows(process)
    spikes, past = [precursors.Spike(window) for window in windows], np.zeros(0)
    for times, rows in realisation.stream(process.stride, _last(process)):
        if not times.size:
            return
        seen, shares = process.observe(times, rows), process.shares(rows)
        consumption = np.column_stack([seen[f"consumption_{k + 1}"] for k in range(system.levels)])
        watched = precursors.watched(shares, np.array(system.rates))
        signals = [[(spike.rises(consumption) * watched).max(axis=1) for spike in spikes]]
        past = np.append(past[-1 - max(windows) :], seen["production"])
        for rolling in (precursors.rolling_variance, precursors.rolling_autocorrelation):
            signals.append([rolling(past, window)[-times.size :] for window in windows])
        yield (
            times,
            rows,
            precursors.armed(shares, system.parameters["epsilon"]) > 0,
            np.array(signals),
        )


def _last(process: Economy) -> int:
    return process.steps // process.stride * process.stride


def _survey(process: Economy, index: int, land: Landscape, kept: int) -> Arrays:
    """The switches, and for a tuning run an even choice of its armed samples."""
    realisation, tally = process.realisation(process.rng(index)), Tally(land)
    every, chosen = 1 + _last(process) // process.stride // max(kept, 1), []
    for times, rows, armed, signals in _signals(process, realisation):
        tally.add(times, rows)
        wanted = np.round(times / (process.stride * process.dt)) % every == 0
        chosen.append(signals[..., armed & wanted & (index % 2 == 0)])
    own = {"samples": np.concatenate(chosen, axis=2), "switches": tally.result()["stays"][1:, 1]}
    return own | realisation.ending(_last(process))


def _thresholds(tuning: Sequence[Arrays]) -> Matrix:
    """For each detector and window."""
    samples = np.concatenate([run["samples"] for run in tuning], axis=2)
    samples = samples if samples.size else np.zeros((*samples.shape[:2], 1))
    return np.moveaxis(np.quantile(samples, THRESHOLDS, axis=2), 0, 2)


def _count(
    process: Economy, index: int, switches: list[Vector], thresholds: Matrix, horizon: float
) -> Arrays:
    realisation, every = process.realisation(process.rng(index)), process.stride * process.dt
    alarms, end = Alarms(thresholds, switches[index], every, horizon), _last(process) * process.dt
    for times, _, armed, signals in _signals(process, realisation):
        alarms.add(times, np.where(armed & (times <= end - horizon), signals, -np.inf))
    return alarms.result() | realisation.ending(_last(process))


class _Count(NamedTuple):
    """Of one detector in some runs. The arrays have an entry for each window and threshold."""

    switches: int
    alarms: Counts
    hits: Counts
    leads: Counts  # Rows of a window, a threshold, a lead, and how often.

    @classmethod
    def of(cls, name: str, runs: Sequence[Arrays]) -> "_Count":
        index, table = DETECTORS.index(name), np.vstack([run["hits"] for run in runs])
        alarms, leads = (
            np.sum([run["alarms"][index] for run in runs], axis=0),
            table[table[:, 0] == index, 1:],
        )
        np.add.at(hits := 0 * alarms, tuple(leads.T[:2]), leads[:, 3])
        return cls(sum(int(run["switches"]) for run in runs), alarms, hits, leads)

    @property
    def scores(self) -> Matrix:
        return 2 * self.hits / (self.switches + self.alarms)


def _detector(name: str, process: Economy, thresholds: Matrix, runs: list[Arrays]) -> Detector:
    from scipy.stats import binomtest

    tuning, count = _Count.of(name, runs[::2]), _Count.of(name, runs[1::2])
    best = np.unravel_index(tuning.scores.argmax(), thresholds.shape)
    every, hits = process.stride * process.dt, int(count.hits[best])
    false, time = (
        int(count.alarms[best]) - hits,
        len(runs[1::2]) * (_last(process) * process.dt + every),
    )
    leads = every * np.repeat(*count.leads[(count.leads[:, :2] == best).all(axis=1), 2:].T)
    low, median, high = np.percentile(leads, [25, 50, 75]).tolist() if hits else [0.0] * 3
    least, most = binomtest(hits, count.switches).proportion_ci()
    return Detector(
        name=name,
        window=_windows(process)[best[0]] * every,
        threshold=float(thresholds[best]),
        switches=count.switches,
        hits=hits,
        false_alarms=false,
        hit_rate=hits / count.switches,
        hit_interval=(float(least), float(most)),
        false_rate=false / time,
        false_interval=rate_interval(false, time),
        lead_time=median if hits else None,
        lead_quartiles=(low, high) if hits else None,
        score=float(count.scores[best]),
    )
