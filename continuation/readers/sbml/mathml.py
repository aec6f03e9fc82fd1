"""SBML's mathematics as nodes of an expression graph."""

import math
from collections.abc import Mapping
from functools import cache, reduce
from itertools import pairwise
from typing import Any

from ...formulas import Term
from ...formulas.operations import Rule
from ..scope import Locals, Scope
from ..syntax import Grammar, Tree
from ..text import LineError, quoted, unknown

TIME = "<time>"  # No id can be spelt so.
DELAY = "delay: a delay differential equation is no ordinary differential equation"
CONSTANTS = {"constant_e": math.e, "constant_pi": math.pi, "name_avogadro": 6.02214179e23}
CONSTANTS |= {"constant_true": 1.0, "constant_false": 0.0}
RELATIONS = {"eq": "eq", "neq": "ne", "lt": "lt", "leq": "le", "gt": "gt", "geq": "ge"}
# Operators with any number of operands, and their values without any.
FOLDS = {"plus": ("add", 0.0), "times": ("mul", 1.0), "and": ("and", 1.0), "or": ("or", 0.0)}
FOLDS |= {"xor": ("xor", 0.0), "min": ("min", math.nan), "max": ("max", math.nan)}
_ONE_OVER = {"sec": "cos", "csc": "sin", "cot": "tan"}
_ONE_OVER |= {f"{name}h": f"{other}h" for name, other in _ONE_OVER.items()}
_ANGLES = tuple(_ONE_OVER.values())
UNARY: Mapping[str, Rule] = (
    {name: (name, "a") for name in (*_ANGLES, "abs", "exp", "floor", "not")}
    | {f"arc{name}": (f"a{name}", "a") for name in _ANGLES}
    | {name: ("div", 1.0, (other, "a")) for name, other in _ONE_OVER.items()}
    | {f"arc{name}": (f"a{other}", ("div", 1.0, "a")) for name, other in _ONE_OVER.items()}
    | {"minus": ("neg", "a"), "ln": ("log", "a"), "log": ("log10", "a"), "root": ("sqrt", "a")}
    | {"ceiling": ("ceil", "a")}
    | {"factorial": ("floor", ("add", ("exp", ("lgamma", ("add", "a", 1.0))), 0.5))}
)
_ODD_ROOT = ("and", ("lt", "b", 0.0), ("eq", ("mod", "a", 2.0), 1.0))
_ROOT = ("pow", ("abs", "b"), ("div", 1.0, "a"))
BINARY: Mapping[str, Rule] = {
    name: (name, "a", "b")
    for name in ("add", "mul", "and", "or", "min", "max", *RELATIONS.values())
} | {
    "minus": ("sub", "a", "b"),
    "divide": ("div", "a", "b"),
    "power": ("pow", "a", "b"),
    "rem": ("fmod", "a", "b"),
    "quotient": ("trunc", ("div", "a", "b")),
    "xor": ("ne", ("not", "a"), ("not", "b")),
    "implies": ("or", ("not", "a"), "b"),
    "log": ("div", ("log", "b"), ("log", "a")),
    "root": ("if", _ODD_ROOT, ("neg", _ROOT), ("pow", "b", ("div", 1.0, "a"))),
}


@cache
def _kinds() -> dict[int, str]:
    """The name of each type of libsbml's nodes, such as "plus" or "arcsin"."""
    import libsbml

    names = {getattr(libsbml, x): x[4:].lower() for x in dir(libsbml) if x.startswith("AST_")}
    prefixes = ("function_", "logical_", "relational_")
    return {code: reduce(str.removeprefix, prefixes, name) for code, name in names.items()}


