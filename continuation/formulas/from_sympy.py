"""From SymPy expressions to an expression graph. Importing this module imports SymPy.

Sums, products, powers, choices and the common functions become the graph's own operations, in the
order in which SymPy would print them. Any other function becomes a new operation of that graph,
which SciPy evaluates and SymPy differentiates.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from ..base import InputError, require_known
from .expressions import Expressions, Term
from .operations import Operation, Rule
from .source import source_lines

RENAMED = {"Abs": "abs", "Max": "max", "Min": "min", "And": "and", "Or": "or", "Not": "not"}
RENAMED |= {"Mod": "mod", "ceiling": "ceil", "Add": "add"}
RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
MOST_FACTORS = 8  # A higher power is not written as a product.
HEADER = "from math import exp as exp_, sqrt as sqrt_\n"  # What the lines of `assignments` call.


class Translator:
    """Adds SymPy expressions to a graph. `known` has the node of each symbol, by name."""

    def __init__(self, graph: Expressions, known: dict[str, Term]) -> None:
        self.graph, self.known = graph, known
        self._nodes: dict[Any, Term] = {}

    def __call__(self, expression: Any) -> Term:
        if isinstance(expression, int | float):
            return self.graph.constant(expression)
        if not isinstance(expression, sp.Expr):
            raise InputError(f"{expression!r} is not a SymPy expression")
        for call in expression.atoms(AppliedUndef):
            raise InputError(f"{call} is an undefined function; write variables as plain symbols")
        for symbol in expression.free_symbols:
            require_known(str(symbol), self.known, "variable or parameter")
        return self._node(expression)

    def _node(self, term: Any) -> Term:
        if term not in self._nodes:
            self._nodes[term] = self._translated(term)
        return self._nodes[term]

    def _translated(self, term: Any) -> Term:
        graph, name = self.graph, RENAMED.get(type(term).__name__, type(term).__name__)
        if term.is_Symbol:
            return self.known[str(term)]
        if term in (sp.true, sp.false) or (term.is_number and term.is_extended_real):
            return graph.constant(float(term if term.is_number else bool(term)))
        if term.has(sp.I):
            return self._foreign(term)
        if term.is_Mul:
            return self._product(term)
        if term.is_Pow:
            return self._power(term.base, term.exp)
        if isinstance(term, Relational):
            return graph.apply(RELATIONS[term.rel_op], *map(self._node, term.args))
        if isinstance(term, sp.Piecewise):
            node = graph.constant(math.nan)
            for value, test in term.args[::-1]:
                node = graph.apply("if", self._node(test), self._node(value), node)
            return node
        if name not in graph.operations or name in ("polygamma", "besselj", "bessely", "besseli"):
            return self._foreign(term)  # Those four have no derivative by their order here.
        operands = [*map(self._node, term.as_ordered_terms() if term.is_Add else term.args)]
        return graph.apply(name, *operands) if len(operands) == 1 else self._fold(name, operands)

    def _fold(self, name: str, operands: list[Term]) -> Term:
        return reduce(partial(self.graph.apply, name), operands) if operands else self.graph.one

    def _product(self, term: Any) -> Term:
        above, below = [], []
        for factor in term.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Rational and factor.exp.is_negative:
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self._node(factor))
        return self.graph.apply("div", self._fold("mul", above), self._fold("mul", below))

    def _power(self, base: Any, exponent: Any) -> Term:
        """Small powers as products and roots, which cost far less than pow()."""
        graph, node, halves = self.graph, self._node(base), 2 * exponent
        if not halves.is_Integer or abs(exponent) > MOST_FACTORS:
            return graph.apply("pow", node, self._node(exponent))
        whole, half = divmod(abs(int(halves)), 2)
        product = self._fold(
            "mul", [node] * whole + [graph.apply("sqrt", node) for _ in range(half)]
        )
        return product if halves > 0 else graph.apply("div", graph.one, product)

    def _foreign(self, term: Any) -> Term:
        """Its symbols become real ones of our own: |x| has a derivative, and no name is run."""
        symbols = sorted(term.free_symbols, key=str)
        own = sp.symbols(f"a:{len(symbols)}", real=True)
        term = term.xreplace(dict(zip(symbols, own, strict=True)))
        slopes = (term.diff(symbol).replace(sp.DiracDelta, lambda *_: sp.S.Zero) for symbol in own)
        arguments = [str(index) for index in range(len(own))]
        partials = tuple((self._operation(own, slope, ()), *arguments) for slope in slopes)
        return self.graph.apply(self._operation(own, term, partials), *map(self._node, symbols))

    def _operation(self, symbols: Any, term: Any, partials: tuple[Rule, ...]) -> str:
        # SymPy prints a float's 15 digits, which is short of what a double holds.
        term = term.xreplace({x: sp.Float(x, 17) for x in term.atoms(sp.Float)})
        function = sp.lambdify(symbols, term, ["scipy", "numpy"])

        def real(*arguments: Any) -> Any:
            value = function(*map(np.float64, arguments))
            return np.where(np.imag(value) == 0, np.real(value), np.nan)[()]

        name = f"foreign{len(self.graph.operations)}"
        self.graph.operations[name] = Operation(real, real, partials)
        return name


def assignments(outputs: Mapping[str, Any], arrays: Mapping[str, Sequence[Any]]) -> list[str]:
    """Lines for numba that write each expression to its place, with shared terms computed once.

    A symbol is read from its position in one of the arrays, or else from the local of its name.
    """
    used = sorted({str(x) for expression in outputs.values() for x in expression.free_symbols})
    places = {str(x): f"{name}[{i}]" for name, array in arrays.items() for i, x in enumerate(array)}
    graph = Expressions()
    inputs = [graph.input() for _ in used]
    translate = Translator(graph, dict(zip(used, inputs, strict=True)))
    shared, results = sp.cse(list(outputs.values()), symbols=sp.numbered_symbols("t"))
    for symbol, expression in shared:
        translate.known[str(symbol)] = translate(expression)
    reads = {node: places.get(name, name) for node, name in zip(inputs, used, strict=True)}
    return source_lines(graph, reads, dict(zip(outputs, map(translate, results), strict=True)))
