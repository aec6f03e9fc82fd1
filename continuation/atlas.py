"""All branches within a range: search at several values, and trace what is on no known branch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .census import Census, Equilibrium
from .curve import Node
from .driver import Path, trace
from .equilibria import EquilibriumCurve
from .family import SAME
from .interfaces import Vector
from .outcomes import End, Fate
from .runs import Run, runs
from .settle import Arrival, departures, settle
from .stepping import Options
from .system import System

Progress = Callable[[str], None]

PAST = 1e-3  # How far past a loss of stability the system is integrated, relative to the value.
SHARES = (0.5173, 0.2391, 0.7649)  # Where to search; uneven, so as to miss symmetric points.


@dataclass(frozen=True, eq=False)
class Jump:
    """The trajectory from the end of a stable run, just past it."""

    run: Run
    node: Node
    direction: int
    past: float
    arrival: Arrival


class Atlas:
    def __init__(
        self,
        system: System,
        vary: str,
        span: tuple[float, float],
        options: Options,
        progress: Progress,
    ) -> None:
        self.system, self.vary, self.options, self.progress = system, vary, options, progress
        self.family = system._family(vary)
        self.curve = EquilibriumCurve(self.family, span)
        self.home = min(max(system.parameters[vary], span[0]), span[1])
        self.paths: list[Path] = []
        self.runs: list[Run] = []
        self.censuses: list[Census] = []
        self.jumps: list[Jump] = []
        self.lost: list[float] = []  # Where an equilibrium was too singular to start from.
        self.interrupted = False

    def explore(self) -> None:
        try:
            for p in dict.fromkeys(self._search_values()):
                self._search(p)
            self.jump()
        except KeyboardInterrupt:
            self.interrupted = True

    def run_through(self, u: Vector, p: float) -> Run | None:
        """The run that holds this equilibrium. Its branch is traced first if it is new."""
        if (known := self._known(u, p)) is not None:
            return known
        start = self.curve.start(u, p)
        if start is None:
            self.lost.append(p)
            return None
        self.progress(f"Tracing branch {len(self.paths) + 1}")
        path = trace(self.curve, start, self.options)
        self.paths.append(path)
        self.runs += runs(path)
        if End.INTERRUPTED in path.ends:
            raise KeyboardInterrupt
        return self._known(u, p)

    def jump(self) -> None:
        """Integrate past each loss of stability. The state reached may be on a new branch."""
        done = {jump.run for jump in self.jumps}
        for run in self.runs:
            if not run.stable or run in done:
                continue
            for node, direction in run.losses():
                self.progress(f"Following the tip at {self.vary} = {node.p:.6g}")
                past = node.p + direction * self._offset(node.p, direction)
                arrival = self._leave(node, past)
                if arrival.fate is None:
                    self.run_through(arrival.u, past)
                self.jumps.append(Jump(run, node, direction, past, arrival))

    def _leave(self, node: Node, past: float) -> Arrival:
        if node.kind == "fold":
            return settle(self.family, node.u, past)
        if node.details.get("lyapunov_coefficient", 0.0) < 0:
            return Arrival(node.u, Fate.OSCILLATES)
        # The equilibrium goes on, barely unstable: a firm push saves a very long wait.
        (start, _), h = departures(self.family, node.u, node.p, size=0.05)
        return settle(self.family, start, past, h)

    def _known(self, u: Vector, p: float) -> Run | None:
        space = self.family.space
        for run in self.runs:
            node = run.at(p) if run.may_hold(u, p) else None
            if node is not None and space.distance(node.u, u) < SAME:
                return run
        return None

    def _search_values(self) -> Iterator[float]:
        low, high = self.curve.span
        yield from (self.home, high, low)
        yield from (low + share * (high - low) for share in SHARES)
        if low >= 0:  # A range over decades hides its small values from even spacing.
            yield from (p for p in high * np.array([0.0611, 0.0137]) if p > 2 * low)

    def _search(self, p: float) -> None:
        self.progress(f"Searching for states at {self.vary} = {p:.6g}")
        census = Census(self.family, float(p), thorough=not self.censuses)
        self.censuses.append(census)
        for run in self.runs:
            if (node := run.at(p)) is not None:
                census.found.append(Equilibrium(node.u, node.stability, known=True))
        self.system.with_parameters(**{self.vary: p})._search(census)
        for found in sorted(census.found, key=lambda each: each.stability.unstable):
            if not found.known:
                self.run_through(found.u, census.p)

    def _offset(self, p: float, direction: int) -> float:
        """A thousandth of the value, but short of the range's end and of any other run's end."""
        usual = PAST * max(abs(p), 1e-6 * self.curve.width)
        ends = [end.p for run in self.runs if run.stable for end in (run.low, run.high)]
        ahead = direction * (np.array([*ends, *self.curve.span]) - p)
        return float(min([usual, *(ahead[ahead > 1e-4 * usual] / 2)]))
