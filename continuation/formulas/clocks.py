"""Find the terms that repeat in time, and write them in terms of angles.

A sine, a remainder or a rounding of something linear in time is a function of one angle, its
*clock*. So is a sum in which the growing parts cancel, such as t − T·floor(t/T).
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..base import ROUNDING
from .expressions import Expressions, Term
from .late_times import ROUNDINGS

WAVES, REMAINDERS = ("sin", "cos", "tan"), ("mod", "fmod")


class Linear(NamedTuple):
    """slope·t + rest. Only parameters are in the slope, and there is no t in the rest."""

    slope: Term
    rest: Term


class Clocks:
    """`angles` has each clock's input, by its angular frequency."""

    def __init__(self, graph: Expressions, values: Mapping[Term, float], time: Term) -> None:
        self.graph, self.values, self.time = graph, values, time
        self.angles: dict[Term, Term] = {}
        self._turn = graph.constant(2 * math.pi)

    def rewritten(self, roots: Sequence[Term]) -> list[Term]:
        graph, timed = self.graph, self.graph.dependents(roots, [self.time])
        new: dict[Term, Term] = {}
        forms: dict[Term, Linear | None] = {self.time: Linear(graph.one, graph.zero)}
        for node in sorted(timed - {self.time}):
            name, operands = graph.nodes[node]
            parts = [forms.get(x, Linear(graph.zero, x)) for x in operands]
            forms[node] = form = None if None in parts else self._form(name, parts)  # type: ignore[arg-type]
            repeats = form and form.slope == graph.zero
            new[node] = (
                form.rest
                if form and repeats
                else graph.apply(name, *(new.get(x, x) for x in operands))
            )
        return [new.get(root, root) for root in roots]

    def _form(self, name: str, parts: Sequence[Linear]) -> Linear | None:
        graph, a, b = self.graph, parts[0], parts[-1]
        apply, zero = graph.apply, graph.zero
        if all(part.slope == zero for part in parts):
            return Linear(zero, apply(name, *(part.rest for part in parts)))
        if name in ("add", "sub", "neg"):
            slope, rest = (apply(name, *each) for each in zip(*parts, strict=True))
            cancels = abs(self._number(slope)) < ROUNDING * abs(self._number(a.slope))
            return Linear(zero if cancels else slope, rest)
        if name == "mul" and a.slope == zero:
            a, b = b, a
        if len(parts) > 1 and (b.slope != zero or math.isnan(self._number(b.rest))):
            return None
        if name in ("mul", "div"):
            return Linear(apply(name, a.slope, b.rest), apply(name, a.rest, b.rest))
        if name in WAVES:
            return Linear(zero, apply(name, apply("add", self._angle(a.slope), a.rest)))
        if name in REMAINDERS:
            return Linear(
                zero, apply("mod", apply("add", self._within(a.slope, b.rest), a.rest), b.rest)
            )
        if name in ROUNDINGS:
            part = self._within(a.slope, graph.one)
            whole = apply("ceil" if name == "ceil" else "floor", apply("add", part, a.rest))
            return Linear(a.slope, apply("sub", whole, part))
        return None

    def _number(self, node: Term) -> float:
        value = self.graph.value(node, self.values)
        return math.nan if value is None else value

    def _angle(self, frequency: Term) -> Term:
        if not self._number(frequency):
            return self.graph.zero
        return self.angles.setdefault(frequency, self.graph.input(("clock", frequency)))

    def _within(self, slope: Term, period: Term) -> Term:
        """slope·t, up to whole multiples of the period."""
        apply = self.graph.apply
        per_angle = apply("div", period, self._turn)
        return apply("mul", per_angle, self._angle(apply("div", slope, per_angle)))
