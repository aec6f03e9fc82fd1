"""Formulas as trees: a tokenizer and a Pratt parser for both formats' grammars."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import limits
from .text import Formula, LineError, quoted

# A number, a name, or one of
#   ("call", name, arguments)
#   ("sign", operation, operand)
#   ("chain", first, ((operation, operand), …)), applied from the left
#   ("sum", first, last, term)
Tree = float | str | tuple[Any, ...]

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|{NAME}'?|\*\*|[<>=!]=|\S")
_OPERATORS = {
    **{"+": "add", "-": "sub", "*": "mul", "/": "div", "^": "pow", "**": "pow", "&": "and"},
    **{"|": "or", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"},
}
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")


@dataclass(frozen=True)
class Grammar:
    precedence: Mapping[str, int]  # By operation, `neg` included; higher binds tighter.
    xppaut: bool  # Powers and comparisons group from the left; has if-then-else and sum-of.


def parse(formula: Formula, grammar: Grammar) -> Tree:
    parser = _Parser(formula, grammar)
    tree = parser.expression(0, 0)
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, formula: Formula, grammar: Grammar) -> None:
        self._line = formula.line
        self._grammar = grammar
        self._tokens: list[str] = ["", *reversed(_TOKEN.findall(formula.text))]  # "" is the end.

    def expression(self, above: int, depth: int) -> Tree:
        """Read on while operators bind tighter than `above`."""
        if depth > limits.NESTING:
            raise LineError(self._line, f"nested deeper than the limit of {limits.NESTING} levels")
        precedence, xppaut = self._grammar.precedence, self._grammar.xppaut
        first = self._operand(above, depth + 1)
        links: list[tuple[str, Tree]] = []
        while (name := _OPERATORS.get(self._tokens[-1])) and precedence[name] > above:
            self._tokens.pop()
            if name in COMPARISONS and links and links[-1][0] in COMPARISONS and not xppaut:
                raise LineError(self._line, "comparisons cannot be chained; write a < x & x < b")
            from_right = name == "pow" and not xppaut
            links.append((name, self.expression(precedence[name] - from_right, depth + 1)))
        return ("chain", first, tuple(links)) if links else first

    def expect(self, wanted: str) -> None:
        found = self._tokens[-1]
        if found != wanted:
            if found == "(" or found[:1].isalnum():
                raise self._unexpected(f"an operator such as '*'{wanted and f' or {wanted!r}'}")
            raise self._unexpected(repr(wanted) if wanted else "an operator")
        self._tokens.pop()

    def _operand(self, above: int, depth: int) -> Tree:
        token = self._tokens[-1]
        if token == "(":
            return self._bracketed(depth)
        if token in ("-", "+") or (token == "not" and self._grammar.xppaut):
            self._tokens.pop()
            operand = self.expression(max(above, self._grammar.precedence["neg"]), depth)
            return operand if token == "+" else ("sign", "neg" if token == "-" else "not", operand)
        if token.lstrip(".")[:1].isdecimal() and token.isascii():
            return self._number()
        if not token[:1].isidentifier():
            raise self._unexpected("a number, a name or '('")
        self._tokens.pop()
        return self._call(token, depth) if self._tokens[-1] == "(" else token

    def _number(self) -> float:
        token = self._tokens.pop()
        if math.isinf(value := float(token)):
            raise LineError(self._line, f"the number {quoted(token)} is too large")
        return value

    def _bracketed(self, depth: int) -> Tree:
        self.expect("(")
        tree = self.expression(0, depth)
        self.expect(")")
        return tree

    def _call(self, name: str, depth: int) -> Tree:
        self.expect("(")
        arguments = [self.expression(0, depth)]
        while self._tokens[-1] == ",":
            self._tokens.pop()
            arguments.append(self.expression(0, depth))
        self.expect(")")
        if self._grammar.xppaut and name == "if" and len(arguments) == 1:
            arguments += self._clause("then", depth), self._clause("else", depth)
        if self._grammar.xppaut and name == "sum" and len(arguments) == 2:
            return "sum", *arguments, self._clause("of", depth)
        return "call", name, tuple(arguments)

    def _clause(self, keyword: str, depth: int) -> Tree:
        if self._tokens[-1] != keyword:
            raise self._unexpected(repr(keyword))
        self._tokens.pop()
        return self._bracketed(depth)

    def _unexpected(self, wanted: str) -> LineError:
        token = self._tokens[-1]
        found = quoted(token) if token else "the end of the formula"
        hint = "; decimals are written with a point" if token == "," else ""
        return LineError(self._line, f"expected {wanted} but found {found}{hint}")
