"""Can a switch be seen coming? Tune each detector on some runs, and score it on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import Vector
from ...continuation.results import Table
from ..estimators import Interval, Landscape, Tally, landscape, precursors, rate_interval
from ..execution import Arrays, Settings, positive
from ..processes import Economy, economy_in
from .plan import Defaults, account, plan, require_room, require_steady
from .result import Noisy, plain_table

DETECTORS = ("spike", "variance", "autocorrelation")
WINDOWS = (0.1, 1 / 3, 1.0, 3.0)  # In units of τ; tuning picks one.
THRESHOLDS = 1 - np.geomspace(0.5, 1e-4, 60)  # As quantiles of a signal.
FEW = 10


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

    It is for the savings model. See docs/control.md.
    """
    work = plan(system, settings, Defaults(runs=4, steps=500_000))
    process = economy_in(work.process, "early warning")
    if work.runs < 2:
        raise InputError("early warning needs at least 2 runs: one to tune on, and one to score")
    require_steady(process, "early warning")
    signals = len(DETECTORS) * len(WINDOWS)
    require_room(work.runs * signals * (process.steps // process.stride), "take less time")
    horizon = 3 * system.parameters["tau"] if horizon is None else positive(horizon, "horizon")
    batch = work.runner.gather(work.jobs(_observe, landscape(process, work.states())))
    tuning, scoring = ([run for run in batch.results[i::2] if run] for i in (0, 1))
    fewest = min(sum(len(run["switches"]) for run in runs) for runs in (tuning, scoring))
    names = DETECTORS if fewest else ()
    detectors = [_detector(name, process, horizon, tuning, scoring) for name in names]
    common = account(process, batch)
    if fewest < FEW:
        few = f"Half of the runs had only {fewest} switches: too few to judge a detector."
        common["notes"] = (few, *common["notes"])
    best_first = tuple(sorted(detectors, key=lambda detector: -detector.score))
    return Warnings(inputs=work.inputs(horizon=horizon), detectors=best_first, **common)


def _windows(process: Economy) -> list[int]:
    samples = process.system.parameters["tau"] / (process.stride * process.dt)
    return [max(3, round(share * samples)) for share in WINDOWS]


def _observe(process: Economy, index: int, land: Landscape) -> Arrays:
    realisation, tally, system = (
        process.realisation(process.rng(index)),
        Tally(land),
        process.system,
    )
    spikes = [precursors.Spike(window) for window in _windows(process)]
    last, pieces = process.steps // process.stride * process.stride, []
    for times, rows in realisation.stream(process.stride, last):
        tally.add(times, rows)
        seen, shares = process.observe(times, rows), process.shares(rows)
        consumption = np.column_stack([seen[f"consumption_{k + 1}"] for k in range(system.levels)])
        watched = precursors.watched(shares, np.array(system.rates))
        rises = [(spike.rises(consumption) * watched).max(axis=1) for spike in spikes]
        pieces.append(
            [seen["production"], precursors.armed(shares, system.parameters["epsilon"]), *rises]
        )
    production, armed, *rises = np.concatenate(pieces, axis=1)
    signals = {"spike": np.array(rises, np.float32)}
    for name in DETECTORS[1:]:
        rolling = getattr(precursors, f"rolling_{name}")
        signals[name] = np.array([rolling(production, window) for window in _windows(process)])
    switches = tally.result()["stays"][1:, 1]
    return signals | {"armed": armed > 0, "switches": switches} | realisation.ending(last)


class _Count(NamedTuple):
    switches: int
    leads: Vector  # Of the hits.
    false: int

    @property
    def score(self) -> float:
        return 2 * self.leads.size / (self.switches + self.leads.size + self.false)


def _count(
    runs: Sequence[Arrays], name: str, window: int, threshold: float, every: float, horizon: float
) -> _Count:
    """After an alarm the detector is silent for one horizon, so no switch is announced twice."""
    leads: list[float] = []
    alarms = 0
    for run in runs:
        over = every * np.flatnonzero(run["armed"] & (run[name][window] > threshold))
        over = over[over < every * run["armed"].size - horizon]
        switches, at = np.append(run["switches"], np.inf), 0
        while at < over.size:
            lead = switches[np.searchsorted(switches, over[at], side="right")] - over[at]
            leads += [lead] if lead <= horizon else []
            alarms, at = alarms + 1, int(np.searchsorted(over, over[at] + horizon))
    total = sum(len(run["switches"]) for run in runs)
    return _Count(total, np.array(leads), alarms - len(leads))


def _detector(
    name: str, process: Economy, horizon: float, tuning: list[Arrays], scoring: list[Arrays]
) -> Detector:
    from scipy.stats import binomtest

    every = process.stride * process.dt
    choices = [
        (window, float(threshold))
        for window in range(len(WINDOWS))
        for signal in [np.concatenate([run[name][window][run["armed"]] for run in tuning])]
        for threshold in np.quantile(signal if signal.size else [0.0], THRESHOLDS)
    ]
    window, threshold = max(
        choices, key=lambda c: _count(tuning, name, c[0], c[1], every, horizon).score
    )
    count = _count(scoring, name, window, threshold, every, horizon)
    hits, time = count.leads.size, every * sum(run["armed"].size for run in scoring)
    low, median, high = np.percentile(count.leads, [25, 50, 75]).tolist() if hits else [0.0] * 3
    least, most = binomtest(hits, count.switches).proportion_ci()
    return Detector(
        name=name,
        window=_windows(process)[window] * every,
        threshold=threshold,
        switches=count.switches,
        hits=hits,
        false_alarms=count.false,
        hit_rate=hits / count.switches,
        hit_interval=(float(least), float(most)),
        false_rate=count.false / time,
        false_interval=rate_interval(count.false, time),
        lead_time=median if hits else None,
        lead_quartiles=(low, high) if hits else None,
        score=count.score,
    )
