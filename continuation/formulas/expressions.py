"""A graph of expressions in which equal subexpressions are one node."""

import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .operations import OPERATIONS, Rule, compute

Term = int  # A position in `Expressions.nodes`; operands come before their users.
_GROWING = threading.Lock()  # Threads that share a system may each add derivatives to its graph.


class Expressions:
    """Builds nodes, folding constants on the way.

    A node is an operation's name with its operands, or one of three leaves: a `constant`, an
    `input`, or `refused`. A refused node stands for what cannot be computed, such as a delay.
    Whatever uses it is refused too, so it stops a file only if the equations depend on it.
    """

    def __init__(self) -> None:
        self.operations = dict(OPERATIONS)  # A graph made from SymPy may add its own.
        self.nodes: list[tuple[str, tuple[Term, ...]]] = []
        self.constants: dict[Term, float] = {}
        self.refusals: dict[Term, tuple[int, str]] = {}  # The line and the cause.
        self._known: dict[object, Term] = {}
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def __getstate__(self) -> dict[str, Any]:
        """The usual operations are left out, since pickle cannot name them."""
        own = {name: each for name, each in self.operations.items() if name not in OPERATIONS}
        return vars(self) | {"operations": own}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, operations=OPERATIONS | state["operations"])

    def constant(self, value: float) -> Term:
        node = self._known.get(value)
        if node is None:
            node = self._known[value] = self._append("constant")
            self.constants[node] = float(value)
        return node

    def input(self, key: Hashable = None) -> Term:
        """A new input, or the one that has this key."""
        if key is not None and ("input", key) not in self._known:
            self._known["input", key] = self._append("input")
        return self._append("input") if key is None else self._known["input", key]

    def refused(self, line: int, cause: str) -> Term:
        node = self._append("refused")
        self.refusals[node] = line, cause
        return node

    def apply(self, name: str, *operands: Term) -> Term:
        key = name, operands
        node = self._known.get(key)
        if node is None:
            node = self._simplified(name, operands)
            node = self._known[key] = self._append(name, operands) if node is None else node
        return node

    def build(self, rule: Rule, names: Mapping[str, Term]) -> Term:
        """The node of a nested (operation, operand, …) over these names."""
        if isinstance(rule, tuple):
            return self.apply(rule[0], *[self.build(part, names) for part in rule[1:]])
        return names[rule] if isinstance(rule, str) else self.constant(rule)

    def total(self, terms: Sequence[Term]) -> Term:
        """A sum taken in pairs, which keeps the gradients of its partial sums short."""
        if len(terms) < 2:
            return terms[0] if terms else self.zero
        half = (len(terms) + 1) // 2
        return self.apply("add", self.total(terms[:half]), self.total(terms[half:]))

    def needed(self, roots: Iterable[Term]) -> list[Term]:
        """The roots and all that they depend on, operands first."""
        seen = set(roots)
        waiting = list(seen)
        while waiting:
            for operand in self.nodes[waiting.pop()][1]:
                if operand not in seen:
                    seen.add(operand)
                    waiting.append(operand)
        return sorted(seen)

    def substitute(self, roots: Sequence[Term], values: Mapping[Term, Term]) -> list[Term]:
        """The roots with some inputs replaced."""
        new: dict[Term, Term] = {}
        for node in self.needed(roots) if values else ():
            name, operands = self.nodes[node]
            if node in values:
                new[node] = values[node]
            elif any(operand in new for operand in operands):
                new[node] = self.apply(name, *[new.get(operand, operand) for operand in operands])
        return [new.get(root, root) for root in roots]

    def dependents(self, roots: Iterable[Term], inputs: Iterable[Term]) -> set[Term]:
        """These inputs, and the nodes up to the roots that depend on any of them."""
        found = set(inputs)
        for node in self.needed(roots) if found else ():
            if not found.isdisjoint(self.nodes[node][1]):
                found.add(node)
        return found

    def value(self, root: Term, inputs: Mapping[Term, float]) -> float | None:
        """A single evaluation, without machine code. None if it needs a further input."""
        values = dict[Term, float]()
        for node in self.needed([root]):
            name, operands = self.nodes[node]
            if operands:
                values[node] = compute(self.operations[name], *(values[x] for x in operands))
            elif (number := self.constants.get(node, inputs.get(node))) is None:
                return None
            else:
                values[node] = number
        return values[root]

    def _append(self, name: str, operands: tuple[Term, ...] = ()) -> Term:
        with _GROWING:
            self.nodes.append((name, operands))
            return len(self.nodes) - 1

    def _simplified(self, name: str, operands: tuple[Term, ...]) -> Term | None:
        constants = self.constants
        if name == "if" and operands[0] in constants:
            return operands[1] if constants[operands[0]] else operands[2]
        values = []
        for operand in operands:
            if operand in constants:
                values.append(constants[operand])
            elif operand in self.refusals:
                return operand
        if len(values) == len(operands):
            return self.constant(compute(self.operations[name], *values))
        return self._identity(name, *operands) if values and len(operands) == 2 else None

    def _identity(self, name: str, a: Term, b: Term) -> Term | None:
        """A shorter form of an operation between an expression and a constant."""
        match name, self.constants.get(a), self.constants.get(b):
            case ("add" | "sub", _, 0) | ("mul" | "chain" | "div" | "pow", _, 1):
                return a
            case ("add", 0, _) | ("mul" | "chain", 1, _):
                return b
            case ("mul" | "chain" | "div", 0, _) | ("mul" | "chain", _, 0):
                return self.zero
            case ("sub", 0, _) | ("mul" | "chain", -1, _):
                return self.apply("neg", b)
            case "pow", _, 2:
                return self.apply("mul", a, a)
        return None
