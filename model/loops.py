"""Compile the model and the engine's loops on it, or load them from the cache."""

from functools import cache

import numpy as np

from ..continuation.base import NONE, Vector
from ..continuation.base.compiler import announcing
from ..continuation.engine import Control, Loops, advance
from ..continuation.engine.compiled import compiled_loops
from .build import compiler
from .flow import SavingsEquations
from .kernels import braking_rate, count_held
from .lowrank import LowRankLinearization
from .parameters import DEFAULTS
from .second_moments import at_rest
from .solver import B

COMPILING = "Compiling the savings model. This happens once and takes about half a minute."


@cache
def loops() -> Loops:
    """The engine's loops on this model, with everything compiled or loaded from the cache."""
    with announcing(COMPILING), compiler.assisted(_assist):
        model, u = _example()
        model.evaluate(u, 0.0)
        model.linearize(u, 0.0)
        count_held(model, u[None], 0.0)
        _compile_algebra()
        ready = compiled_loops(compiler, model, u.size)
        _compile_second_moments()
        return ready


def _example() -> tuple[SavingsEquations, Vector]:
    settings = np.array([*DEFAULTS.values(), 0.0, 0.0, 0.2, 0.8, 0.0, 0.0])
    return SavingsEquations(0, settings, settings, True), np.ones(2 * B)


def _compile_algebra() -> None:
    u, lines = np.ones(B), np.ones((1, B))
    linear = LowRankLinearization(u, u, np.eye(B), lines, lines)
    linear.bordered(np.ones(B + 1)).solve(np.ones(B + 1))
    linear.verdict()


def _assist() -> None:
    """The parts that `loops` needs last."""
    _compile_algebra()
    model, u = _example()
    compiler.entry(advance)(model, u, 0.0, 1.0, Control(u, 0.0, NONE, 1.0), 0, 0.0)
    _compile_second_moments()


def _compile_second_moments() -> None:
    model, u = _example()
    braking_rate(model, u, 0.0)
    at_rest(model, u, 0.0, False)
