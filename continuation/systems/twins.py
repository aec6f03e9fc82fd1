"""Give the family of a system of formulas a second set of equations, in machine code."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..engine import Family
from ..formulas import Code, Definition, gradients
from ..formulas.machine_code import machine_code
from .native import POINTER, NativeEquations, loops

LARGEST = 40  # Variables. Beyond, the linear algebra is the work, and LAPACK does it better.
UNCOMPILED = "The system runs uncompiled: it is too large, or uses a function that numba lacks."


def with_twin(family: Family, definition: Definition, code: Code) -> Family:
    if len(definition.start) > LARGEST or code.jacobian is None:
        return replace(family, notes=(*family.notes, UNCOMPILED))
    graph, rates = definition.graph, list(definition.equations)
    variables = [definition.inputs[name] for name in definition.start]
    equations: Any = family.equations
    parameters, vary = equations.parameters, equations.vary
    if laws := equations.laws:  # As `Laws.restore`.
        for law, leader, total in zip(laws.matrix, laws.leaders, laws.totals, strict=True):
            terms = [
                graph.apply("mul", graph.constant(w), x)
                for w, x in zip(law, variables, strict=True)
            ]
            pull = ("mul", float(laws.rate), ("sub", "sum", float(total)))
            known = {"rate": rates[leader], "sum": graph.total(terms)}
            rates[leader] = graph.build(("sub", "rate", pull), known)
    rows = gradients(graph, rates, [*variables, *([definition.inputs[vary]] if vary else [])])
    table = [row.get(column, graph.zero) for row in rows for column in range(len(variables) + 1)]
    field, whole = (
        machine_code(code.of_points(outputs).in_place(), POINTER)
        for outputs in (rates, rates + table)
    )
    if field is None or whole is None:
        return replace(family, notes=(*family.notes, UNCOMPILED))
    values, free = np.array([*parameters.values(), 0.0]), [*parameters, None].index(vary)
    return replace(
        family, twin=NativeEquations(field.address, whole.address, values, free), loops=loops()
    )
