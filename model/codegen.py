"""Python source for one level's terms and their derivatives, generated from the statement.

Every generated function takes (variant, x, theta, sums, s, M, shift, free), where x holds the
level's four natural values. Two run-time values enter the imitation weight E:

- `shift` is subtracted from its exponent. Common to all levels it cancels, and prevents overflow.
- `free` is 1 for the Taylor factor as stated and 0 to hold it at 1.

Two entries follow the parameters in theta. They serve heavy-tailed states, and are 0 in the model:

- `brake` slows the growth of m2 and m3 in all levels alike, once m3 nears 1/brake.
- `limit` is 1 to replace the Taylor factor by its term in m3, without the common factor β³. For a
  large m3 that changes nothing, except that β = 0 becomes the limit β → 0.
"""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp

from ..continuation.formulas.from_sympy import HEADER, assignments
from . import equations as eq
from .parameters import VARIANTS

shift, free, brake, limit, d_s, d_shift = sp.symbols("shift free brake limit d_s d_shift")
PARAMETERS = (*eq.PARAMETERS, brake, limit)
D_PARAMETERS = sp.symbols(f"d_0:{len(eq.PARAMETERS)}")
BRAKING = eq.kappa * brake * eq.S3
ARGUMENTS = "variant, x, theta, sums, s, M, shift, free"
ARRAYS = {"x": eq.LEVEL, "theta": PARAMETERS, "sums": eq.SUMS, "d_theta": D_PARAMETERS}


def generate() -> str:
    """The source of a module with the functions that `kernels` loops over."""
    statements = [_for_numerics(eq.statement(variant)) for variant in VARIANTS]
    functions = [
        _function("moment_terms", "out", map(_moment_terms, statements)),
        _function("weight_parts", "out", map(_weight_parts, statements)),
        _function("weight_term", "out", map(_weight_term, statements)),
        _function("braking", "out", [{"out[0]": BRAKING}] * len(statements)),
        _function("log_rates", "out", map(_log_rates, statements)),
        _function("derivatives", "d_theta, d_s, d_shift, out", map(_derivatives, statements)),
    ]
    constants = f"RANKS = {tuple(len(each.sums) for each in statements)}\n"
    constants += f"WEIGHT, THIRD = {eq.SUMS.index(eq.Z)}, {eq.SUMS.index(eq.S3)}\n"
    constants += f"SECOND_SUMS = {eq.SUMS.index(eq.S2)}, {eq.SUMS.index(eq.P2)}\n"
    return "\n\n".join([HEADER, constants, *functions])


def _for_numerics(statement: eq.Statement) -> eq.Statement:
    leading = eq.m3 * statement.inline(eq.F).diff(eq.m3) / eq.beta**3
    factor = (1 - limit) * (free * eq.F + (1 - free)) + limit * brake * leading
    stated = statement.helpers[eq.E].xreplace({eq.F: factor})
    weight = stated.replace(sp.exp, lambda exponent: sp.exp(exponent - shift))
    losses = (0, 0, BRAKING * eq.m2, BRAKING * eq.m3)
    field = tuple(rate - loss for rate, loss in zip(statement.field, losses, strict=True))
    return replace(statement, helpers={**statement.helpers, eq.E: weight}, field=field)


def _moment_terms(statement: eq.Statement) -> dict[str, sp.Expr]:
    """The terms of the sums that depend on no other sum."""
    terms = enumerate(statement.sums.items())
    return {f"out[{k}]": term for k, (total, term) in terms if total != eq.Z}


def _weight_parts(statement: eq.Statement) -> dict[str, sp.Expr]:
    """The exponent and the Taylor factor of E."""
    (exponential,) = statement.helpers[eq.E].atoms(sp.exp)
    return {"out[0]": statement.inline(exponential.exp), "out[1]": statement.inline(eq.F)}


def _weight_term(statement: eq.Statement) -> dict[str, sp.Expr]:
    return {"out[0]": statement.inline(statement.sums[eq.Z])}


def _log_rates(statement: eq.Statement) -> dict[str, sp.Expr]:
    """The time derivatives of the level's logarithms."""
    rates = zip(statement.field, eq.LEVEL, strict=True)
    return {f"out[{i}]": statement.inline(rate) / x for i, (rate, x) in enumerate(rates)}


def _derivatives(statement: eq.Statement) -> dict[str, sp.Expr]:
    """The nonzero entries of one table.

    Rows: the log rates, then each sum's term relative to the sum. Columns: the derivative along
    the parameter direction, then those by the logarithms of the level's values and of the sums.
    """
    rows = [(rate, 1) for rate in _log_rates(statement).values()]
    rows += [(statement.inline(term), total) for total, term in statement.sums.items()]
    direction = [*zip(eq.PARAMETERS, D_PARAMETERS, strict=True), (eq.s, d_s), (shift, d_shift)]
    table: dict[str, sp.Expr] = {}
    for i, (row, unit) in enumerate(rows):
        columns = [sum(row.diff(symbol) * rate for symbol, rate in direction)]
        columns += [row.diff(symbol) * symbol for symbol in (*eq.LEVEL, *statement.sums)]
        table |= {f"out[{i}, {j}]": entry / unit for j, entry in enumerate(columns) if entry != 0}
    return table


def _function(name: str, extra: str, variants: Iterable[dict[str, sp.Expr]]) -> str:
    lines = [f"def {name}({ARGUMENTS}, {extra}):"]
    for index, outputs in enumerate(variants):
        lines.append(f"    if variant == {index}:")
        lines += [f"        {line}" for line in assignments(outputs, ARRAYS)]
    return "\n".join(lines) + "\n"
