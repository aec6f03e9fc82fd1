"""A periodically forced system as an autonomous one: the forcing's phase becomes a variable.

It goes once round in each period, so a periodic response is a cycle, and a subharmonic one is a
cycle that takes it round several times.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ..base import EXACTLY, InputError
from .clocks import REMAINDERS, Clocks
from .definition import Definition
from .expressions import Term
from .late_times import ROUNDINGS, STEPS, TESTS, LateTimes, Restless

FORCED = (
    "The system is forced periodically. The variable {} goes once round in each period of the "
    "forcing, so a periodic response is a cycle."
)
LARGEST_DENOMINATOR = 100  # Of the ratio of two frequencies that count as commensurate.
PROBES = 23  # Moments at which the equations are compared with those a period later.
JUMPS = (*TESTS, *STEPS, *ROUNDINGS, *REMAINDERS)


def with_phase(definition: Definition, time: Term, numbers: Mapping[str, float]) -> Definition:
    """Unchanged unless it is forced for ever. Terms in time that end are left in."""
    graph, names = definition.graph, definition.inputs | definition.origins
    values = {names[name]: x for name, x in numbers.items()}
    forcing = _Forcing(definition, time, values)
    frequency = forcing.found() or forcing.given()
    switches = frozenset(name for name in numbers if names[name] in forcing.consulted)
    if frequency is None:
        return replace(definition, switches=switches)
    name, taken = "phase", {each.lower() for each in (*names, *definition.observables)}
    while name in taken:
        name += "_"
    seen = dict(
        zip(
            definition.observables, forcing.applied([*definition.observables.values()]), strict=True
        )
    )
    noise = [
        dict(zip(row, forcing.applied([*row.values()]), strict=True)) for row in definition.noise
    ]
    return replace(
        definition,
        start=definition.start | {name: 0.0},
        inputs=definition.inputs | {name: graph.input("phase")},
        equations=[*forcing.applied(definition.equations), frequency],
        observables=seen,
        noise=[*noise, {}],
        phase=name,
        switches=switches,
        notes=(*definition.notes, FORCED.format(name)),
    )


class _Forcing:
    """`consulted` collects the parameters on whose values the outcome rests."""

    def __init__(self, definition: Definition, time: Term, values: Mapping[Term, float]) -> None:
        self.definition, self.graph, self.time, self.values = (
            definition,
            definition.graph,
            time,
            values,
        )
        self.clocks, self.phase = Clocks(self.graph, values, time), self.graph.input("phase")
        self.rates = self.clocks.rewritten(definition.equations)
        self.consulted = set(self.graph.needed(self.clocks.angles))
        self.base: Term | None = None  # The angular frequency of the phase.
        self._parts = 1  # Into which the clocks' common period is cut.
        self._wholly = False  # Whether all of time is a multiple of the phase.

    def applied(self, nodes: Sequence[Term]) -> list[Term]:
        """A clock that does not fit the phase is given its time back."""
        graph, base = self.graph, self.base
        assert base is not None
        if self._wholly:
            return graph.substitute(nodes, {self.time: graph.apply("div", self.phase, base)})
        nodes, angles = self.clocks.rewritten(nodes), {}
        for frequency, angle in self.clocks.angles.items():
            turns = self._ratio(frequency, base) * self._parts
            multiple = graph.apply("mul", graph.constant(round(turns) / self._parts), self.phase)
            angles[angle] = (
                multiple if _is_whole(turns) else graph.apply("mul", frequency, self.time)
            )
        return graph.substitute(nodes, angles)

    def found(self) -> Term | None:
        """The common frequency of the clocks that never stop acting."""
        graph, angles = self.graph, self.clocks.angles
        if not angles or self._is_restless():
            return None
        if not (lasting := [x for x, angle in angles.items() if self._is_restless(angle)]):
            return None
        slowest, parts = min(lasting, key=lambda x: abs(self._ratio(x, graph.one))), 1
        for frequency in lasting:
            ratio = self._ratio(frequency, slowest)
            parts = math.lcm(
                parts, Fraction(ratio).limit_denominator(LARGEST_DENOMINATOR).denominator
            )
            if not _is_whole(ratio * parts):
                one, other = (abs(self._ratio(x, graph.one)) for x in (slowest, frequency))
                raise InputError(
                    f"explicit time: the forcing has two incommensurate frequencies, {one:.7g} and "
                    f"{other:.7g}, and so no period; tie one to the other, or switch one off"
                )
        self.base = graph.apply("div", slowest, graph.constant(parts))
        if (period := self.definition.period) is not None:
            return self._as_given(period)
        while self._parts < LARGEST_DENOMINATOR and self._halves_repeat():
            self.consulted |= self.values.keys()
            self.base, self._parts = (
                graph.apply("mul", graph.constant(2.0), self.base),
                2 * self._parts,
            )
        return self.base

    def _as_given(self, period: Term) -> Term:
        """The clocks must fit the period, or else the equations must repeat within theirs."""
        graph, own = self.graph, self.base
        assert own is not None
        self.consulted |= set(graph.needed([period]))
        self.base = graph.apply("div", graph.constant(2 * math.pi), period)
        if not _is_whole(self._ratio(own, self.base)):
            return self.given()  # type: ignore[return-value]
        return self.base

    def given(self) -> Term | None:
        """The frequency of the user's period, if the equations never settle."""
        graph, period = self.graph, self.definition.period
        if period is None or not (self.base or self._is_restless()):
            return None
        self.consulted |= self.values.keys()
        if not self._repeat(
            self.definition.equations, self.time, length := self._ratio(period, graph.one)
        ):
            raise InputError(
                f"explicit time: the equations do not repeat with the period {length:.7g}"
            )
        self.base, self._wholly = graph.apply("div", graph.constant(2 * math.pi), period), True
        return self.base

    def _ratio(self, one: Term, other: Term) -> float:
        return self.graph.value(self.graph.apply("div", one, other), self.values) or 0.0

    def _is_restless(self, *angles: Term) -> bool:
        """Whether some rate never settles, if only these clocks run."""
        late = LateTimes(self.graph, self.values, self.time, [*self.definition.random, *angles])
        restless = [isinstance(late.limit(rate), Restless) for rate in self.rates]
        self.consulted |= late.consulted
        return any(restless)

    def _halves_repeat(self) -> bool:
        """As those of sin² do. Samples could miss a short pulse, so jumps are not looked at."""
        rates = self.applied(self.definition.equations)
        moving = self.graph.dependents(rates, [self.phase])
        smooth = not any(self.graph.nodes[node][0] in JUMPS for node in moving)
        return smooth and self._repeat(rates, self.phase, math.pi)

    def _repeat(self, rates: Sequence[Term], clock: Term, period: float) -> bool:
        graph, definition = self.graph, self.definition
        rates = [rate for rate in rates if rate in graph.dependents([rate], [clock])]
        state = {
            definition.inputs[name]: x + (abs(x) or 1.0) * (0.2 + 0.1 * math.cos(k))
            for k, (name, x) in enumerate(definition.start.items())
        }
        known = {**self.values, **state, self.time: 0.0, **dict.fromkeys(definition.random, 0.0)}
        for rate in rates:
            moments = [
                [period * (k * math.e / 10 + turn) for turn in (0, 1)] for k in range(1, PROBES)
            ]
            pairs = [
                [graph.value(rate, known | {clock: t}) or 0.0 for t in pair] for pair in moments
            ]
            spread = max(a for a, _ in pairs) - min(a for a, _ in pairs)
            if not all(
                abs(a - b) <= EXACTLY * spread and (spread or clock == self.time) for a, b in pairs
            ):
                return False
        return True


def _is_whole(number: float) -> bool:
    return math.isfinite(number) and abs(number - round(number)) < EXACTLY * abs(number)
