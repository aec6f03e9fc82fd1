"""Any dense system as two addresses, for the engine's compiled loops. This imports numba.

The loops are compiled once, and serve all systems. Formulas supply machine code for the addresses,
and a Python function supplies callbacks.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base import TINY, Callback, ComplexVector, Matrix, Vector
from ..base.compiler import Compiler, announcing, call_address
from ..engine import Loops
from ..engine.compiled import LOOP_SOURCES, compiled_loops
from ..linalg import DenseLinearization, Stability
from ..linalg.small import SOURCES, SmallFactor, factorise, verdict

COMPILING = "Compiling the engine. This happens once and takes about half a minute."
FILES = Path(__file__), *SOURCES, *LOOP_SOURCES
compiler = Compiler(*FILES)


class NativeLinearization(NamedTuple):
    value: Vector
    table: Matrix  # The Jacobian, and the derivative by the parameter as a last column.
    u: Vector

    def bordered(self, row: Vector) -> SmallFactor:
        return _factor(self, row, 0.0)

    def shifted(self, shift: float) -> SmallFactor:
        return _factor(self, self.value, shift)

    def verdict(self) -> tuple[int, bool, Vector]:
        return verdict(self.table)

    def stability(self) -> Stability:
        quick = self.verdict()
        return Stability(*quick) if quick[0] >= 0 else self.dense().stability()

    def mode(self, rank: int) -> tuple[complex, ComplexVector]:
        return self.dense().mode(rank)

    def resolvent(self, shift: complex) -> Callable[[ComplexVector], ComplexVector]:
        return self.dense().resolvent(shift)

    def dense(self) -> DenseLinearization:
        return DenseLinearization(self.value, self.table[:, :-1], self.table[:, -1])


@compiler.entry
def _factor(linear: NativeLinearization, row: Vector, shift: float) -> SmallFactor:
    """Of the table with a row below it; if the row is too short, of its square less a shift."""
    n, size = linear.value.size, row.size
    matrix, sizes = np.empty((size, size)), np.empty(size)
    for i in range(size):
        for j in range(size):
            matrix[i, j] = linear.table[i, j] if i < n else row[j]
        matrix[i, i] -= shift
        sizes[i] = abs(linear.u[i]) + abs(linear.value[i]) / shift + TINY if shift > 0 else 1.0
    return SmallFactor(matrix, factorise(matrix, sizes))


class NativeEquations(NamedTuple):
    """Two C functions that read the variables and then some numbers, of which one is free."""

    field: int  # The address of that which writes the field,
    derivatives: int  # and of that which writes the field and then the table, into zeros.
    numbers: Vector
    free: int

    def evaluate(self, u: Vector, p: float) -> Vector:
        return _run(self, self.field, u, p, u.size)

    def linearize(self, u: Vector, p: float) -> NativeLinearization:
        out = _run(self, self.derivatives, u, p, u.size * (u.size + 2))
        return NativeLinearization(out[: u.size], out[u.size :].reshape((u.size, u.size + 1)), u)

    def evaluate_many(self, states: Matrix, p: float) -> Matrix:
        return _run_many(self, self.field, np.ascontiguousarray(states), float(p), states.shape[1])

    def linearize_many(self, states: Matrix, p: float) -> tuple[Matrix, Matrix, Matrix]:
        n = states.shape[1]
        out = _run_many(self, self.derivatives, np.ascontiguousarray(states), float(p), n * (n + 2))
        table = out[:, n:].reshape(-1, n, n + 1)
        return out[:, :n], table[:, :, :n], table[:, :, n]


@compiler.entry
def _run(equations: NativeEquations, address: int, u: Vector, p: float, size: int) -> Vector:
    room = np.zeros(size + u.size + equations.numbers.size)
    for i in range(room.size - size):
        room[size + i] = u[i] if i < u.size else equations.numbers[i - u.size]
    room[size + u.size + equations.free] = p
    call_address(address, room[size:], room)
    return room[:size]


@compiler.entry
def _run_many(
    equations: NativeEquations, address: int, states: Matrix, p: float, size: int
) -> Matrix:
    n, out = states.shape[1], np.zeros((states.shape[0], size))
    point = np.empty(n + equations.numbers.size)
    for i in range(n, point.size):
        point[i] = p if i - n == equations.free else equations.numbers[i - n]
    for row in range(states.shape[0]):
        for i in range(n):
            point[i] = states[row, i]
        call_address(address, point, out[row])
    return out


@cache
def loops() -> Loops:
    """The engine's loops on such equations."""
    identity = Callback(lambda x, out: out.fill(1.0), 2, 1)
    example = NativeEquations(identity.address, identity.address, np.zeros(1), 0)
    with announcing(COMPILING):
        return compiled_loops(compiler, example, 1)
