"""The statement written out for a chosen number of levels."""

from collections.abc import Iterator
from functools import cached_property

import sympy as sp

from ..continuation.base import require_known
from . import equations as eq

_LATEX = {eq.A: "A", eq.labour: r"\lambda", eq.epsilon: r"\varepsilon"}


class SymbolicModel:
    """The savings model in SymPy, as `SavingsModel.symbolic()` returns it.

    Attributes:
        variables: The symbols c_1, m1_1, m2_1, m3_1, c_2, ….
        parameters: The symbols beta, tau, kappa, epsilon, productivity and labour.
        rates: The symbols s_1, …, s_M.
        field: The time derivatives, a column in terms of those symbols alone.
        jacobian: Its derivative by the variables.
    """

    def __init__(self, levels: int, variant: str) -> None:
        self._statement = statement = eq.statement(variant)
        own = [h for h in statement.helpers if statement.inline(h).has(*eq.LEVEL, eq.s)]
        self._levels = [
            {eq.M: sp.Integer(levels)} | {x: sp.Symbol(f"{x}_{i}") for x in (*eq.LEVEL, eq.s, *own)}
            for i in range(1, levels + 1)
        ]
        self.variables = tuple(level[x] for level in self._levels for x in eq.LEVEL)
        self.parameters = tuple(eq.PARAMETERS)
        self.rates = tuple(level[eq.s] for level in self._levels)

    @cached_property
    def field(self) -> sp.ImmutableMatrix:
        rates = [self._statement.inline(rate) for rate in self._statement.field]
        return sp.ImmutableMatrix([r.xreplace(level) for level in self._written_out for r in rates])

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        block, left, right = self._structure
        levels = self._written_out
        lefts = sp.Matrix.vstack(*(left.xreplace(level) for level in levels))
        rights = sp.Matrix.hstack(*(right.xreplace(level) for level in levels))
        blocks = sp.diag(*(block.xreplace(level) for level in levels))

        def entry(i: int, j: int) -> sp.Expr:
            return sp.Add(blocks[i, j], *(lefts[i, k] * rights[k, j] for k in range(left.cols)))

        return sp.ImmutableMatrix(*blocks.shape, entry)

    def latex(self, what: str = "field") -> str:
        """An align* environment for the "field" or the "jacobian", with the shared sums named.

        The Jacobian is given as J = D + UV, by the entries that are not zero.
        """
        require_known(what, ("field", "jacobian"), "part")
        names = _LATEX | {
            level[x]: f"m^{{({p})}}_{{{i}}}"
            for i, level in enumerate(self._levels, 1)
            for p, x in enumerate(eq.LEVEL[1:], 1)
        }
        equations = self._field_lines() if what == "field" else self._jacobian_lines()
        lines = [
            " &= ".join(sp.latex(side, symbol_names=names) for side in equation)
            for equation in equations
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def _field_lines(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        for level in self._levels:
            for x, rate in zip(eq.LEVEL, self._statement.field, strict=True):
                yield sp.Derivative(level[x], sp.Symbol("t")), rate.xreplace(level)
        yield from self._definitions()

    def _jacobian_lines(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        yield sp.Symbol("J"), sp.Symbol("D + UV")
        for index, level in enumerate(self._levels):
            shifts = ((4 * index, 4 * index), (4 * index, 0), (0, 4 * index))
            for name, part, (row, column) in zip("DUV", self._structure, shifts, strict=True):
                for (i, j), entry in sorted(part.todok().items()):
                    yield (
                        sp.Symbol(f"{name}_{{{row + i + 1},{column + j + 1}}}"),
                        entry.xreplace(level),
                    )
        yield from self._definitions()

    def _definitions(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        for total, term in self._statement.sums.items():
            yield total, sp.Add(*(term.xreplace(level) for level in self._levels))
        yield from {
            helper.xreplace(level): definition.xreplace(level)
            for helper, definition in self._statement.helpers.items()
            for level in self._levels
        }.items()

    @cached_property
    def _written_out(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """For each level, the substitution that also replaces the sums."""
        sums: dict[sp.Symbol, sp.Expr] = {}
        for total, term in self._statement.sums.items():
            inlined = self._statement.inline(term)
            sums[total] = sp.Add(*(inlined.xreplace(level | sums) for level in self._levels))
        return [level | sums for level in self._levels]

    @cached_property
    def _structure(self) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix]:
        """One level's derivatives by its own values and by the sums, and the sums' by those."""
        statement = self._statement
        rates = sp.Matrix([statement.inline(rate) for rate in statement.field])
        terms = sp.Matrix([statement.inline(term) for term in statement.sums.values()])
        # Z depends on μ through every level; that path is folded into the derivative by μ.
        by_mu = statement.inline(statement.sums[eq.Z]).diff(eq.mu)
        left = rates.jacobian(list(statement.sums))
        left[:, 0] += rates.diff(eq.Z) * sp.Add(*(by_mu.xreplace(level) for level in self._levels))
        return rates.jacobian(eq.LEVEL), left, terms.jacobian(eq.LEVEL)
