"""A graph whose constants are exact fractions, and whose operations all have interval versions."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from ..expressions import Expressions, Term
from ..operations import Operation, Rule
from ..stoichiometry import RATIONAL, as_written
from .arithmetic import MULTIPLIED_OUT

_TRUNCATED: Rule = ("if", ("ge", "a", 0.0), ("floor", "a"), ("ceil", "a"))
# In terms of the operations in `codes`. Every test is a step, or a product of steps.
REWRITTEN: dict[str, Rule] = {
    "chain": ("mul", "a", "b"),
    "ge": ("heav", ("sub", "a", "b")),
    "le": ("ge", "b", "a"),
    "lt": ("sub", 1.0, ("ge", "a", "b")),
    "gt": ("lt", "b", "a"),
    "eq": ("mul", ("ge", "a", "b"), ("ge", "b", "a")),
    "ne": ("sub", 1.0, ("eq", "a", "b")),
    "not": ("eq", "a", 0.0),
    "and": ("mul", ("ne", "a", 0.0), ("ne", "b", 0.0)),
    "or": ("max", ("ne", "a", 0.0), ("ne", "b", 0.0)),
    "sign": ("sub", ("heav", "a"), ("heav", ("neg", "a"))),
    "min": ("neg", ("max", ("neg", "a"), ("neg", "b"))),
    "ceil": ("neg", ("floor", ("neg", "a"))),
    "trunc": _TRUNCATED,
    "mod": ("sub", "a", ("mul", "b", ("floor", ("div", "a", "b")))),
    "fmod": ("sub", "a", ("mul", "b", ("trunc", ("div", "a", "b")))),
    "tan": ("div", ("sin", "a"), ("cos", "a")),
    "log2": ("div", ("log", "a"), ("log", 2.0)),
    "log10": ("div", ("log", "a"), ("log", 10.0)),
}
TESTS = ("ge", "le", "lt", "gt", "eq", "ne", "not", "and", "or", "heav")
_TOTAL = ("add", "a", "b")
PARTIALS: dict[str, tuple[Rule, ...]] = {
    "abs": (("sub", ("mul", 2.0, ("heav", "a")), 1.0),),  # So that it is 1 on all of [0, 1].
    "share": (("div", ("sub", 1.0, "r"), _TOTAL), ("neg", ("div", "r", _TOTAL))),
    "meet": (0.0, 0.0),  # Two enclosures of one value. This and the next serve `with_slope` only.
    "from_zero": (0.0,),  # All between 0 and the operand.
    "with_slope": ("2", 0.0, 0.0),  # Of u: a value, and its derivative by u.
}
FOLDED: dict[str, Callable[..., Any]] = {
    **RATIONAL,
    **{"neg": Fraction.__neg__, "abs": abs, "max": max, "floor": math.floor},
    "heav": lambda a: int(a >= 0),
}


class ExactGraph(Expressions):
    """A number counts as it was written, so that 0.1 is a tenth and not the nearest double.

    Constants are folded only where that is exact. Others, such as exp(2), stay operations.
    """

    constants: dict[Term, Any]

    def __init__(self) -> None:
        super().__init__()
        self.operations |= {name: Operation(float, float, x) for name, x in PARTIALS.items()}
        self.tests: set[Term] = set()  # The nodes that are 0 or 1.

    def constant(self, value: float | Fraction) -> Term:
        number = as_written(value) if isinstance(value, Fraction) or math.isfinite(value) else value
        if (node := self._known.get(number)) is None:
            node = self._known[number] = self._append("constant")
            self.constants[node] = number
        return node

    def apply(self, name: str, *operands: Term) -> Term:
        if name == "if":
            operands = self.apply("ne", operands[0], self.zero), *operands[1:]
        if name == "ne" and operands[0] in self.tests and operands[1] == self.zero:
            return operands[0]
        if name in REWRITTEN:
            node = self.build(REWRITTEN[name], {"a": operands[0], "b": operands[-1]})
        else:
            node = super().apply(name, *operands)
        if name in TESTS:
            self.tests.add(node)
        return node

    def copied(
        self, graph: Expressions, roots: Sequence[Term], inputs: Mapping[Term, Term]
    ) -> list[Term]:
        """The roots of an ordinary graph, with these nodes for its inputs."""
        new = dict(inputs)
        for node in graph.needed(roots):
            name, operands = graph.nodes[node]
            if name == "constant":
                new[node] = self.constant(graph.constants[node])
            elif operands:
                new[node] = self._as_product(name, [new[operand] for operand in operands])
        return [new[root] for root in roots]

    def _as_product(self, name: str, operands: list[Term]) -> Term:
        """A small whole power becomes a product, in which common factors show."""
        exponent = self.constants.get(operands[-1], 0) if name == "pow" else 0
        if not exponent or exponent % 1 or abs(exponent) > MULTIPLIED_OUT:
            return self.apply(name, *operands)
        product = reduce(partial(self.apply, "mul"), operands[:1] * int(abs(exponent)))
        return product if exponent > 0 else self.apply("div", self.one, product)

    def _simplified(self, name: str, operands: tuple[Term, ...]) -> Term | None:
        values = [self.constants.get(operand) for operand in operands]
        if name == "if" and values[0] is not None:
            return operands[1] if values[0] else operands[2]
        if name == "div" and values[1] == 0:
            return None
        if name in FOLDED and all(isinstance(value, Fraction) for value in values):
            return self.constant(Fraction(FOLDED[name](*values)))
        if name == "pow" and values[1] in (0, 2):
            return None if values[1] else self.one
        return self._identity(name, *operands) if len(operands) == 2 else None
