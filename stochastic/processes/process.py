"""The interface to a system with its noise, and to one realisation of it.

The analyses know a system only through these two classes. `Economy` implements them for the savings
model, and `Diffusion` for any other system.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from ...continuation import InputError, State, States, System
from ...continuation.base import Matrix, Vector
from ..execution import heartbeat

if TYPE_CHECKING:
    from ..kernels.schedule import Schedule

CHUNK = 1_000_000  # Steps times variables between two looks at the clock.
MOST_HOUSEHOLDS = 1e100


class CoherenceDefaults(NamedTuple):
    households: Sequence[float]
    runs: int
    steps: int
    observable: str | None = None


class Realisation(ABC):
    """One realisation. A *row* is its variables, then whatever else its kernel knows of them."""

    def __init__(self, process: "Process", rng: np.random.Generator) -> None:
        self.process, self.rng, self.schedule = process, rng, process.schedule()
        self.step = 0
        self.tally = np.zeros(5, np.int64)  # `kernels` names its entries.

    def advance(self, count: int, stride: int) -> Matrix:
        """The row after each of `count` times `stride` steps; fewer if the run cannot go on."""
        rows = np.empty((count, self.process.width))
        written = self._fill(rows, stride)
        self.step += written * stride
        return rows[:written]

    def stream(self, stride: int, until: int) -> Iterator[tuple[Vector, Matrix]]:
        """Times and rows up to a step, in pieces, from now on. It ends early on an interrupt."""
        dt, budget = self.process.dt, max(1, CHUNK // self.process.cost)
        yield np.array([self.step * dt]), self.advance(1, 0)
        while self.step + stride <= until and heartbeat(self.step / until):
            first, count = self.step, max(1, min(budget, until - self.step) // stride)
            if not self.skip(first + stride - budget):
                return
            rows = self.advance(count, stride - (self.step - first))
            yield self.process.times(first, stride, len(rows)), rows
            if len(rows) < count:
                return

    def sample(self, steps: range) -> Iterator[tuple[Vector, Matrix]]:
        """As `stream`, at these steps alone."""
        if self.skip(steps[0]):
            yield from self.stream(steps.step, steps[-1])

    def skip(self, until: int) -> bool:
        """Go on to a step without a record; return whether that was reached."""
        budget = max(1, CHUNK // self.process.cost)
        while self.step < until and heartbeat(self.step / self.process.steps):
            if not len(self.advance(1, min(budget, until - self.step))):
                break
        return self.step >= until

    def ending(self, goal: int) -> dict[str, Any]:
        """What every job reports: its tally, and the step `reached` if short of its goal."""
        return {"tally": self.tally} | ({"reached": self.step} if self.step < goal else {})

    @abstractmethod
    def _fill(self, rows: Matrix, stride: int) -> int:
        """Write the rows, and return how many."""

    def restart(self, row: Vector) -> None:
        """Go on from this row instead."""
        raise NotImplementedError

    def move(self, level: int, target: int, share: float) -> float:
        """Move up to this share of all households between two levels; return the share moved."""
        raise InputError("only the savings model has households to move")


@dataclass(frozen=True, kw_only=True, eq=False)
class Process(ABC):
    """All that defines the runs of an ensemble. It is sent to the workers."""

    CORE: ClassVar[float]  # A state's core, as a share of the distance to its nearest neighbour.
    HOUSEHOLDS: ClassVar[float]  # The default.
    METHODS: ClassVar[tuple[str, ...]]
    COHERENCE: ClassVar[CoherenceDefaults]

    system: System
    method: str
    households: float
    growth: float
    ramps: dict[str, tuple[float, float]]
    dt: float
    steps: int
    seed: int
    start: Vector
    stride: int  # Steps between the samples that statistics look at.

    def __post_init__(self) -> None:
        if (
            not 1 / MOST_HOUSEHOLDS
            <= min(self.population)
            <= max(self.population)
            <= MOST_HOUSEHOLDS
        ):
            raise InputError(
                "growth takes the number of households out of range; choose a smaller one"
            )

    @classmethod
    @abstractmethod
    def checked_start(cls, system: Any, values: Mapping[str, float]) -> Vector:
        """The start, with defaults for the variables that are not given."""

    @classmethod
    @abstractmethod
    def time_steps(
        cls, ends: Iterable[tuple[Any, Callable[[], States]]], start: Vector
    ) -> tuple[float, float]:
        """The default step and the largest stable one, for these systems with their states."""

    @property
    def population(self) -> tuple[float, float]:
        """The number of households at the start and at the end."""
        return self.households, self.households * math.exp(min(self.growth * self.time, 700))

    @property
    def time(self) -> float:
        return self.steps * self.dt

    @property
    def width(self) -> int:
        return len(self.system.variables)

    @property
    def cost(self) -> int:
        """The work of a step, in variables."""
        return self.width

    def times(self, first: float, stride: int, count: int) -> Vector:
        """Of the samples that follow a step."""
        return (first + stride * np.arange(1.0, count + 1)) * self.dt

    def rng(self, *key: int) -> np.random.Generator:
        """The random numbers of one run. They depend on the seed and the key alone."""
        return np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=key))
        )

    def schedule(self) -> "Schedule":
        from ..kernels.schedule import Schedule

        ends = [self.ramps.get(name, (x, x)) for name, x in self.system.parameters.items()]
        first, last = np.array(ends, float).reshape(-1, 2).T.copy()
        return Schedule(self.dt, first, (last - first) / self.time, self.households, self.growth)

    def varying(self, times: Vector) -> dict[str, Vector]:
        """What changes with time, at these times."""
        ramped = {name: a + (b - a) * times / self.time for name, (a, b) in self.ramps.items()}
        grown = {"households": self.households * np.exp(self.growth * times)} if self.growth else {}
        return ramped | grown

    def quantities(self, times: Vector, rows: Matrix) -> dict[str, Vector]:
        """The observables, what varies with time, and the variables."""
        variables = dict(zip(self.system.variables, rows.T, strict=False))
        with np.errstate(all="ignore"):
            return self.observe(times, rows) | self.varying(times) | variables

    def names(self) -> list[str]:
        return list(self.quantities(np.zeros(1), np.ones((1, self.width))))

    @abstractmethod
    def realisation(self, rng: np.random.Generator) -> Realisation: ...

    @abstractmethod
    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]: ...

    @abstractmethod
    def metric(self, states: States) -> Vector:
        """Each variable's weight in the distance by which these states are told apart."""

    @abstractmethod
    def dwell(self, state: State, states: States) -> float:
        """How long a visit to the state must last to be a rest: about its time of relaxation."""

    def saddles(self, states: States) -> list[State]:
        """Those that the states' cores must keep clear of."""
        return [state for state in states.states if state.separates]

    def absorbing(self) -> dict[int, float]:
        """By variable, a bound that the noise can reach, and that it never leaves again."""
        return {}

    def way_out(self, source: State, others: list[State]) -> Callable[[Matrix], Vector] | None:
        """A reaction coordinate for the escape from a state, if distance would be a poor one."""
        return None

    def averaged(self) -> Sequence[str]:
        """The quantities by whose means a policy is judged."""
        return self.names()[:10]


def stream_key(value: float) -> int:
    """Gives each value random numbers of its own, whatever other values there are."""
    return int(np.float64(value).view(np.uint64))
