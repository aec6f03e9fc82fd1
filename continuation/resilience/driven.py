"""A system that is driven by inputs which are polynomials in time, piece by piece.

A *clock* is added as a last variable. It runs from 0 to 1 in each piece, so within a piece the
system is autonomous, and the engine's integrator serves. Ramps and paths of escape both use this.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base import Matrix, Vector, checkpoint
from ..engine import ESCAPED, Family
from ..formulas import Program, Term, gradients
from ..systems import FormulaSystem
from .pieces import drive

MOST_STEPS, MOST_NUMBERS = 400_000, 8_000_000  # Of one run.
INTERPRETED_STEPS = 20_000


class Track(NamedTuple):
    """The states after each step, with the start. `pieces` counts those that were finished."""

    times: Vector
    states: Matrix
    pieces: int
    full: bool = False  # Whether it used up its steps.


@dataclass(frozen=True, eq=False)
class Driven:
    """`equations` makes new ones for each run, since `drive` writes into them."""

    family: Family
    equations: Callable[[], Any]
    derivatives: Program | None = None  # Of equations in machine code.

    @property
    def compiled(self) -> bool:
        return self.derivatives is not None

    def jacobians(self, states: Matrix, inputs: Matrix) -> Matrix:
        """At each row, with each input held at a value."""
        assert self.derivatives is not None
        numbers, n = self.equations().numbers, states.shape[1] + 1
        points = np.tile(np.append(np.zeros(n), numbers), (len(states), 1))
        points[:, : n - 1], points[:, n + 1 : n + 1 + inputs.shape[1]] = states, inputs
        return self.derivatives.at_many(points)[:, n:].reshape(-1, n, n + 1)[:, :-1, :-2]

    def run(
        self, u: Vector, widths: Vector, table: Matrix, tolerance: float, steps: int = MOST_STEPS
    ) -> Track:
        space, control, loop = self.family.space, self.family.control(tolerance), drive
        room = min(
            steps, MOST_STEPS if self.compiled else INTERPRETED_STEPS, MOST_NUMBERS // u.size
        )
        if self.compiled:
            from .kernels import drive as loop
        far = np.full(u.size, np.inf) if space.logarithmic else np.exp(ESCAPED + 1) * space.far
        control = control._replace(absolute=np.append(control.absolute, 1.0))
        own = (
            np.append(u, 0.0),
            widths,
            np.ascontiguousarray(table),
            control,
            np.append(far, np.inf),
        )
        times, states, pieces = loop(self.equations(), *own, room)
        checkpoint()
        return Track(times, states, pieces, times.size == room)


def in_machine_code(
    family: Family,
    system: FormulaSystem,
    inputs: int,
    degree: int,
    rates_with: Callable[[list[Term]], Sequence[Term]],
) -> Driven:
    """A row of its table has the coefficient of each input, for each rising power of the clock.

    `rates_with` makes the equations from the inputs.
    """
    from ..systems.native import NativeEquations

    code, graph, n = system.code, system.code.graph, len(system.variables) + 1
    clock, speed, spare = (graph.input() for _ in range(3))
    table, values = [[graph.input() for _ in range(degree + 1)] for _ in range(inputs)], []
    for row in table:
        value = graph.zero
        for coefficient in row[::-1]:
            value = graph.apply("add", coefficient, graph.apply("mul", value, clock))
        values.append(value)
    rates, variables = [*rates_with(values), speed], [*code.variables, clock]
    read = [
        *variables,
        speed,
        *(row[k] for k in range(degree + 1) for row in table),
        *code.parameters.values(),
        spare,
    ]
    rows = gradients(graph, rates, variables)
    entries = {n + i * (n + 1) + j: x for i, row in enumerate(rows) for j, x in row.items()}
    layout = [*range(n), *entries], n * (n + 2)
    field = Program(graph, read, n, rates)
    whole = Program(graph, read, n, [*rates, *entries.values()], rates, layout)
    numbers = np.r_[
        np.zeros(1 + inputs * (degree + 1)), [*map(system.parameters.get, code.parameters)], 0.0
    ]

    def equations() -> NativeEquations:
        return NativeEquations(field.address, whole.address, numbers.copy(), numbers.size - 1)

    return Driven(family, equations, whole)