def tree_of(node: Any, renamed: Mapping[str, str]) -> Tree:
    """A number, a name, ("call", function, arguments) or ("math", operator, operands)."""
    kind = _kinds().get(node.getType(), "unknown")
    if node.isNumber():
        return float(node.getValue())
    if kind in CONSTANTS:
        return CONSTANTS[kind]
    if kind in ("name", "name_time"):
        return TIME if kind == "name_time" else renamed.get(node.getName(), node.getName())
    children, waiting = [], [node]
    while waiting:  # libsbml nests a long sum in pairs, too deeply for recursion.
        each = waiting.pop()
        if each is node or (kind in FOLDS and each.getType() == node.getType()):
            waiting += map(each.getChild, reversed(range(each.getNumChildren())))
        else:
            children.append(tree_of(each, renamed))
    return (
        ("call", node.getName(), (*children,))
        if kind == "function"
        else ("math", kind, (*children,))
    )


class MathScope(Scope):
    """`rates` has an input for each use of rateOf, with the node whose rate it stands for."""

    def __init__(self) -> None:
        super().__init__(Grammar({}, xppaut=False))
        self.values[TIME] = self.time
        self.own_functions: dict[str, tuple[list[str], Tree | None]] = {}
        self.rates: dict[Term, Term] = {}
        self._calls: dict[tuple[Any, ...], Term | None] = {}

    def node_of(self, tree: Tree, line: int) -> Term:
        return self._resolve(tree, line)

    def rate_of(self, node: Term) -> Term:
        if node in self.graph.refusals:
            return node
        self.rates[rate := self.graph.input()] = node
        return rate

    def _name(self, name: str) -> Term:
        if name not in self.values and name not in self.helpers:
            raise unknown(
                name, [*filter(str.isidentifier, self.values), *self.helpers], "id", self._line
            )
        return super()._name(name)

    def _form(self, tree: tuple[Any, ...], local: Locals, depth: int) -> Term:
        form, name, parts = tree
        operands = [self._node(part, local, depth) for part in parts]
        return self._own(name, operands, depth) if form == "call" else self._math(name, operands)

    def _own(self, name: str, arguments: list[Term], depth: int) -> Term:
        if name not in self.own_functions:
            raise unknown(name, self.own_functions, "function", self._line)
        names, body = self.own_functions[name]
        if body is None:
            return self._refuse(f"the function {quoted(name)} has no formula")
        self._check_count(name, len(names), len(arguments))
        if (node := self._calls.get(key := (name, *arguments))) is None:
            missing = len(self._missing)
            node = self._node(body, dict(zip(names, arguments, strict=True)), depth + 1)
            self._calls[key] = node if len(self._missing) == missing else None
        return node

    def _math(self, name: str, operands: list[Term]) -> Term:
        graph = self.graph
        if name == "plus":
            return graph.total(operands)
        if name in FOLDS:
            operation, empty = FOLDS[name]
            first = [graph.constant(empty)] * (not operands or name in ("and", "or", "xor"))
            return reduce(lambda a, b: self._binary(operation, a, b), first + operands)
        if name in RELATIONS:
            tests = [self._binary(RELATIONS[name], *pair) for pair in pairwise(operands)]
            return tests[0] if len(tests) == 1 else self._math("and", tests)
        if name == "piecewise":
            node = operands.pop() if len(operands) % 2 else graph.constant(math.nan)
            while operands:
                node = graph.apply("if", operands.pop(), operands.pop(), node)
            return node
        if name in ("root", "log") and len(operands) == 2:
            usual = graph.constants.get(operands[0]) == (2 if name == "root" else 10)
            operands = operands[1:] if usual else operands
        if len(operands) == 1 and (name in UNARY or name == "rate_of"):
            rule = UNARY.get(name)
            return graph.build(rule, {"a": operands[0]}) if rule else self.rate_of(operands[0])
        if len(operands) == 2 and name in BINARY:
            return self._binary(name, *operands)
        if name == "delay":
            return operands[0] if operands[1:] == [graph.zero] else self._refuse(DELAY)
        raise LineError(
            self._line, f"MathML's {name!r} with {len(operands)} operands is not supported"
        )

    def _binary(self, name: str, a: Term, b: Term) -> Term:
        return self.graph.build(BINARY[name], {"a": a, "b": b})
