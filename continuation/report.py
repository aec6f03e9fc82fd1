"""Turn the engine's working coordinates into results that users read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from .curve import Node
from .cycles.curve import FINE, period_of
from .cycles.starts import refined
from .cycles.summary import peaks, samples
from .driver import Path
from .family import Family, Space
from .interfaces import Matrix, Vector
from .outcomes import End, Fate
from .results import Branch, Cycle, Inputs, SpecialPoint, State
from .system import System, names_and_values
from .tails import HEAVY_TAIL, Natural

Place = dict[str, Any]  # The fields of a `Located`.
QUIET = (End.RANGE, End.CLOSED, End.BOUNDS, End.JUNCTION, End.HOPF, End.PERIOD_DOUBLING)


def inputs_of(system: System, **more: Any) -> Inputs:
    return Inputs(
        system=system.name,
        settings=system._describe(),
        parameters=dict(system.parameters),
        variables=system.variables,
        **more,
    )


@dataclass(frozen=True)
class Reporter:
    system: System
    vary: str | None
    space: Space

    def inputs(self, **sweep: Any) -> Inputs:
        return inputs_of(self.system, vary=self.vary, **sweep)

    def place(self, u: Vector, p: float) -> Place:
        return self._place(u, p, self._natural(u[None], np.array([p])), 0)

    def _place(self, u: Vector, p: float, natural: Natural, row: int) -> Place:
        x, parameters = natural.values[row], dict(self.system._at(self.vary, p))
        observables = dict(self.system.observe(x, parameters))
        rates = {name: float(rates[row]) for name, rates in natural.growth.items()}
        growth = {name: rate for name, rate in rates.items() if not np.isnan(rate)}
        return {
            "parameters": parameters,
            "values": names_and_values(self.system.variables, x),
            "observables": {
                k: v if isinstance(v, int) else float(v) for k, v in observables.items()
            },
            "growth": growth,
            "proportions": self._proportions(u) if growth else {},
        }

    def _proportions(self, u: Vector) -> dict[str, float]:
        tail = self.space.tail
        assert tail is not None
        sizes = np.exp(u[tail.moment] - tail.size(u))
        return names_and_values(
            [*compress(self.system.variables, tail.moment)], sizes / sizes.sum()
        )

    def _natural(self, states: Matrix, p: Vector, times: Vector | None = None) -> Natural:
        return self.system._natural(self.space, states, self.vary, p, times)

    def place_of(self, node: Node) -> Place:
        """The place of an equilibrium or a cycle."""
        if node.frame is None:
            return self.place(node.u, node.p)
        phases, points = samples(node)
        natural, course = self._course(node, phases, points)
        table = np.column_stack(list(course.values()))
        top = int(table[:, 0].argmax())
        return self._place(points[top], node.p, natural, top) | {
            "period": period_of(node),
            "minimum": names_and_values(list(course), -peaks(phases, -table)),
            "maximum": names_and_values(list(course), peaks(phases, table)),
        }

    def state_of(self, node: Node) -> Place:
        """The place, with the fields that a `State` adds for a cycle."""
        if node.frame is None:
            return self.place_of(node)
        node = refined(node, FINE)
        (phases, points), multipliers = samples(node, 4), node.stability.multipliers
        course = self._course(node, phases, points)[1]
        orbit = Cycle(
            times=tuple((np.append(phases, 1.0) * period_of(node)).tolist()),
            course={name: (*line.tolist(), line.item(0)) for name, line in course.items()},
            multipliers=tuple((z.real, z.imag) for z in np.asarray(multipliers).tolist()),
            trusted=node.stability.trusted,
        )
        return self.place_of(node) | {"kind": "cycle", "orbit": orbit}

    def _course(
        self, cycle: Node, phases: Vector, points: Matrix
    ) -> tuple[Natural, dict[str, Vector]]:
        """The cycle's natural values, and each observable and variable along it."""
        p = np.full(len(points), cycle.p)
        natural = self._natural(points, p, np.append(phases, 1.0) * period_of(cycle))
        x = natural.values
        observables = self.system._observe_all(x, self.vary, p) if self._observes else {}
        return natural, observables | dict(zip(self.system.variables, x.T, strict=True))

    @cached_property
    def _observes(self) -> bool:
        return len(self.system._quantities()) > len(self.system.variables)

    def rank(self, node: Node) -> tuple[float, ...]:
        """The key by which states are numbered: the first observable, then the variables."""
        place = self.place_of(node)
        first = [*place["observables"].values()][:1]
        return tuple(float(f"{value:.9g}") for value in (*first, *place["values"].values()))

    def branch(self, name: str, path: Path, ends: tuple[End, End]) -> Branch:
        parameter = np.array([node.p for node in path.nodes])
        return Branch(
            id=name,
            ends=ends,
            parameter=parameter,
            stable=np.array([node.stability.stable for node in path.nodes]),
            unstable=np.array([node.stability.unstable for node in path.nodes]),
            **(self._cycles(path) if path.nodes[0].frame else self._equilibria(path, parameter)),
        )

    def _equilibria(self, path: Path, parameter: Vector) -> dict[str, Any]:
        x, growth = self._natural(np.array([node.u for node in path.nodes]), parameter)
        return {
            "growth": {name: rates for name, rates in growth.items() if np.isfinite(rates).any()},
            "values": dict(zip(self.system.variables, x.T, strict=True)),
            "observables": self.system._observe_all(x, self.vary, parameter),
        }

    def _cycles(self, path: Path) -> dict[str, Any]:
        places = [self.place_of(node) for node in path.nodes]
        moments = sorted({name for place in places for name in place["growth"]})
        return {
            key: {name: np.array([place[key][name] for place in places]) for name in places[0][key]}
            for key in ("values", "observables", "minimum", "maximum")
        } | {
            "kind": "cycle",
            "growth": {
                m: np.array([each["growth"].get(m, np.nan) for each in places]) for m in moments
            },
            "period": np.array([place["period"] for place in places]),
            "trusted": np.array([node.stability.trusted for node in path.nodes]),
        }

    def special_point(self, branch: str, index: int, node: Node) -> SpecialPoint:
        place = self.place_of(node)
        return SpecialPoint(
            kind=str(node.kind), branch=branch, index=index, details=node.details, **place
        )

    def doubt_notes(self, branch: Branch) -> list[str]:
        if branch.trusted is None or branch.period is None or branch.trusted.all():
            return []
        p, periods = branch.parameter[~branch.trusted], branch.period[~branch.trusted]
        return [
            f"On branch {branch.id} the trivial multiplier is off at {p.size} points, so the "
            f"others cannot be trusted there ({self.vary} from {p.min():.7g} to {p.max():.7g}, "
            f"periods from {periods.min():.4g}); stability is carried over from the points before."
        ]

    def end_notes(self, branch: Branch, width: float) -> list[str]:
        digits = 7 - int(np.log10(width) // 1)
        limits = [round(limit, digits) + 0.0 for limit in branch.limits]
        return [
            f"Branch {branch.id} ends at {self.vary} = {limit:.7g}: {end.message}."
            for end, limit in zip(branch.ends, limits, strict=True)
            if end not in QUIET
        ]

    def fate_notes(self, fates: Iterable[tuple[Fate, float]]) -> list[str]:
        """One line for each fate, with the parameter values at which the search met it."""
        met: dict[Fate, list[str]] = {}
        for fate, p in sorted(set(fates)):
            met.setdefault(fate, []).append(f"{p:.4g}")
        where = f" at {self.vary} = {{}}" if self.vary else ""
        return [
            f"From some starts{where.replace('{}', ', '.join(values))}, {fate.message}."
            for fate, values in met.items()
        ]


def growth_notes(states: Iterable[State]) -> list[str]:
    """One line for each set of infinite moments, with the stable states that have it."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for state in states:
        if state.stable and state.growth:
            groups.setdefault(tuple(state.growth), []).append(state.id)
    return [
        f"Heavy tail in state{'s' * (len(ids) > 1)} {', '.join(ids)}: {' and '.join(moments)} "
        f"grow{'s' * (len(moments) == 1)} for ever, and all else settles."
        for moments, ids in groups.items()
    ]


def tail_notes(points: Iterable[SpecialPoint], vary: str) -> list[str]:
    """Where a branch turns back at a heavy tail, states vanish as they do at a fold."""
    return [
        f"Branch {point.branch} turns back at {vary} = {point.parameters[vary]:.10g}, where its "
        "tail turns heavy: two states meet there and vanish, as at a fold."
        for point in points
        if point.kind == HEAVY_TAIL and "turns" in point.details
    ]


def guard_notes(family: Family, held: int, equilibria: Iterable[tuple[Vector, float]]) -> list[str]:
    guard = family.guard
    if guard is None:
        return []
    outside = sum(guard.count(u[None], p) for u, p in equilibria)
    counts = ((guard.outside, outside), (guard.held, held))
    return [text.format(count) for text, count in counts if count]
