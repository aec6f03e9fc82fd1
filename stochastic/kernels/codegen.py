"""Python source for one level's drift in natural values, generated from the model's statement.

A step is far cheaper than a Newton iteration, so nothing is computed twice here: prices and the
imitation weight E are arguments. `theta` and `sums` are tuples in the order of the statement.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from ...continuation.formulas.from_sympy import HEADER, assignments
from ...model import equations as eq
from ...model.parameters import VARIANTS

ARGUMENTS = "variant, c, m1, m2, m3, s, M, theta"


def generate() -> str:
    """The source of a module with the functions that the loops call."""
    functions = [
        _function("sum_terms", ARGUMENTS, _sum_terms),
        _function("prices", "variant, theta, sums", lambda s: [s.helpers[eq.r], s.helpers[eq.W]]),
        _function("weight_parts", f"{ARGUMENTS}, r, W", _weight_parts),
        _function("rates", f"{ARGUMENTS}, r, W, E, sums", _rates),
    ]
    return "\n\n".join([HEADER, f"WEIGHT = {eq.SUMS.index(eq.Z)}\n", *functions])


def _sum_terms(statement: eq.Statement) -> list[sp.Expr]:
    """The level's term of each sum; 0 for that of the weights, which needs the others first."""
    terms = statement.sums | {eq.Z: sp.S.Zero}
    return [terms.get(total, sp.S.Zero) for total in eq.SUMS]


def _weight_parts(statement: eq.Statement) -> list[sp.Expr]:
    """The exponent and the Taylor factor of E."""
    (exponential,) = statement.helpers[eq.E].atoms(sp.exp)
    return _given(statement, [exponential.exp, eq.F], eq.r, eq.W)


def _rates(statement: eq.Statement) -> list[sp.Expr]:
    """The field, then the chance that an update imitates this level, then that it leads here."""
    return _given(statement, [*statement.field, eq.g * eq.c, eq.q], eq.r, eq.W, eq.E)


def _given(statement: eq.Statement, outputs: Sequence[sp.Expr], *known: sp.Symbol) -> list[sp.Expr]:
    helpers = {name: value for name, value in statement.helpers.items() if name not in known}
    return [replace(statement, helpers=helpers).inline(output) for output in outputs]


def _function(name: str, arguments: str, outputs: Callable[[eq.Statement], list[sp.Expr]]) -> str:
    lines = [f"def {name}({arguments}):"]
    for index, variant in enumerate(VARIANTS):
        results = {f"out{i}": each for i, each in enumerate(outputs(eq.statement(variant)))}
        body = assignments(results, {"theta": eq.PARAMETERS, "sums": eq.SUMS})
        body.append("return " + ", ".join(f"float({result})" for result in results))
        lines.append(f"    if variant == {index}:" if index < len(VARIANTS) - 1 else "    else:")
        lines += [f"        {line}" for line in body]
    return "\n".join(lines) + "\n"
