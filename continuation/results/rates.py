"""The result of `find_critical_rates`."""

from dataclasses import dataclass

from .places import State, Trajectory
from .records import records
from .result import Result
from .tables import Table


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """A rate at which the outcome of a ramp changes. Outcomes are ids, or values of `Fate`.

    Attributes:
        source: The id of the state before the ramp.
        rate: In the parameter's units per time. For a formula, the factor on its time.
        tips: "faster" or "slower": the side of this rate on which the system tips.
        target: Where it then ends.
        slower, faster: The outcomes on the two sides.
        trajectories: One that is 1 % slower, and one that is 1 % faster. Their `course` includes
            the parameter.
    """

    source: str
    rate: float
    tips: str
    target: str
    slower: str
    faster: str
    trajectories: tuple[Trajectory, Trajectory]


@dataclass(frozen=True, kw_only=True)
class CriticalRates(Result):
    """How the outcome of a ramp of `inputs.vary` depends on its rate.

    Attributes:
        ramp: The parameter's first and last value.
        sources: The states from which the ramp was started, with their ids at the first value.
        states: The stable states at the last value, with their ids there.
        thresholds: By source, and by rising rate. There are none if the rate does not matter.
        rates: For each source, the least and the largest rate that were tried,
        outcomes: and where it ends at the least.
    """

    KIND = "critical-rate"

    ramp: tuple[float, float]
    sources: tuple[State, ...]
    states: tuple[State, ...]
    thresholds: tuple[Threshold, ...]
    rates: dict[str, tuple[float, float]]
    outcomes: dict[str, str]

    def tables(self) -> dict[str, Table]:
        header = ["source", "rate", "tips", "target", "slower", "faster"]
        rows = ([getattr(each, name) for name in header] for each in self.thresholds)
        return {self.KIND: (header, rows), "states": records(self.inputs, State, self.states)}
