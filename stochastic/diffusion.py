"""A system file with its `noise` table or `wiener` terms."""

import logging
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..continuation import States
from ..continuation.interfaces import Matrix, Vector
from ..continuation.readers.file_system import FileSystem
from ..continuation.readers.programs import Program
from .landmarks import points_of
from .process import Process, Walker

UNCOMPILED = "The equations use a function that numba lacks, so they run far slower, uncompiled."


@dataclass(frozen=True, kw_only=True, eq=False)
class Diffusion(Process):
    CORE = 0.1

    system: FileSystem

    def walker(self, rng: np.random.Generator) -> Walker:
        return Euler(self, rng)

    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]:
        if not self.system._definition.observables:
            return {}
        schedule = self.schedule()
        points = np.column_stack([rows, schedule.parameters + np.outer(times, schedule.slopes)])
        return self.system._observe_points(points)

    def metric(self, states: States) -> Vector:
        """Each variable counts by its range over the states, and not at all if it has none."""
        points = np.vstack([each for state in states.stable for each in points_of(state, states)])
        spread = np.ptp(points, axis=0)
        clear = spread > 1e-6 * self.system._family(None).space.scale(np.abs(points).max(axis=0))
        return np.divide(1.0, spread, out=np.zeros(spread.size), where=clear)


class Euler(Walker):
    def __init__(self, process: Diffusion, rng: np.random.Generator) -> None:
        from ..continuation.readers.machine_code import machine_code
        from .kernels.diffusion import advance

        super().__init__(process, rng)
        system, definition = process.system, process.system._definition
        places = [(i, j) for i, row in enumerate(definition.noise) for j in row]
        amplitudes = [definition.noise[i][j] for i, j in places]
        program = system._code.of_points([*definition.equations, *amplitudes])
        self._places = np.array(places, np.int64).T.copy()
        self._bounds = np.array(system._bounds or np.outer([-np.inf, np.inf], [1] * process.width))
        if terms := machine_code(program.in_place()):
            self._loop: Any = partial(advance, terms)
        else:
            logging.getLogger("foldline").warning(UNCOMPILED)
            self._loop = partial(vars(advance)["py_func"], partial(_interpret, program))
        self.restart(process.start)

    def restart(self, row: Vector) -> None:
        self._x = row.copy()

    def _fill(self, rows: Matrix, stride: int) -> int:
        own = self._places, self._x, self._bounds, self.schedule
        with np.errstate(all="ignore"):
            return self._loop(*own, self.step, stride, self.rng, rows, self.tally)


def _interpret(program: Program, at: Vector, out: Vector) -> None:
    out[:] = program.at(at, {})
