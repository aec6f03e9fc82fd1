"""Linear conservation laws, exactly, from the structure of the equations.

Each rate is multiplied out into terms that depend on the state, with coefficients that depend on
the parameters alone. For a reaction network these make the stoichiometric matrix, and the laws are
its left null space. Gaussian elimination finds that in rational arithmetic, so that no tolerance
decides what is zero. A coefficient is carried both as a formula and as its exact value at generic
parameters, and so a law may depend on the parameters.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from .derivatives import Gradient
from .expressions import Expressions, Term
from .operations import compute

MOST_PRODUCTS = 64  # A product of sums with more terms than this is not multiplied out.
MOST_WORK = 400_000  # Operations on coefficients, after which the search gives up.
RATIONAL = {"add": Fraction.__add__, "sub": Fraction.__sub__, "mul": Fraction.__mul__}
RATIONAL["div"] = Fraction.__truediv__


class Number(NamedTuple):
    """A coefficient: its value, and its formula if it depends on a free parameter."""

    value: Fraction
    formula: Term | None = None


ONE = Number(Fraction(1))
K = TypeVar("K")
Monomial = tuple[Term, ...]  # Factors that depend on the state. A divisor has a negative sign.
Sum = dict[Monomial, Number]
Polynomial = dict[Monomial, Fraction]


class _Algebra:
    """Unless it `rounds`, a constant such as exp(2) stays a factor, as a variable does."""

    def __init__(self, graph: Expressions, rounds: bool = True) -> None:
        self.graph, self.rounds, self.work = graph, rounds, 0

    def term(self, a: Number) -> Term:
        return self.graph.constant(float(a.value)) if a.formula is None else a.formula

    def apply(self, name: str, *operands: Number) -> Number:
        self.work += 1
        if self.work > MOST_WORK:
            raise OverflowError
        if name in RATIONAL:
            value = RATIONAL[name](operands[0].value, operands[1].value)
        else:
            value = as_written(
                compute(self.graph.operations[name], *(float(a.value) for a in operands))
            )
        if all(a.formula is None for a in operands):
            return Number(value)
        return Number(value, self.graph.apply(name, *map(self.term, operands)))

    def add_to(self, total: dict[K, Number], other: Mapping[K, Number], factor: Number) -> None:
        for key, a in other.items():
            a = a if factor is ONE else self.apply("mul", factor, a)
            total[key] = self.apply("add", total[key], a) if key in total else a
            if not total[key].value:
                del total[key]

    def expanded(self, node: Term, parts: list[Sum]) -> Sum:
        """The node as a sum, from those of its operands."""
        name, operands = self.graph.nodes[node]
        a, b, result, minus = parts[0], parts[-1], Sum(), Number(Fraction(-1))
        if name in ("add", "sub", "neg"):
            result = {} if name == "neg" else dict(a)
            self.add_to(result, b, ONE if name == "add" else minus)
        elif name == "div" and b.keys() == {()}:
            self.add_to(result, a, self.apply("div", ONE, b[()]))
        elif name == "div" or (name == "mul" and len(a) * len(b) <= MOST_PRODUCTS):
            for key, factor in ({(-operands[1],): ONE} if name == "div" else b).items():
                self.add_to(result, {tuple(sorted(k + key)): x for k, x in a.items()}, factor)
        elif name == "mul" and {()} in (a.keys(), b.keys()):
            self.add_to(result, *((b, a[()]) if a.keys() == {()} else (a, b[()])))
        elif self.rounds and all(part.keys() <= {()} for part in parts):
            number = self.apply(name, *(part.get((), Number(Fraction(0))) for part in parts))
            result = {(): number} if number.value or number.formula else {}
        else:
            result = {(node,): ONE}
        return result


def conserved(
    graph: Expressions,
    rates: Sequence[Term],
    values: Mapping[Term, float],
    free: Sequence[Term],
    order: Sequence[int],
) -> dict[int, Gradient] | None:
    """Each law's coefficients by variable, under the variable that leads it with coefficient 1.

    `values` are the parameters', generic for the `free` ones. Only the variables in `order` take
    part, and later ones lead if they can. None if the equations are too large or not finite.
    """
    algebra = _Algebra(graph)
    try:
        sums = _sums(algebra, rates, values, free)
        pivots: dict[Monomial, tuple[Sum, dict[int, Number]]] = {}
        laws = {}
        for index in order:
            row, law = dict(sums[rates[index]]), {index: ONE}
            while shared := [key for key in row if key in pivots]:
                other, combination = pivots[shared[0]]
                ratio = algebra.apply("div", row[shared[0]], other[shared[0]])
                factor = algebra.apply("sub", Number(Fraction(0)), ratio)
                algebra.add_to(row, other, factor)
                algebra.add_to(law, combination, factor)
            if row:  # A pivot that depends on no free parameter cannot vanish within the range.
                pivots[min(row, key=lambda key: row[key].formula is not None)] = row, law
            else:
                laws[index] = {i: algebra.term(a) for i, a in law.items()}
    except (OverflowError, ZeroDivisionError):
        return None
    return laws


def multiplied_out(graph: Expressions, roots: Sequence[Term]) -> dict[Term, Polynomial]:
    """Each node up to the roots as an exact sum of terms; nothing if that takes too long."""
    try:
        sums = _sums(_Algebra(graph, rounds=False), roots, {}, ())
    except (OverflowError, ZeroDivisionError):
        return {}
    return {node: {key: a.value for key, a in terms.items()} for node, terms in sums.items()}


def _sums(
    algebra: _Algebra, rates: Sequence[Term], values: Mapping[Term, float], free: Sequence[Term]
) -> dict[Term, Sum]:
    graph, sums = algebra.graph, dict[Term, Sum]()
    for node in graph.needed(rates):
        value, operands = graph.constants.get(node, values.get(node)), graph.nodes[node][1]
        if operands:
            sums[node] = algebra.expanded(node, [sums[operand] for operand in operands])
        elif value is None or not math.isfinite(value):
            sums[node] = {(node,): ONE}
        else:
            number = Number(as_written(value), node if node in free else None)
            sums[node] = {(): number} if value else {}
    return sums


def as_written(value: float | Fraction) -> Fraction:
    """The number as it was written, so that 0.1 + 0.2 is 0.3 and three thirds are 1."""
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        raise OverflowError
    simple = Fraction(value).limit_denominator(1000)
    return simple if float(simple) == value else Fraction(repr(float(value)))
