"""XPPAUT's additions to formulas: the user's functions, sums, shifts and tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

from ...formulas import Term
from ...formulas.operations import Rule
from .. import limits
from ..scope import Locals, Scope
from ..syntax import COMPARISONS, Grammar, Tree
from ..text import Formula, LineError, quoted, unknown
from . import networks
from .declarations import VOLTERRA, Declarations, Function, Table

GRAMMAR = Grammar(
    dict.fromkeys(("add", "sub", "or"), 1)
    | dict.fromkeys(("mul", "div", "and", "neg"), 2)
    | dict.fromkeys(("pow", *COMPARISONS), 3),
    xppaut=True,
)
_DELAY = "a delay differential equation is no ordinary differential equation"
_RANDOM = "random numbers are no part of an ordinary differential equation"
_REFUSED = {
    **dict.fromkeys(("delay", "del_shft"), _DELAY),
    **dict.fromkeys(("poisson", "gill"), _RANDOM),
    "int": VOLTERRA,
    "set": "an assignment inside a formula is no part of a differential equation",
    "hom_bcs": "this belongs in a boundary condition",
}
_INDEX = "i'"
# Lagrange's weights of the samples −1, 0, 1 and 2 at s: a factor, and the three other samples.
_CUBIC = {-1: (-6, 0, 1, 2), 0: (2, -1, 1, 2), 1: (-2, -1, 0, 2), 2: (6, -1, 0, 1)}


class OdeScope(Scope):
    functions: ClassVar = {**Scope.functions, "flr": "floor", "mod": "fmod"}

    def __init__(self, declared: Declarations) -> None:
        super().__init__(GRAMMAR)
        self._declared = declared
        self._starting = False
        self._open: set[str] = set()  # The functions being written out.
        self._inner_calls = 0
        self._done: dict[object, Term] = {}
        self.random: list[Term] = []
        self.computed: dict[str, Term] = {}  # The formulas of constants that rest on the start.
        for name in (
            *declared.equations,
            *declared.parameters,
            *declared.wieners,
            *declared.unknowns,
        ):
            self.add_input(name)
        self._moving = {self.time, *(self.values[name] for name in declared.equations)}
        for name, value in declared.constants.items():
            self.values.setdefault(name, self.graph.constant(value))
        for name, formula in (declared.derived | declared.fixed).items():
            self.helpers[name] = self.parse(formula)
        owners: dict[str, Function | Table] = {**declared.functions, **declared.tables}
        self._bodies = {name: self.parse(owner.body) for name, owner in owners.items()}
        self._own_functions = {*owners, *declared.networks, *declared.unread}
        rows = [*declared.equations], [*declared.fixed], [*declared.constants], declared.wieners
        self._places = {name: (row, place) for row in rows for place, name in enumerate(row)}

    def parse(self, formula: Formula) -> tuple[Tree, int]:
        try:
            return super().parse(formula)
        except LineError:
            with suppress(LineError):
                parsed = super().parse(Formula("".join(formula.text.split()), formula.line))
                self._declared.reading.warn(formula.line, "spaces count for nothing, as in XPPAUT")
                return parsed
            raise

    def _helper(self, name: str, node: Term) -> Term:
        if name not in self._declared.derived or self._moving.isdisjoint(self.graph.needed([node])):
            return node
        cause = "is computed once, from the start, as in XPPAUT; without the ! it would move"
        self._declared.reading.warn(self._declared.derived[name].line, f"{quoted(name)} {cause}")
        self.computed[name] = node
        return self.graph.input()

    def starting_value(self, formula: Formula) -> Term:
        """A formula at t = 0, with each random number at its mean."""
        self._starting = True
        node = self.require(formula)
        self._starting = False
        return node

    def _name(self, name: str) -> Term:
        if name not in self._declared.spelling:
            if name == "t" and self._starting:
                return self.graph.zero
            if name in self._declared.aux.keys() - self._declared.remarked and name not in (
                "t",
                "pi",
            ):
                raise self._error(f"{quoted(name)} is an aux quantity, which formulas cannot use")
            if name in self._declared.remarked and name not in ("t", "pi"):
                value, line = self._declared.remarked[name]
                self._declared.reading.warn(line, f"{quoted(name)} is set after a #, as in XPPAUT")
                return self.graph.constant(value)
        return super()._name(name)

    def _form(self, tree: tuple[Any, ...], local: Locals, depth: int) -> Term:
        match tree:
            case "sum", first, last, term:
                key = tree, tuple(local.items())
                return self._once(key, lambda: self._sum(first, last, term, local, depth + 1))
            case "entry", name, position:
                return self._entry(name, position, depth)
            case _, name, trees if name in self._own_functions:
                arguments = [self._node(part, local, depth) for part in trees]
                index = {_INDEX: local[_INDEX]} if _INDEX in local else {}
                call = name, *arguments, *index.values()
                return self._once(call, lambda: self._own(name, arguments, index, depth + 1))
            case _, "shift" | "ishift", (str(name), offset):
                return self._shift(name, self._node(offset, local, depth), local)
            case _, "shift" | "ishift", _:
                raise self._error("expected shift(name, offset)")
            case _, "ran", (high,) if self._starting:
                return self._apply("mul", self.graph.constant(0.5), self._node(high, local, depth))
            case _, "normal", (mean, _) if self._starting:
                return self._node(mean, local, depth)
            case _, "ran" | "normal" as name, (*mean, size) if len(mean) == (name == "normal"):
                self.random.append(draw := self.graph.input())
                terms = [self._node(part, local, depth) for part in mean]
                return self.graph.total(
                    [*terms, self._apply("mul", self._node(size, local, depth), draw)]
                )
            case _, name, _ if name in _REFUSED:
                return self._refuse(f"{name}: {_REFUSED[name]}")
        return super()._form(tree, local, depth)

    def _call(self, name: str, arguments: list[Term]) -> Term:
        node = super()._call(name, arguments)
        if name != "mod":
            return node
        negative = self._apply("lt", node, self.graph.zero)
        return self._apply("if", negative, self._apply("add", node, arguments[1]), node)

    def _function_names(self) -> list[str]:
        return [*sorted(self._own_functions), *self.functions]

    def _once(self, key: object, translate: Callable[[], Term]) -> Term:
        """Equal calls and sums are written out once, so a mean field costs no more than its sum."""
        key = key, self._starting
        if key in self._done:
            return self._done[key]
        missing = len(self._missing)
        node = translate()
        if len(self._missing) == missing:
            self._done[key] = node
        return node

    @contextmanager
    def _at_line(self, line: int) -> Iterator[None]:
        outer, self._line = self._line, line
        yield
        self._line = outer

    def _own(self, name: str, arguments: list[Term], index: Locals, depth: int) -> Term:
        declared = self._declared
        if name in declared.functions:
            names = declared.functions[name].arguments
            self._check_count(name, len(names), len(arguments))
            numbered = {f"arg{place}": node for place, node in enumerate(arguments, 1)}
            local = {**index, **numbered, **dict(zip(names, arguments, strict=True))}
            return self._body(name, local, depth)
        self._check_count(name, 1, len(arguments))
        if name in declared.networks:
            return self._network(name, arguments[0], depth)
        return self._lookup(name, arguments[0], depth)

    def _body(self, name: str, local: Locals, depth: int) -> Term:
        if name in self._open:
            raise self._error(f"{quoted(name)} calls itself")
        self._inner_calls = self._inner_calls + 1 if self._open else 0
        if self._inner_calls > limits.INNER_CALLS:
            raise self._error(f"nested functions pass the limit of {limits.INNER_CALLS:,} calls")
        tree, line = self._bodies[name]
        self._open.add(name)
        with self._at_line(line):
            node = self._node(tree, local, depth)
        self._open.remove(name)
        return node

    def _not_constant(self, what: str, *nodes: Term) -> Term | None:
        """The refusal if one of the nodes is no constant."""
        for node in nodes:
            if node not in self.graph.constants:
                cause = f"{what} must be constant; declare its parameters with `number`"
                return node if node in self.graph.refusals else self._refuse(cause)
        return None

    def _sum(self, first: Tree, last: Tree, term: Tree, local: Locals, depth: int) -> Term:
        ends = self._node(first, local, depth), self._node(last, local, depth)
        if refusal := self._not_constant("the range of a sum", *ends):
            return refusal
        low, high = (int(self.graph.constants[end]) for end in ends)
        self._spend(max(high + 1 - low, 0))
        terms = []
        for index in range(low, high + 1):
            terms.append(self._node(term, {**local, _INDEX: self.graph.constant(index)}, depth))
        return self._finite(self.graph.total(terms))

    def _shift(self, name: str, offset: Term, local: Locals) -> Term:
        if name in local or name not in self._places:
            if name not in local:
                self._name(name)
            return self._refuse(
                f"shift: {quoted(name)} is no variable, parameter or fixed quantity"
            )
        if refusal := self._not_constant("the offset of a shift", offset):
            return refusal
        row, place = self._places[name]
        steps = int(self.graph.constants[offset])
        if not 0 <= place + steps < len(row):
            return self._refuse(f"a shift of {quoted(name)} by {steps:g} leaves its array")
        return self._name(row[place + steps])

    def _network(self, name: str, position: Term, depth: int) -> Term:
        network = self._declared.networks[name]
        if refusal := self._not_constant(f"the index of {quoted(name)}", position):
            return refusal
        with self._at_line(network.line):
            if not networks.is_supported(network):
                cause = _REFUSED.get(network.kind, "this kind of special sum is not supported")
                return self._refuse(f"{network.kind[:20]}: {cause}")
            terms = networks.terms(network, int(self.graph.constants[position]))
            return self._finite(self.graph.total([self._node(term, {}, depth) for term in terms]))

    def _entry(self, name: str, position: int, depth: int) -> Term:
        tables = self._declared.tables
        if name not in tables and name not in self._declared.unread:
            raise unknown(name, tables, "table", self._line)
        if name in tables and position >= tables[name].points:
            raise self._error(f"the table {quoted(name)} is too short for this sum")
        place = self.graph.constant(position)
        return self._once(("entry", name, position), lambda: self._sample(name, place, depth + 1))

    def _sample(self, name: str, place: Term, depth: int) -> Term:
        """A table's value at one of its points."""
        if name in self._declared.unread:
            return self.graph.refused(*self._declared.unread[name])
        table = self._declared.tables[name]
        if table.values:
            return self._stored(table.values, place)
        spacing = (table.high - table.low) / (table.points - 1)
        t = self.graph.build(("add", table.low, ("mul", "k", spacing)), {"k": place})
        drawn, node = len(self.random), self._body(name, {"t": self._finite(t)}, depth)
        return node if len(self.random) == drawn else self._refuse(f"ran: {_RANDOM}")

    def _stored(self, values: tuple[float, ...], place: Term) -> Term:
        """One of these values, chosen by bisection."""
        graph = self.graph
        if place not in graph.constants and len(values) > limits.TABLE_POINTS:
            return self._refuse(
                f"a table has more than the limit of {limits.TABLE_POINTS:,} points"
            )

        def among(first: int, end: int) -> Term:
            self._spend(1)
            if end - first == 1:
                return graph.constant(values[first])
            middle = (first + end) // 2
            test = graph.apply("lt", place, graph.constant(middle))
            if test in graph.constants:
                return among(first, middle) if graph.constants[test] else among(middle, end)
            return graph.apply("if", test, among(first, middle), among(middle, end))

        return among(0, len(values))

    def _lookup(self, name: str, x: Term, depth: int) -> Term:
        """Interpolation in a table, continued straight beyond its ends."""
        if name in self._declared.unread:
            return self._sample(name, x, depth)
        count, low, high, _, _, between = self._declared.tables[name]
        build = self.graph.build
        nodes = {"u": build(("div", ("sub", "x", low), (high - low) / (count - 1)), {"x": x})}
        nodes["k"] = build(("max", 0.0, ("min", ("floor", "u"), count - 2.0)), nodes)
        nodes["s"] = build(("sub", "u", "k"), nodes)
        for k in _CUBIC if between == "s" else (0, 1):
            nodes[str(k)] = self._sample(name, build(("add", "k", float(k)), nodes), depth)
        rule: Rule = "add", "0", ("mul", ("sub", "1", "0"), "s")
        if between == "i":
            rule = "if", ("and", ("gt", "u", -1.0), ("lt", "u", count - 1.0)), "0", rule
        elif between == "s":
            cubic: Rule = 0.0
            for k, (factor, *others) in _CUBIC.items():
                a, b, c = (("sub", "s", float(other)) for other in others)
                weight = "div", ("mul", a, ("mul", b, c)), float(factor)
                cubic = "add", cubic, ("mul", weight, str(k))
            rule = "if", ("and", ("gt", "k", 0.0), ("lt", "k", count - 2.0)), cubic, rule
        return self._finite(build(rule, nodes))
