"""Two measures of whether plain arithmetic can be trusted at a point, as further expressions.

A formula with a finite value can overflow on the way, as (1/(1 + exp(x)))^0.001 does, or be 0/0, as
x/(1 − exp(−x)) is at 0. Beside such a point its derivatives lose their digits too. Each program
computes these measures with its outputs, and hands the rare bad points to `rescue`.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial, reduce

from ..base import TINY
from .expressions import Expressions, Term

LARGEST_EXPONENT, LEAST = 660.0, 1e-290  # Beyond these a double is about to lose its digits.
ODD = ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "erf", "expm1", "log1p")
SHORT = 200  # Terms. A longer factor is not examined for vanishing with one input.


def out_of_range(graph: Expressions, roots: Iterable[Term]) -> Term:
    """Not zero where an exponential or a power leaves the range of doubles."""
    tests = []
    for node in graph.needed(roots):
        name, operands = graph.nodes[node]
        if name in ("exp", "expm1", "sinh", "cosh"):
            tests.append(graph.build(("gt", ("abs", "a"), LARGEST_EXPONENT), {"a": operands[0]}))
        elif name == "pow":
            under = ("and", ("lt", ("abs", "r"), LEAST), "a")
            rule = ("add", ("gt", ("abs", "r"), 1 / LEAST), under)
            tests.append(graph.build(rule, {"a": operands[0], "r": node}))
    return graph.total(tests)


def zero_by_zero(graph: Expressions, roots: Iterable[Term]) -> tuple[Term, list[Term]]:
    """How near the worst quotient is to 0/0, from 0 to 1; and the divisors that can be."""
    measures, divisors = [], []
    below = cache(lambda node: frozenset(graph.needed([node])))

    def vanishes_with(factor: Term, other: Term) -> bool:
        if graph.nodes[other][0] != "input" or len(below(factor)) > SHORT:
            return False
        zeroed = other in below(factor) and graph.substitute([factor], {other: graph.zero})
        return zeroed == [graph.zero]

    def cancels_with(factor: Term, other: Term) -> bool:
        """Not so a sum whose terms all have that input as a factor, such as V·a − V·b."""
        name, operands = graph.nodes[factor]
        if not (_can_cancel(graph, factor) and vanishes_with(factor, other)):
            return False
        if name not in ("add", "sub") or not vanishes_with(operands[0], other):
            return True
        return any(cancels_with(part, other) for x in operands for part in _factors(graph, x))

    for node in graph.needed(roots):
        if graph.nodes[node][0] != "div":
            continue
        tops, bottoms = (set(_factors(graph, each)) for each in graph.nodes[node][1])
        for top, bottom in ((top, bottom) for top in sorted(tops) for bottom in sorted(bottoms)):
            sizes = [_smallness(graph, each) for each in (top, bottom) if _can_cancel(graph, each)]
            if len(sizes) == 2 or (
                sizes and (cancels_with(top, bottom) or cancels_with(bottom, top))
            ):
                measures.append(reduce(partial(graph.apply, "max"), sizes))
                divisors.append(bottom)
    # Written so that a NaN, as from a branch that is not taken, is passed over.
    least = ("if", ("lt", "b", "a"), "b", "a")
    return reduce(lambda a, b: graph.build(least, {"a": a, "b": b}), measures, graph.one), divisors


def _factors(graph: Expressions, node: Term) -> Iterator[Term]:
    """The parts of a product that make it vanish when they do."""
    waiting, seen = [node], set()
    while waiting:
        name, operands = graph.nodes[node := waiting.pop()]
        if node in seen or name == "constant":
            continue
        seen.add(node)
        if name in ("mul", "neg", "abs", "sqrt", "div", "pow"):
            waiting += operands if name == "mul" else operands[:1]
        else:
            yield node


def _can_cancel(graph: Expressions, node: Term) -> bool:
    return graph.nodes[node][0] in ("add", "sub", "log", *ODD)


def _smallness(graph: Expressions, node: Term) -> Term:
    """A sum beside its terms, or the size of a function whose argument has no unit."""
    name, operands = graph.nodes[node]
    if name not in ("add", "sub"):
        return graph.apply("abs", node if name == "log" else operands[0])
    terms = ("add", ("add", ("abs", "a"), ("abs", "b")), TINY)
    names = {"a": operands[0], "b": operands[1], "r": node}
    return graph.build(("div", ("add", ("abs", "r"), TINY), terms), names)


def inputs_of(graph: Expressions, roots: Iterable[Term], inputs: Sequence[Term]) -> list[bool]:
    needed = set(graph.needed(roots))
    return [node in needed for node in inputs]
