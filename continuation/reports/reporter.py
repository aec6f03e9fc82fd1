"""Turn nodes in working coordinates into named values, observables and branches."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from ..base import End, Matrix, Vector, names_and_values
from ..cycles import FINE, peaks, period_of, refined, samples
from ..engine import Natural, Node, Path, Space
from ..results import Branch, Cycle, SpecialPoint
from ..systems import Numerics, System, numerics_of

Place = dict[str, Any]  # The fields of a `Located`.


@dataclass(frozen=True)
class Reporter:
    system: System
    vary: str | None
    space: Space

    @cached_property
    def numerics(self) -> Numerics[Any]:
        return numerics_of(self.system)

    def place(self, u: Vector, p: float) -> Place:
        return self._place(u, p, self._natural(u[None], np.array([p])), 0)

    def _place(self, u: Vector, p: float, natural: Natural, row: int) -> Place:
        x, parameters = natural.values[row], {**self.system.parameters, **self._varied(float(p))}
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

    def _varied(self, p: Any) -> dict[str, Any]:
        return {self.vary: p} if self.vary else {}

    def _proportions(self, u: Vector) -> dict[str, float]:
        tail = self.space.tail
        assert tail is not None
        sizes = np.exp(u[tail.moment] - tail.size(u))
        return names_and_values(
            [*compress(self.system.variables, tail.moment)], sizes / sizes.sum()
        )

    def _natural(self, states: Matrix, p: Vector, times: Vector | None = None) -> Natural:
        return self.numerics.natural(self.space, states, self.vary, p, times)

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
        observables = self.numerics.observe_rows(x, self._varied(p)) if self._observes else {}
        return natural, observables | dict(zip(self.system.variables, x.T, strict=True))

    @cached_property
    def _observes(self) -> bool:
        return len(self.numerics.quantities()) > len(self.system.variables)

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
            "observables": self.numerics.observe_rows(x, self._varied(parameter)),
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
