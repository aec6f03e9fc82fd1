"""The same formulas in forms that intervals enclose tightly.

Intervals take each occurrence of a variable for a variable of its own. That ruins the two kinds of
quotient that models are made of: saturating rates such as x/(K + x), and rates such as
x/(1 − exp(−x)) that are 0/0 at one point. Each becomes an operation that knows better.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from ..derivatives import gradients
from ..expressions import Term
from ..stoichiometry import Polynomial
from .exact import ExactGraph

# Functions that are smooth everywhere, with their values at 0.
AT_ZERO = dict.fromkeys(("expm1", "sin", "sinh", "tanh", "atan", "asinh", "erf"), 0)
AT_ZERO |= dict.fromkeys(("exp", "cos", "cosh"), 1)


class Product(NamedTuple):
    number: Fraction
    powers: dict[Term, int]  # Of the factors. That of a divisor is negative.

    def times(self, other: "Product", exponent: int = 1) -> "Product":
        powers = Counter(self.powers)
        powers.update({node: exponent * k for node, k in other.powers.items()})
        return Product(self.number * other.number**exponent, {n: k for n, k in powers.items() if k})


class Tightener:
    """`sums` has the graph's nodes multiplied out, as far as they are known."""

    def __init__(
        self, graph: ExactGraph, roots: Sequence[Term], sums: Mapping[Term, Polynomial]
    ) -> None:
        self.graph, self.sums = graph, sums
        self._products, self._new = dict[Term, Product](), dict[Term, Term]()
        order = graph.needed(roots)
        self._varying = graph.dependents(roots, (n for n in order if graph.nodes[n][0] == "input"))
        for node in order:
            name, operands = graph.nodes[node]
            self._products[node] = product = self._as_product(node)
            if product.powers != {node: 1}:
                self._new[node] = self.product(product)
            else:
                self._new[node] = graph.apply(name, *map(self, operands)) if operands else node

    def __call__(self, node: Term) -> Term:
        return self._new[node]

    def monomial(self, number: Fraction, factors: Sequence[Term]) -> Term:
        """A term of a sum that is multiplied out. A negative factor is a divisor."""
        product = Product(number, {})
        for node in factors:
            product = product.times(self._products[abs(node)], 1 if node > 0 else -1)
        return self.product(product)

    def product(self, product: Product) -> Term:
        graph, paired = self.graph, []
        for divisor in [node for node in product.powers if node in self._varying]:
            while product.powers.get(divisor, 0) < 0:
                if not (found := self._share(product, divisor) or self._secant(product, divisor)):
                    break
                paired.append(found[0])
                product = product.times(found[1], -1)
        above, below = [graph.constant(product.number), *paired], [graph.one]
        for node, k in sorted(product.powers.items(), key=lambda x: (x[0] in self._varying, x)):
            (above if k > 0 else below).append(
                graph.apply("pow", self(node), graph.constant(abs(k)))
            )
        multiply = partial(graph.apply, "mul")
        return graph.apply("div", reduce(multiply, above), reduce(multiply, below))

    def _as_product(self, node: Term) -> Product:
        name, operands = self.graph.nodes[node]
        parts, value = [self._products[x] for x in operands], self.graph.constants.get(node)
        if isinstance(value, Fraction) and value:
            return Product(value, {})
        if name == "neg":
            return Product(-parts[0].number, parts[0].powers)
        if name in ("mul", "div"):
            product = parts[0].times(parts[1], 1 if name == "mul" else -1)
            # To cancel a root or a logarithm would widen the domain.
            gone = parts[1].powers.keys() - product.powers.keys()
            if all(self.graph.nodes[each][0] == "input" for each in gone):
                return product
        return Product(Fraction(1), {node: 1})

    def _terms(self, node: Term, sign: int = 1) -> Iterator[Product]:
        name, operands = self.graph.nodes[node]
        if name in ("add", "sub"):
            yield from self._terms(operands[0], sign)
            yield from self._terms(operands[1], sign if name == "add" else -sign)
        else:
            yield Product(sign * self._products[node].number, self._products[node].powers)

    def _share(self, product: Product, divisor: Term) -> tuple[Term, Product] | None:
        """A term of the divisor that the product holds too: its share, and what that replaces."""
        terms = [*self._terms(divisor)]

        def held(term: Product) -> int:
            own = {node: k for node, k in term.powers.items() if node in self._varying}
            inside = all(product.powers.get(node, 0) / k >= 1 for node, k in own.items())
            return inside * sum(map(abs, own.values()))

        terms.remove(best := max(terms, key=held))
        if not (terms and held(best)):
            return None
        rest = self.graph.total([*map(self.product, terms)])
        replaced = best.times(Product(Fraction(1), {divisor: -1}))
        return self.graph.apply("share", self.product(best), rest), replaced

    def _secant(self, product: Product, divisor: Term) -> tuple[Term, Product] | None:
        """A factor and this divisor that are u and g(u), in either order, with g(0) = 0."""
        for top in (node for node, k in product.powers.items() if k > 0 and node in self._varying):
            for u, g in ((top, divisor), (divisor, top)):
                if (slope := self._slope(g, u)) is not None:
                    node = slope if g == top else self.graph.apply("div", self.graph.one, slope)
                    return node, Product(Fraction(1), {top: 1, divisor: -1})
        return None

    def _slope(self, function: Term, u: Term) -> Term | None:
        """g(u)/u is g' somewhere between 0 and u, and its own derivative is g''/2 somewhere."""
        graph, stand_in = self.graph, self.graph.input("u")
        found = self._as_function(function, u, stand_in)
        if found is None or found[1] != 0:
            return None
        g = found[0]
        first = gradients(graph, [g], [stand_in])[0].get(0, graph.zero)
        second = gradients(graph, [first], [stand_in])[0].get(0, graph.zero)
        names = {"u": self(u)}
        names["g"], names["g'"] = graph.substitute([g, first], {stand_in: self(u)})
        between = {stand_in: graph.apply("from_zero", self(u))}
        names["mean g'"], names["mean g''"] = graph.substitute([first, second], between)
        names["q"] = graph.build(("meet", "mean g'", ("div", "g", "u")), names)
        slope = ("meet", ("mul", 0.5, "mean g''"), ("div", ("sub", "g'", "q"), "u"))
        return graph.build(("with_slope", "u", "q", slope), names)

    def _as_function(self, node: Term, u: Term, stand_in: Term) -> tuple[Term, Fraction] | None:
        """The node as a smooth function of u alone, and its value at 0."""
        graph, (name, operands) = self.graph, self.graph.nodes[node]
        own, of_u = self.sums.get(node), self.sums.get(u)
        if own is None or not of_u:
            return None
        if own.keys() <= {()}:
            return graph.constant(number := own.get((), Fraction(0))), number
        if own.keys() == of_u.keys() and len(ratios := {own[k] / of_u[k] for k in own}) == 1:
            return graph.apply("mul", graph.constant(ratios.pop()), stand_in), Fraction(0)
        by_number = name == "div" and self.sums[operands[1]].keys() == {()}
        if not (by_number or name in ("add", "sub", "neg", "mul", *AT_ZERO)):
            return None
        parts = [found for x in operands if (found := self._as_function(x, u, stand_in))]
        if len(parts) < len(operands) or (name in AT_ZERO and parts[0][1] != 0):
            return None
        at_zero = graph.apply(name, *(graph.constant(value) for _, value in parts))
        value = Fraction(AT_ZERO[name]) if name in AT_ZERO else graph.constants[at_zero]
        return graph.apply(name, *(part for part, _ in parts)), value
