"""What formulas become as time goes to infinity, while the state stays as it is.

Each node is given its leading term, coefficient·t^power·exp(rate·t), by the rules of asymptotic
analysis. So pulses end, steps stay, and t·exp(−t) dies away. Whatever these rules cannot decide
counts as restless, and is never given a limit.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from .expressions import Expressions, Term
from .operations import compute

Order = tuple[float, float]  # The rate and the power. Tuples compare as the terms grow.
CONSTANT, LINEAR, LOGARITHMIC = (0.0, 0.0), (0.0, 1.0), (0.0, 1e-9)
TESTS = ("lt", "le", "gt", "ge", "eq", "ne")
STEPS = ("heav", "sign", "not")
ROUNDINGS = ("floor", "ceil", "trunc")
BOUNDED = ("sin", "cos", "tanh", "atan", "erf", "erfc", "mod", "fmod", "and", "or", *TESTS, *STEPS)
WITH_POLES = ("div", "pow", "log", "log2", "log10", "tan")


class Leading(NamedTuple):
    coefficient: Term
    order: Order = CONSTANT
    exact: bool = False  # It equals its coefficient from some time on.
    factor: Term | None = None  # Stands for a further positive factor that is not known.


class Restless(NamedTuple):
    bounded: bool


Course = Leading | Restless


class LateTimes:
    """`values` are the parameters'. `consulted` collects those on which some limit rests."""

    def __init__(
        self, graph: Expressions, values: Mapping[Term, float], time: Term, random: Collection[Term]
    ) -> None:
        self.graph, self.values, self.consulted = graph, values, set[Term]()
        self.courses: dict[Term, Course] = dict.fromkeys(random, Restless(True))
        self.courses[time] = Leading(graph.one, LINEAR)
        self.zero, self.vanishing = Leading(graph.zero, exact=True), Leading(graph.zero)

    def limit(self, root: Term) -> Term | Restless:
        for node in self.graph.needed([root]):
            name, operands = self.graph.nodes[node]
            if node not in self.courses and any(x in self.courses for x in operands):
                self.courses[node] = self._apply(node, name, [*map(self._of, operands)])
        limit = self._limit(course := self._of(root))
        return Restless(_is_bounded(course)) if limit is None else limit

    def _of(self, node: Term) -> Course:
        if math.isinf(value := self.graph.constants.get(node, 0.0)):  # A time that never comes.
            return Leading(self.graph.constant(math.copysign(1, value)), (math.inf, 0.0))
        return self.courses.get(node) or Leading(node, exact=True)

    def _limit(self, a: Course) -> Term | None:
        if isinstance(a, Restless) or a.order > CONSTANT:
            return None
        return self.graph.zero if a.order < CONSTANT else None if a.factor else a.coefficient

    def _number(self, node: Term) -> float:
        """NaN if it depends on the state."""
        if (value := self.graph.value(node, self.values)) is None:
            return math.nan
        self.consulted.update(x for x in self.graph.needed([node]) if x in self.values)
        return value

    def _is_off(self, a: Course) -> bool:
        return isinstance(a, Leading) and a.exact and self._number(a.coefficient) == 0

    def _apply(self, node: Term, name: str, parts: Sequence[Course]) -> Course:
        a, b, limits = parts[0], parts[-1], [*map(self._limit, parts)]
        exact = all(isinstance(part, Leading) and part.exact for part in parts)
        if exact:
            return Leading(self.graph.apply(name, *limits), exact=True)  # type: ignore[arg-type]
        match name:
            case "neg":
                return self._negative(a)
            case "add" | "sub":
                return self._sum(node, a, b if name == "add" else self._negative(b))
            case "mul" | "chain" | "div":
                return self._product(node, "div" if name == "div" else "mul", a, b)
            case "if":
                return self._choice(self._test("ne", a), parts[1], b)
            case "min" | "max":
                difference = self._sum(node, a, self._negative(b))
                return self._choice(self._test("lt" if name == "min" else "gt", difference), a, b)
            case "and":
                return self._product(node, "mul", self._test("ne", a), self._test("ne", b))
            case "or":
                neither = self._product(node, "mul", self._test("eq", a), self._test("eq", b))
                return self._test("eq", neither)
        if name in TESTS or name in STEPS:
            return self._test(name, self._sum(node, a, self._negative(b)) if name in TESTS else a)
        if name in ("pow", "sqrt"):
            half = Leading(self.graph.constant(0.5), exact=True)
            if power := self._power(node, a, b if name == "pow" else half):
                return power
        if None not in limits and name not in (*ROUNDINGS, "mod", "fmod"):
            return self._finite(self.graph.apply(name, *limits))  # type: ignore[arg-type]
        if len(parts) == 1 and isinstance(a, Leading) and a.order > CONSTANT:
            return self._of_growth(node, name, a)
        return Restless(
            name in BOUNDED or (name not in WITH_POLES and all(map(_is_bounded, parts)))
        )

    def _finite(self, limit: Term) -> Course:
        finite = math.isfinite(self.graph.constants.get(limit, 0.0))
        return Leading(limit) if finite else Restless(False)

    def _negative(self, a: Course) -> Course:
        if isinstance(a, Restless):
            return a
        return a._replace(coefficient=self.graph.apply("neg", a.coefficient))

    def _sum(self, node: Term, a: Course, b: Course) -> Course:
        if self.zero in (a, b):
            return b if a == self.zero else a
        if isinstance(a, Restless) or isinstance(b, Restless):
            grown = (x for x in (a, b) if isinstance(x, Leading) and x.order > CONSTANT)
            bounded = _is_bounded(a) + _is_bounded(b)
            return next(grown, Restless(False)) if bounded == 1 else Restless(bounded == 2)
        if a.order != b.order:
            return max(a, b, key=lambda each: each.order)._replace(exact=False)
        total = self.graph.apply("add", a.coefficient, b.coefficient)
        if a.order == CONSTANT and not (a.factor or b.factor):
            return Leading(total, exact=a.exact and b.exact)
        if a.factor == b.factor and self._number(total) != 0:
            return a._replace(coefficient=total)
        if self._number(a.coefficient) * self._number(b.coefficient) > 0:
            return a._replace(factor=node)
        return self.vanishing if a.order < CONSTANT else Restless(a.order == CONSTANT)

    def _product(self, node: Term, name: str, a: Course, b: Course) -> Course:
        factors, settled = (a,) if name == "div" else (a, b), None not in map(self._limit, (a, b))
        if self.zero in factors or (not settled and any(map(self._is_off, factors))):
            return self.zero
        if isinstance(a, Restless) or isinstance(b, Restless):
            if name == "div":
                grows = isinstance(b, Leading) and b.order > CONSTANT
                steady = self._limit(b) not in (None, self.graph.zero)
                return (
                    self.vanishing
                    if grows and _is_bounded(a)
                    else Restless(steady and _is_bounded(a))
                )
            bounded = _is_bounded(a) and _is_bounded(b)
            dies = bounded and self.graph.zero in map(self._limit, (a, b))
            return self.vanishing if dies else Restless(bounded)
        way = -1 if name == "div" else 1
        order = a.order[0] + way * b.order[0], a.order[1] + way * b.order[1]
        if math.isnan(order[0]) or (name == "div" and b.coefficient == self.graph.zero):
            return Restless(False)
        if (coefficient := self.graph.apply(name, a.coefficient, b.coefficient)) == self.graph.zero:
            return Restless(False) if order > CONSTANT else self.vanishing
        cancel = name == "div" and a.factor == b.factor
        unknown = [each.factor for each in (a, b) if each.factor and not cancel]
        factor = node if len(unknown) > 1 or (unknown and way < 0) else next(iter(unknown), None)
        return Leading(coefficient, order, a.exact and b.exact, factor)

    def _test(self, name: str, a: Course) -> Course:
        """A comparison with 0, or a step at 0."""
        if isinstance(a, Restless):
            return Restless(True)
        side, against = a.coefficient, (self.graph.zero,) * (name in TESTS)
        if not a.exact and self._number(side) == 0:  # It may come from either side.
            return Restless(True)
        return Leading(self.graph.apply(name, side, *against), exact=True)

    def _choice(self, test: Course, yes: Course, no: Course) -> Course:
        one, other, limit = self._limit(yes), self._limit(no), self._limit(test)
        if limit in self.graph.constants:
            return yes if self.graph.constants[limit] else no
        if one is not None and other is not None:
            exact = all(isinstance(each, Leading) and each.exact for each in (yes, no))
            if limit is not None:
                return Leading(self.graph.apply("if", limit, one, other), exact=exact)
            if one == other or self._number(one) == self._number(other):
                return Leading(one, exact=exact)
        if limit is not None and not math.isnan(chosen := self._number(limit)):
            return yes if chosen else no
        return Restless(_is_bounded(yes) and _is_bounded(no))

    def _power(self, node: Term, a: Course, b: Course) -> Course | None:
        if not (isinstance(a, Leading) and isinstance(b, Leading)):
            return None
        if a.order != CONSTANT and b.exact and math.isfinite(e := self._number(b.coefficient)):
            coefficient = self.graph.apply("pow", a.coefficient, b.coefficient)
            order = (a.order[0] * e, a.order[1] * e) if e else CONSTANT
            return Leading(coefficient, order, factor=a.factor and node)
        if a.exact and b.order > CONSTANT:
            logarithm = Leading(self.graph.apply("log", a.coefficient), exact=True)
            return self._apply(node, "exp", [self._product(node, "mul", logarithm, b)])
        return None

    def _of_growth(self, node: Term, name: str, a: Leading) -> Course:
        """A function of one argument that goes to infinity."""
        graph, slope = self.graph, self._number(a.coefficient)
        if name in ROUNDINGS or name == "abs":
            return a._replace(coefficient=graph.apply("abs", a.coefficient)) if name == "abs" else a
        if math.isnan(value := compute(graph.operations[name], slope * math.inf)):
            return Restless(name in BOUNDED)
        if name == "exp" and a.order >= LINEAR:
            rate = slope if a.order == LINEAR and not a.factor else slope * math.inf
            return Leading(graph.one, (rate, 0.0), factor=node)
        if math.isfinite(value):
            return Leading(graph.constant(value))
        sign = graph.constant(math.copysign(1, value))
        if name in ("sinh", "cosh", "expm1") and a.order == LINEAR and not a.factor:
            return Leading(sign, (abs(slope), 0.0), factor=node)
        if name.startswith("log") and not a.order[0]:
            return Leading(sign, LOGARITHMIC, factor=node)
        return Restless(False)


def _is_bounded(a: Course) -> bool:
    return a.bounded if isinstance(a, Restless) else a.order <= CONSTANT
