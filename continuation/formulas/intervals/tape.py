"""Equations and their derivatives as a list of instructions for interval arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...base import Counts, Matrix
from ..derivatives import gradients
from ..expressions import Term
from .codes import CONTINUOUS, GAPS, NAMES
from .exact import ExactGraph
from .forward import run
from .rounding import LARGEST
from .special import callback


class Tape(NamedTuple):
    """Each value is a row of three numbers: its two ends, and its quality (see `codes`).

    The rows are the variables, the constants, then those that the first n equations need, those
    that further equations need, and those that the Jacobian of the first n needs.
    """

    steps: Counts  # For each row an operation's code, and the rows of three operands.
    values: Matrix  # With the constants filled in.
    varying: int  # The first row that is computed for each box.
    further: int
    slopes: int
    equations: Counts
    jacobian: Counts
    special: int  # The address of the functions that SciPy supplies.


def tape_of(graph: ExactGraph, variables: Sequence[Term], equations: Sequence[Term]) -> Tape:
    """The first equations, one for each variable, are those that have a Jacobian."""
    square = equations[: len(variables)]
    table = [
        [row.get(column, graph.zero) for column in range(len(variables))]
        for row in gradients(graph, square, variables)
    ]
    two = graph.constant(2)
    roots = [two, *equations, *(node for row in table for node in row)]
    every, varying = graph.needed(roots), graph.dependents(roots, variables)
    order, marks = dict.fromkeys(variables), []
    for nodes in (
        (node for node in every if node in graph.constants),
        (node for node in every if node not in varying),
        graph.needed(square),
        graph.needed(equations),
        every,
    ):
        order |= dict.fromkeys(nodes)
        marks.append(len(order))
    rows = {node: row for row, node in enumerate(order)}
    steps, values = np.zeros((len(rows), 4), np.int64), np.zeros((len(rows), 3))
    for node, row in rows.items():
        name, operands = graph.nodes[node]
        if name == "mul" and operands[0] == operands[1]:  # A square is never negative.
            name, operands = "pow", (operands[0], two)
        if operands:  # The last one is repeated.
            steps[row] = NAMES.index(name), *[rows[x] for x in (*operands, *operands[-1:] * 2)][:3]
        elif name == "constant":
            values[row] = _enclosure(graph.constants[node])
    places = np.array([rows[x] for x in equations]), np.array([[rows[x] for x in r] for r in table])
    fixed, first, further, slopes, _ = marks
    run(steps, values, fixed, first, special := callback().address)
    return Tape(steps, values, first, further, slopes, *places, special)


def _enclosure(number: Fraction | float) -> tuple[float, float, float]:
    if number != number:
        return math.inf, -math.inf, GAPS
    near = float(min(max(number, -LARGEST), LARGEST))
    low = near if near <= number else math.nextafter(near, -math.inf)
    return low, near if near >= number else math.nextafter(near, math.inf), CONTINUOUS
