"""A system with its noise, and one realisation of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..continuation import States, System
from ..continuation.interfaces import Matrix, Vector
from .ensemble import heartbeat

if TYPE_CHECKING:
    from .kernels.schedule import Schedule

CHUNK = 1_000_000  # Steps times variables between two looks at the clock.


class Walker(ABC):
    """One realisation. A *row* is its variables, then whatever else its kernel knows of them."""

    def __init__(self, process: "Process", rng: np.random.Generator) -> None:
        self.process, self.rng, self.schedule = process, rng, process.schedule()
        self.step = 0
        self.tally = np.zeros(4, np.int64)  # `kernels` names its entries.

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
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Process(ABC):
    """All that defines the runs of an ensemble. It is sent to the workers."""

    CORE: ClassVar[float]  # A state's core, as a share of the distance to its nearest neighbour.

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
        from .kernels.schedule import Schedule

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
    def walker(self, rng: np.random.Generator) -> Walker: ...

    @abstractmethod
    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]: ...

    @abstractmethod
    def metric(self, states: States) -> Vector:
        """Each variable's weight in the distance by which these states are told apart."""
