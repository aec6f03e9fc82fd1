"""The names of one file, and the translation of its formulas into an expression graph."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ..formulas import COMMON_FUNCTIONS, OPERATIONS, Expressions, Term
from . import limits
from .syntax import Grammar, Tree, parse
from .text import Formula, LineError, quoted, unknown

Locals = Mapping[str, Term]  # A function's arguments and a sum's index.


class Scope:
    """Resolves names. Helpers may come in any order, and chains of them use no recursion."""

    functions: ClassVar[Mapping[str, str]] = {name: name for name in COMMON_FUNCTIONS} | {
        "ln": "log"
    }

    def __init__(self, grammar: Grammar) -> None:
        self.graph = Expressions()
        self.values: dict[str, Term] = {}
        self.helpers: dict[str, tuple[Tree, int]] = {}
        self._grammar = grammar
        self._line = 0
        self._terms = 0
        self._missing: list[str] = []
        self.time = self.graph.input()
        self._placeholder = self.graph.refused(0, "a helper that is not translated yet")

    def parse(self, formula: Formula) -> tuple[Tree, int]:
        return parse(formula, self._grammar), formula.line

    def add_input(self, name: str) -> Term:
        self.values[name] = node = self.graph.input()
        return node

    def translate(self, formula: Formula) -> Term:
        """The node of a formula, which may be a refused one."""
        return self._resolve(*self.parse(formula))

    def require(self, formula: Formula) -> Term:
        return self.accepted(self.translate(formula))

    def accepted(self, node: Term) -> Term:
        if node in self.graph.refusals:
            raise LineError(*self.graph.refusals[node])
        return node

    def translate_helpers(self) -> list[Term]:
        return [self._resolve(name, line) for name, (_, line) in self.helpers.items()]

    def _resolve(self, tree: Tree, line: int) -> Term:
        """Try the tree; if it needs helpers that have no node yet, do those and try again."""
        while True:
            node = self._attempt(tree, line)
            if not self._missing:
                return node
            self._resolve_helpers(self._missing[::-1])

    def _resolve_helpers(self, waiting: list[str]) -> None:
        begun: set[str] = set()
        while waiting:
            name = waiting[-1]
            if name in self.values:
                waiting.pop()
                continue
            begun.add(name)
            tree, line = self.helpers[name]
            node = self._attempt(tree, line)
            if circle := begun.intersection(self._missing):
                through = "" if name in circle else f" through {quoted(min(circle))}"
                raise LineError(line, f"{quoted(name)} depends on itself{through}")
            waiting += reversed(self._missing)
            if not self._missing:
                self.values[name] = self._helper(name, node)

    def _helper(self, name: str, node: Term) -> Term:
        """What a helper's name stands for, once its formula has this node."""
        return node

    def _attempt(self, tree: Tree, line: int) -> Term:
        self._line, self._missing = line, []
        return self._node(tree, {}, 0)

    def _node(self, tree: Tree, local: Locals, depth: int) -> Term:
        self._spend(1)
        if isinstance(tree, str):
            return local[tree] if tree in local else self._name(tree)
        if not isinstance(tree, tuple):
            return self.graph.constant(tree)
        if depth > limits.CALL_DEPTH:
            raise self._error(f"nested deeper than the limit of {limits.CALL_DEPTH} levels")
        if tree[0] == "chain":
            return self._chain(tree[1], tree[2], local, depth + 1)
        if tree[0] == "sign":
            return self._apply(tree[1], self._node(tree[2], local, depth + 1))
        return self._form(tree, local, depth + 1)

    def _form(self, tree: tuple[Any, ...], local: Locals, depth: int) -> Term:
        """A call. A format with other forms extends this."""
        _, name, arguments = tree
        return self._call(name, [self._node(part, local, depth) for part in arguments])

    def _chain(
        self, first: Tree, links: Sequence[tuple[str, Tree]], local: Locals, depth: int
    ) -> Term:
        terms = [self._node(first, local, depth)]
        for name, tree in links:
            operand = self._node(tree, local, depth)
            if len(links) > 16 and name in ("add", "sub"):
                terms.append(operand if name == "add" else self._apply("neg", operand))
            else:
                terms = [self._apply(name, self.graph.total(terms), operand)]
        return terms[0] if len(terms) == 1 else self._finite(self.graph.total(terms))

    def _name(self, name: str) -> Term:
        if name in self.values:
            return self.values[name]
        if name in self.helpers:
            self._missing.append(name)
            return self._placeholder
        if name == "pi":
            return self.graph.constant(math.pi)
        if name == "t":
            return self.time
        if name in self._function_names():
            raise self._error(f"unknown name {quoted(name)}; as a function it needs brackets")
        raise unknown(name, [*self.values, *self.helpers, "pi"], "name", self._line)

    def _call(self, name: str, arguments: list[Term]) -> Term:
        if name not in self.functions:
            if name in self.values or name in self.helpers:
                raise self._error(f"{quoted(name)} is no function; is a '*' missing after it?")
            raise unknown(name, self._function_names(), "function", self._line)
        operation = self.functions[name]
        while operation in ("min", "max") and len(arguments) > 2:
            arguments.append(self._apply(operation, arguments.pop(), arguments.pop()))
        self._check_count(name, len(OPERATIONS[operation].partials), len(arguments))
        if operation.startswith("bessel"):
            arguments[0] = self._apply("trunc", arguments[0])
        return self._apply(operation, *arguments)

    def _function_names(self) -> list[str]:
        return list(self.functions)

    def _check_count(self, name: str, wanted: int, given: int) -> None:
        if given != wanted:
            plural = "s" * (wanted != 1)
            raise self._error(f"{quoted(name)} takes {wanted} argument{plural}, not {given}")

    def _apply(self, name: str, *operands: Term) -> Term:
        if name == "div" and operands[1] == self.graph.zero:
            return self._refuse("division by zero")
        node, known = self.graph.apply(name, *operands), self.graph.constants
        return node if any(math.isinf(known.get(x, 0)) for x in operands) else self._finite(node)

    def _finite(self, node: Term) -> Term:
        value = self.graph.constants.get(node, 0.0)
        if math.isfinite(value):
            return node
        cause = "is no real number" if math.isnan(value) else "is infinite or too large"
        return self._refuse(f"a constant part of the formula {cause}")

    def _spend(self, terms: int) -> None:
        self._terms += terms
        if self._terms > limits.TERMS:
            raise self._error(f"written out, the formulas pass the limit of {limits.TERMS:,} terms")

    def _refuse(self, cause: str) -> Term:
        return self.graph.refused(self._line, cause)

    def _error(self, cause: str) -> LineError:
        return LineError(self._line, cause)
