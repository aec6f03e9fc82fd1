"""The engine's inner loops as machine code, for equations that are named tuples.

The loops in `newton`, `marching` and `time_stepping` are written once, in the part of Python that
numba understands. Here numba learns to call the methods of the engine's interfaces, so that the
same text compiles for any equations whose own methods do. Importing this module imports numba.
"""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import overload, overload_method

from ..base import NONE, Vector
from ..base.compiler import OPTIONS, Compiler, inner
from ..linalg import CompiledLinearization, Factor, Linearization
from . import deflation, marching, newton, runge_kutta, time_stepping, tracks
from .equations import Equations
from .family import Loops
from .marching import Limits, Track

# A compiler of these loops must name their files, so that a change to one of them is noticed.
_MODULES = (newton, deflation, runge_kutta, time_stepping, marching, tracks)
LOOP_SOURCES = [Path(__file__), *(Path(str(each.__file__)) for each in _MODULES)]
_INLINE = OPTIONS | {"forceinline": True}


def _bind(declared: Callable[..., Any]) -> None:
    """Let compiled code call this method of an interface on any named tuple that has it."""

    @wraps(declared)
    def resolve(self: Any, *args: Any) -> Any:
        method = getattr(self.instance_class, declared.__name__)
        copy = FunctionType(method.__code__, method.__globals__)
        copy.__annotations__ = declared.__annotations__  # numba compares the signatures.
        return copy

    # Inlined, because each layer of calls makes LLVM optimise all that lies below it again.
    overload_method(types.BaseNamedTuple, declared.__name__, inline="always")(resolve)


for _method in (
    *(Equations.evaluate, Equations.linearize, Linearization.bordered, Linearization.shifted),
    *(Factor.solve, CompiledLinearization.verdict, Track.metric, Track.near, Track.assess),
    *(newton.Problem.update, newton.Problem.advance),
):
    _bind(_method)
for _helper in (*marching.HELPERS, tracks.parameter_size, newton.iterate, newton.correct):
    inner(_helper)
for _step in (runge_kutta.explicit_step, runge_kutta.stiff_step, time_stepping.step_error):
    inner(_step)
inner(deflation.deflation)


# On small systems the temporary arrays of these cost more than their arithmetic.
@overload(newton.norm)
def _norm(vector, scale):  # type: ignore[no-untyped-def]
    return lambda vector, scale: time_stepping.relative_size(vector, scale, 0.0, scale)


@overload(time_stepping.relative_size, jit_options=OPTIONS)
def _relative_size(change, floor, share, u):  # type: ignore[no-untyped-def]
    def loop(change, floor, share, u):  # type: ignore[no-untyped-def]
        largest = 0.0
        for i in range(change.size):
            size = abs(change[i] / (floor[i] + share * abs(u[i]) if share else floor[i]))
            largest = size if size > largest or size != size else largest
        return largest

    return loop


@overload(runge_kutta.combined, jit_options=_INLINE)
def _combined(base, factor, weights, stages, count):  # type: ignore[no-untyped-def]
    def loop(base, factor, weights, stages, count):  # type: ignore[no-untyped-def]
        total = np.empty(base.size)
        for i in range(base.size):
            own = 0.0
            for k in range(count):
                own += weights[k] * stages[k, i]
            total[i] = base[i] + factor * own
        return total

    return loop


@overload(runge_kutta.put, jit_options=_INLINE)
def _put(table, row, values):  # type: ignore[no-untyped-def]
    def loop(table, row, values):  # type: ignore[no-untyped-def]
        for i in range(values.size):
            table[row, i] = values[i]

    return loop


def compiled_loops(compiler: Compiler, example: Equations, size: int) -> Loops:
    """The loops for equations of the example's type, compiled or loaded from the cache by now."""
    functions: list[Any] = [_correct, time_stepping.advance, marching.march, _shape_of]
    functions += [deflation.find_root, deflation.find_branch]  # These compile on first use.
    ready = Loops(*map(compiler.entry, functions))
    u, y = np.ones(size), np.ones(size + 1)
    track = tracks.CompiledTrack(example, u, 0.0, (1.0, 1.0, 1.0), False)
    ready.correct(example, y, y, y, 0.0)
    ready.march(track, y, y, 0, y, 0.0, Limits(1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, y, y), 0)
    ready.shape_of(y, y, y, y, y)
    ready.advance(example, u, 0.0, 1.0, time_stepping.Control(u, 0.0, NONE, 1.0), 0, 0.0)
    return ready


def _correct(equations: Equations, guess: Vector, row: Vector, scale: Vector, reach: float) -> Any:
    """Python calls this wrapper, so that it shares one compiled `correct` with `march`."""
    return newton.correct(equations, guess, row, scale, reach)


def _shape_of(y: Vector, tangent: Vector, other: Vector, onward: Vector, scale: Vector) -> Any:
    return marching.shape_of(y, tangent, other, onward, scale)
