"""What moves between the saving levels, read from a recorded run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...continuation import InputError, Inputs
from ...continuation.base import Matrix, Vector, whole
from ..processes import prices

CLEAR = 0.6  # The share from which a level has taken over.
ONSET = 0.1  # The share of its height at which a spike begins.


class Takeover(NamedTuple):
    """A new majority.

    Attributes:
        time: When `level` overtook the `previous` one.
        spike: From when the level's consumption began to rise before that, to its peak.
    """

    time: float
    previous: int
    level: int
    spike: tuple[float, float]


@dataclass(frozen=True)
class Budget:
    """A level's change over some time, split by where it came from.

    Attributes:
        capital, consumption: The change of the level's mean, by source: "level 1", … for arrivals
            at their expected rate, "market" for saving and prices, and "noise" for the rest.
        arrivals: By source level, the share of all households that came.
    """

    level: int
    span: tuple[float, float]
    capital: dict[str, float]
    consumption: dict[str, float]
    arrivals: dict[str, float]


class Flows:
    """The flows in one run of the savings model. Levels count from 1, and rates are per household.

    Attributes:
        times: Of the samples. A spike lasts some tens of time units, so sample finely.
        shares: A row for each level.
        activity: The rate of updates that change a saving rate.
    """

    def __init__(self, inputs: Inputs, times: Vector, series: dict[str, Vector]) -> None:
        if "imitated_1" not in series or "rates" not in inputs.settings:
            raise InputError("flows between levels need a simulation of the savings model")
        self._inputs, seen = inputs, np.isfinite(series["c_1"])
        series = {name: line[seen] for name, line in series.items()}
        self._series = {k: np.full(seen.sum(), v) for k, v in inputs.parameters.items()} | series
        self._rates = np.array(inputs.settings["rates"])
        self.times: Vector = times[seen]
        self.activity: Vector = series["activity"]
        self.shares: Matrix = np.array([series[f"c_{k + 1}"] for k in range(self._rates.size)])

    def within(self, span: tuple[float, float] | None) -> NDArray[np.bool_]:
        """Which samples lie between two times."""
        start, end = span or (-np.inf, np.inf)
        if (inside := (start <= self.times) & (self.times <= end)).sum() < 2:
            raise InputError(f"the times {start:g}:{end:g} hold fewer than two samples")
        return inside

    def rate(self, source: int, target: int) -> Vector:
        """The rate of jumps from one level to another, α/N in the paper."""
        source, target, series = self._level(source), self._level(target), self._series
        chosen = series[f"imitated_{target}"] + series["epsilon"] / self._rates.size
        return series[f"c_{source}"] * chosen / series["tau"]

    def net(self, source: int, target: int) -> Vector:
        """That rate, less the rate of jumps back."""
        return self.rate(source, target) - self.rate(target, source)

    def takeovers(self) -> list[Takeover]:
        """Each time that a level came to hold 60 % of the households after another had."""
        shares = self.shares
        clear = np.flatnonzero(shares.max(axis=0, initial=0.0) > CLEAR)
        leaders = shares[:, clear].argmax(axis=0)
        found = []
        for i in np.flatnonzero(np.diff(leaders)):
            old, new = int(leaders[i]), int(leaders[i + 1])
            at = np.flatnonzero((shares[old] > shares[new])[: clear[i + 1]])[-1] + 1
            found.append(
                Takeover(float(self.times[at]), old + 1, new + 1, self._spike(new + 1, at))
            )
        return found

    def budget(self, level: int, span: tuple[float, float]) -> Budget:
        """Where a level's change of mean capital and consumption between two times came from."""
        level, series, inside = self._level(level), self._series, self.within(span)

        def total(rate: Vector) -> float:
            return float(np.trapezoid(rate[inside], self.times[inside]))

        def closed(parts: dict[str, float], name: str) -> dict[str, float]:
            first, last = series[f"{name}_{level}"][inside][[0, -1]]
            return parts | {"noise": float(last - first) - sum(parts.values())}

        s, m1 = self._rates[level - 1], series[f"m1_{level}"]
        r, wage = prices(series["production"], series["capital"])
        others = [k for k in range(1, self._rates.size + 1) if k != level]
        changes = {f"level {k}": self._inflow(k, level) for k in others}
        changes["market"] = (r * s - series["kappa"]) * m1 + wage * s
        consumption = {source: total((1 - s) * r * rate) for source, rate in changes.items()}
        repriced = np.trapezoid(m1[inside], r[inside]) + np.diff(wage[inside]).sum()
        consumption["market"] += float((1 - s) * repriced)
        return Budget(
            level,
            (float(self.times[inside][0]), float(self.times[inside][-1])),
            closed({source: total(rate) for source, rate in changes.items()}, "m1"),
            closed(consumption, "consumption"),
            {f"level {k}": total(self.rate(k, level)) for k in others},
        )

    def _inflow(self, source: int, level: int) -> Vector:
        """The rate at which arrivals from a source change the level's mean capital."""
        series, inputs = self._series, self._inputs
        gap = series[f"m1_{source}"] - series[f"m1_{level}"]
        share = np.maximum(series[f"c_{level}"], 1 / inputs.options["households"])
        if inputs.settings["variant"] != "published" or inputs.options["method"] == "agents":
            return self.rate(source, level) / share * gap
        imitating = series[f"imitated_{level}"] * series[f"c_{source}"] / share
        return (imitating + series["epsilon"] / self._rates.size) * gap / series["tau"]

    def _spike(self, level: int, at: int) -> tuple[float, float]:
        """It peaks within 2τ before the takeover, and begins at a tenth of its height."""
        line, times = self._series[f"consumption_{level}"], self.times
        first = min(int(np.searchsorted(times, times[at] - 2 * self._series["tau"][at])), at - 1)
        peak = first + 1 + int(line[first + 1 : at + 1].argmax())
        base = min(float(np.median(line[first:peak])), line[peak])
        low = np.flatnonzero(line[first:peak] <= base + ONSET * (line[peak] - base))
        return float(times[first + low[-1] if low.size else first]), float(times[peak])

    def _level(self, level: int) -> int:
        return whole(level, "a level", most=self._rates.size)
