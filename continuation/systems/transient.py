"""Carry the start through an input that ends, such as a pulse or a dose.

The input can decide which state the start ends in, and can change conserved totals. So the
equations are integrated with their time until they equal the autonomous ones.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..base import Matrix, Vector, checkpoint
from ..formulas import Code, Definition, Program, Term
from ..formulas.late_times import STEPS, TESTS
from .system import rough_sizes

TIMES = np.append(0.0, np.logspace(-9, 12, 841))  # At which the input is looked at.
ENDED = 1e-9  # The share by which a rate may then differ from its limit.
HALVINGS, PERIODIC = 60, 8  # To locate a switch; a test that switches more often is periodic.
LEAST_STEPS = 200  # Between two switches, so that no short pulse is stepped over.
MOST_EVALUATIONS = 300_000
TOLERANCE = 1e-8

Timed = Callable[[Vector, Vector], Matrix]  # Some formulas at one state, for each of many times.


def in_time(
    definition: Definition, code: Code, parameters: Mapping[str, float], nodes: Sequence[Term]
) -> Timed:
    assert definition.time is not None
    inputs = [*code.variables, *code.parameters.values(), definition.time]
    program = Program(code.graph, inputs, len(code.variables), nodes)
    numbers = [*(parameters[name] for name in code.parameters), 0.0]

    def at(x: Vector, times: Vector) -> Matrix:
        points = np.tile(np.append(x, numbers), (times.size, 1))
        points[:, -1] = times
        return program.at_many(points)

    return at


def switching_times(definition: Definition, code: Code, parameters: Mapping[str, float]) -> Vector:
    """When steps and comparisons switch that depend on time and not on the state."""
    graph, rates = code.graph, definition.timed or []
    own = graph.dependents(rates, [definition.time or 0]) - graph.dependents(rates, code.variables)
    tests = [node for node in sorted(own) if graph.nodes[node][0] in (*TESTS, *STEPS)]
    at, x = in_time(definition, code, parameters, tests), np.zeros(len(code.variables))
    table = np.nan_to_num(at(x, TIMES))
    changes = table[1:] != table[:-1]
    rows, columns = np.nonzero(changes & (changes.sum(axis=0) <= PERIODIC))
    early, late = TIMES[rows], TIMES[rows + 1]
    for _ in range(HALVINGS if rows.size else 0):
        middle = (early + late) / 2
        same = at(x, middle)[np.arange(rows.size), columns] == table[rows, columns]
        early, late = np.where(same, middle, early), np.where(same, late, middle)
    return np.unique(late[late > TIMES[1]])


def after_the_input(
    definition: Definition, code: Code, parameters: Mapping[str, float], start: Vector
) -> tuple[float, Vector | None]:
    """When the input is over, and the state then; None if that is too far to integrate."""
    rates = in_time(definition, code, parameters, definition.timed or [])
    switches, sizes = switching_times(definition, code, parameters), rough_sizes(start)
    times = np.unique([*TIMES, *switches, *((switches[1:] + switches[:-1]) / 2)])
    probe = start + sizes * (0.2 + 0.1 * np.cos(np.arange(start.size)))
    table, limit = rates(probe, times), code.field.at(probe, parameters)
    acting = np.flatnonzero((np.abs(table - limit) > ENDED * (abs(table) + abs(limit))).any(axis=1))
    if not acting.size:
        return 0.0, start
    end = float(times[min(acting[-1] + 1, times.size - 1)])
    return end, _integrated(rates, start, [0.0, *switches[switches < end], end], sizes)


def _integrated(rates: Timed, x: Vector, marks: Sequence[float], sizes: Vector) -> Vector | None:
    from scipy.integrate import odeint

    left = MOST_EVALUATIONS

    def field(x: Vector, t: float, first: float, last: float) -> Vector:
        nonlocal left
        if (left := left - 1) < 0:
            raise TimeoutError
        return rates(x, np.array([min(max(t, first), last)]))[0]

    for a, b in pairwise(marks):
        checkpoint()
        if b - a < ENDED * b:
            continue
        inside = a + ENDED * (b - a), b - ENDED * (b - a)
        limits = {"hmax": (b - a) / LEAST_STEPS, "mxstep": MOST_EVALUATIONS, "rtol": TOLERANCE}
        try:
            with warnings.catch_warnings(action="error"):
                x = odeint(field, x, [a, b], inside, atol=TOLERANCE * sizes / 100, **limits)[-1]
        except (TimeoutError, Warning):
            return None
    return x if np.isfinite(x).all() else None
