"""Give a file's family a compiled twin of its equations."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..family import Family
from ..general.native import POINTER, NativeEquations, loops
from .derivatives import gradients
from .machine_code import machine_code

if TYPE_CHECKING:
    from .file_system import FileSystem

LARGEST = 40  # Variables. Beyond, the linear algebra is the work, and LAPACK does it better.
UNCOMPILED = "The system runs uncompiled: it is too large, or uses a function that numba lacks."


def with_twin(family: Family, system: "FileSystem", vary: str | None) -> Family:
    definition, names = system._definition, list(system.parameters)
    if len(system.variables) > LARGEST or system._code.jacobian is None:
        return replace(family, notes=(*family.notes, UNCOMPILED))
    graph, rates = definition.graph, list(definition.equations)
    variables = [definition.inputs[name] for name in system.variables]
    equations: Any = family.equations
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
        machine_code(system._code.of_points(outputs).in_place(), POINTER)
        for outputs in (rates, rates + table)
    )
    if field is None or whole is None:
        return replace(family, notes=(*family.notes, UNCOMPILED))
    values, free = np.array([*system.parameters.values(), 0.0]), [*names, None].index(vary)
    return replace(
        family, twin=NativeEquations(field.address, whole.address, values, free), loops=loops()
    )
