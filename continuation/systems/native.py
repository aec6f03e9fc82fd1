"""A small system file as machine code, with dense algebra that compiled loops can call."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic

from ..base import TINY, Counts, Matrix, Vector
from ..base.compiler import Compiler, announcing, inner
from ..engine import Loops
from ..engine.compiled import LOOP_SOURCES, compiled_loops
from ..formulas.machine_code import machine_code
from ..linalg import DenseLinearization, Stability, mode_of, verdict_of

compiler = Compiler(Path(__file__), Path(mode_of.__code__.co_filename), *LOOP_SOURCES)
inner(verdict_of)
inner(mode_of)
POINTER = numba.types.CPointer(numba.float64)


@intrinsic  # type: ignore[untyped-decorator]
def _call(context: Any, address: Any, x: Any, out: Any) -> Any:
    """Call the program at an address. Passing it as a number costs nothing, and can be cached."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir

        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, each).data for kind, each in arrays]
        kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)

    return numba.void(address, x, out), code


class NativeFactor(NamedTuple):
    """An LU factorisation with equilibrated rows, as `DenseFactor` is."""

    lu: Matrix
    order: Counts
    weights: Vector

    def solve(self, rhs: Vector) -> Vector:
        return _substitute(self, rhs)


@compiler.entry
def _factorise(lu: Matrix) -> NativeFactor:
    n = lu.shape[0]
    order, weights = np.arange(n), np.zeros(n)
    for i in range(n):
        for j in range(n):
            weights[i] = max(weights[i], abs(lu[i, j]))
        weights[i] = 1.0 / (weights[i] + TINY)
        for j in range(n):
            lu[i, j] *= weights[i]
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            best = i if abs(lu[i, k]) > abs(lu[best, k]) else best
        order[k], order[best] = order[best], order[k]
        for j in range(n):
            lu[k, j], lu[best, j] = lu[best, j], lu[k, j]
        for i in range(k + 1, n):
            lu[i, k] /= lu[k, k]
            for j in range(k + 1, n):
                lu[i, j] -= lu[i, k] * lu[k, j]
    return NativeFactor(lu, order, weights)


@compiler.entry
def _substitute(factor: NativeFactor, rhs: Vector) -> Vector:
    lu, order, weights = factor
    x = np.empty(rhs.size)
    for i in range(x.size):
        x[i] = rhs[order[i]] * weights[order[i]]
        for j in range(i):
            x[i] -= lu[i, j] * x[j]
    for i in range(x.size - 1, -1, -1):
        for j in range(i + 1, x.size):
            x[i] -= lu[i, j] * x[j]
        x[i] /= lu[i, i]
    return x


class NativeLinearization(NamedTuple):
    value: Vector
    table: Matrix  # The Jacobian, and the derivative by the parameter as a last column.

    def bordered(self, row: Vector) -> NativeFactor:
        return _factorise(_square(self.table, row, 0.0))

    def shifted(self, shift: float) -> NativeFactor:
        return _factorise(_square(self.table, np.zeros(0), shift))

    def verdict(self) -> tuple[int, bool, Vector]:
        return _verdict(self.table)

    def stability(self) -> Stability:
        return Stability(*self.verdict())

    def mode(self, rank: int) -> Any:
        return _mode(self.table, rank)

    def resolvent(self, shift: complex) -> Any:
        return self.dense().resolvent(shift)

    def dense(self) -> DenseLinearization:
        return DenseLinearization(self.value, self.table[:, :-1], self.table[:, -1])


@compiler.entry
def _square(table: Matrix, row: Vector, shift: float) -> Matrix:
    """The table with a row below it; without one, its square part less a shift."""
    size = max(table.shape[0], row.size)
    matrix = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            matrix[i, j] = table[i, j] if i < table.shape[0] else row[j]
        matrix[i, i] -= shift
    return matrix


@compiler.entry
def _verdict(table: Matrix) -> tuple[int, bool, Vector]:
    jacobian = _square(table, np.zeros(0), 0.0)
    if not np.abs(jacobian).sum() < np.inf:
        return 0, True, np.zeros(0)
    return verdict_of(np.linalg.eigvals(jacobian.astype(np.complex128)))


@compiler.entry
def _mode(table: Matrix, rank: int) -> Any:
    return mode_of(_square(table, np.zeros(0), 0.0).astype(np.complex128), rank)


class NativeEquations(NamedTuple):
    """Two programs that read the variables and then the parameters, of which one is free."""

    field: int  # The address of that which writes the field,
    derivatives: int  # and of that which writes the field and then the table.
    parameters: Vector  # With one more, which an idle parameter is written to.
    free: int

    def evaluate(self, u: Vector, p: float) -> Vector:
        return _run(self, self.field, u, p, u.size)

    def evaluate_many(self, states: Matrix, p: float) -> Matrix:
        return _run_many(self, states, p)

    def linearize(self, u: Vector, p: float) -> NativeLinearization:
        out = _run(self, self.derivatives, u, p, u.size * (u.size + 2))
        return NativeLinearization(out[: u.size], out[u.size :].reshape((u.size, u.size + 1)))


@compiler.entry
def _run(equations: NativeEquations, address: int, u: Vector, p: float, size: int) -> Vector:
    point, out = np.empty(u.size + equations.parameters.size), np.empty(size)
    for i in range(point.size):
        point[i] = u[i] if i < u.size else equations.parameters[i - u.size]
    point[u.size + equations.free] = p
    _call(address, point, out)
    return out


@compiler.entry
def _run_many(equations: NativeEquations, states: Matrix, p: float) -> Matrix:
    out = np.zeros(states.shape)
    for i in range(states.shape[0]):
        row = out[i]
        row += _run(equations, equations.field, states[i], p, row.size)
    return out


@cache
def loops() -> Loops:
    """The engine's loops on such equations."""
    address = machine_code("def program(x, out):\n out[0] = x[0]", POINTER).address
    with announcing("Compiling the loops for system files. This happens once and takes a while."):
        return compiled_loops(compiler, NativeEquations(address, address, np.zeros(1), 0), 1)
