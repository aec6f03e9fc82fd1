"""Any system with its `noise`, by the Euler–Maruyama scheme (Kloeden and Platen 1992)."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial, singledispatch
from typing import Any

import numpy as np

from ...continuation import InputError, State, States, System
from ...continuation.base import SAME, Callback, Matrix, Vector, names_and_values, raise_deferred
from ...continuation.formulas import Formulas, Program
from ...continuation.systems import FormulaSystem, numerics_of, within_domain
from .landmarks import eigenvalues, points_of, step_limits
from .process import CoherenceDefaults, Process, Realisation

STEP_SHARE = 0.01  # Of the step at which Euler's method is as fast as the fastest mode.
NEAR = 1e-6  # Of the start's distance from a bound: where the noise beside it is looked at.


@dataclass(frozen=True, kw_only=True, eq=False)
class Diffusion(Process):
    CORE, HOUSEHOLDS, METHODS = 0.1, 1.0, ("langevin",)
    COHERENCE = CoherenceDefaults([2.0**k for k in range(-3, 4)], runs=8, steps=1_000_000)

    @classmethod
    def checked_start(cls, system: System, values: Mapping[str, float]) -> Vector:
        x = numerics_of(system).vector(values, system.start_values)
        with np.errstate(all="ignore"):
            terms = _called(system, x, system.parameters)
        if terms is None or not np.isfinite(terms).all():
            raise InputError("the equations or their noise are not defined at the start")
        if terms.size == x.size:
            raise InputError(
                f"{system.name} has no noise; a file gives it in [noise] or by wiener, "
                "and Python by the argument or method noise"
            )
        return x

    @classmethod
    def time_steps(
        cls, ends: Iterable[tuple[Any, Callable[[], States]]], start: Vector
    ) -> tuple[float, float]:
        limits = [limit for each, states in ends for limit in step_limits(each, start, states())]
        usual = STEP_SHARE * min((step for step, _ in limits), default=1.0)
        return usual, min((step for step, binding in limits if binding), default=math.inf)

    def realisation(self, rng: np.random.Generator) -> Realisation:
        return Euler(self, rng)

    def names(self) -> list[str]:
        return list(self.quantities(np.zeros(1), self.start[None]))

    def observe(self, times: Vector, rows: Matrix) -> dict[str, Vector]:
        schedule = self.schedule()
        values = (schedule.parameters + np.outer(times, schedule.slopes)).T
        changed = dict(zip(self.system.parameters, values, strict=True))
        return numerics_of(self.system).observe_rows(rows, changed)

    def metric(self, states: States) -> Vector:
        """Each variable counts by its range over the states, and not at all if it has none."""
        points = np.vstack([each for state in states.stable for each in points_of(state, states)])
        spread, space = np.ptp(points, axis=0), numerics_of(self.system).family().space
        clear = spread > SAME * space.scale(np.abs(points).max(axis=0))
        return np.divide(1.0, spread, out=np.zeros(spread.size), where=clear)

    @cached_property
    def bounds(self) -> Matrix:
        """The system's, and 0 for a population whose equations are undefined below that."""
        bounds = np.array(
            self.system.variable_bounds or np.outer([-np.inf, np.inf], np.ones(self.width))
        )
        for index in np.flatnonzero((bounds[0] < 0) & (self.start > 0)).tolist():
            below = self._activity(index, -NEAR * self.start[index])
            if np.isnan(below).any() and not self._activity(index, 0.0).any():
                bounds[0, index] = 0.0
        return bounds

    def absorbing(self) -> dict[int, float]:
        """Noise that falls in proportion to the distance never gets there (Feller's test)."""
        found: dict[int, float] = {}
        for (side, index), bound in np.ndenumerate(self.bounds):
            if np.isfinite(bound) and not self._activity(index, bound).any():
                step = (1 - 2 * side) * NEAR * (abs(self.start[index] - bound) or 1.0)
                near, nearer = (self._activity(index, bound + x)[1] for x in (step, step / 100))
                found |= {index: float(bound)} if nearer > near / 50 else {}
        return found

    def _activity(self, index: int, value: float) -> Vector:
        """The sizes of one variable's drift and noise, at the start with that variable changed."""
        x = np.where(np.arange(self.width) == index, value, self.start)
        with np.errstate(all="ignore"):
            terms = _called(self.system, x, self.system.parameters)
        if terms is None:
            return np.full(2, np.nan)
        return np.array(
            [abs(terms[index]), np.abs(terms[x.size :].reshape(x.size, -1)[index]).sum()]
        )

    def dwell(self, state: State, states: States) -> float:
        if state.period:
            return state.period
        rates = np.abs(eigenvalues(self.system, points_of(state, states)[0]).real)
        return float(1 / rates.min()) if rates.size else 0.0


class Euler(Realisation):
    """The loop is compiled once. It calls the machine code of formulas, or Python functions."""

    def __init__(self, process: Diffusion, rng: np.random.Generator) -> None:
        from ..kernels.diffusion import advance

        super().__init__(process, rng)
        places, self._terms = _terms(process.system, process.start)
        self._places, self._x = np.array(places, np.int64).T.copy(), process.start.copy()
        self._loop = partial(advance, self._terms.address)
        self._bounds = process.bounds

    def restart(self, row: Vector) -> None:
        self._x = row.copy()

    def _fill(self, rows: Matrix, stride: int) -> int:
        own = self._places, self._x, self._bounds, self.schedule
        with np.errstate(all="ignore"):
            filled = self._loop(*own, self.step, stride, self.rng, rows, self.tally)
        raise_deferred()
        return filled


@singledispatch
def _terms(system: System, start: Vector) -> tuple[list[Any], Program | Callback]:
    """Each amplitude's variable and process, and the function that gives drift and amplitudes."""
    size, amplitudes = start.size, system.noise(start, system.parameters)

    def terms(at: Vector, out: Vector) -> None:
        parameters = names_and_values(list(system.parameters), at[size:])
        out[:] = (
            np.nan if (value := _called(system, at[:size].copy(), parameters)) is None else value
        )

    diagonal = [(index, index) for index in range(size)]
    places = diagonal if np.ndim(amplitudes) < 2 else [*np.ndindex(np.shape(amplitudes))]
    return places, Callback(terms, size + len(system.parameters), size + len(places))


@_terms.register
def _terms_of_formulas(system: FormulaSystem, start: Vector) -> tuple[list[Any], Program]:
    equations, noise = system.definition.equations, system.definition.noise
    places = [(i, j) for i, row in enumerate(noise) for j in row]
    if "with noise" not in system.code.kept:
        outputs = [*equations, *(noise[i][j] for i, j in places)]
        system.code.kept["with noise"] = Formulas(system.code, outputs).program
    return places, system.code.kept["with noise"]


def _called(system: System, x: Vector, parameters: Mapping[str, float]) -> Vector | None:
    """The field and then the amplitudes; None outside their domain."""
    field, noise = (within_domain(each, x, parameters) for each in (system.field, system.noise))
    if field is None or noise is None:
        return None
    if np.ndim(noise) > 2 or np.shape(noise)[:1] not in ((), x.shape):
        raise InputError(f"the noise has shape {np.shape(noise)} for {x.size} variables")
    return np.append(field, noise if np.ndim(noise) else np.full(x.size, noise))
