"""Turn the engine's working coordinates into results that users read."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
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
from .results import Branch, Cycle, Inputs, SpecialPoint
from .system import System, names_and_values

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
        x, parameters = self.space.natural(u), dict(self.system._at(self.vary, p))
        observables = dict(self.system.observe(x, parameters))
        return {
            "parameters": parameters,
            "values": names_and_values(self.system.variables, x),
            "observables": {
                k: v if isinstance(v, int) else float(v) for k, v in observables.items()
            },
        }

    def place_of(self, node: Node) -> Place:
        """The place of an equilibrium or a cycle."""
        if node.frame is None:
            return self.place(node.u, node.p)
        phases, points = samples(node)
        course = self._course(points, node.p)
        table = np.column_stack(list(course.values()))
        return self.place(points[table[:, 0].argmax()], node.p) | {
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
        course = self._course(np.vstack([points, points[:1]]), node.p)
        orbit = Cycle(
            times=tuple((np.append(phases, 1.0) * period_of(node)).tolist()),
            course={name: tuple(values.tolist()) for name, values in course.items()},
            multipliers=tuple((z.real, z.imag) for z in np.asarray(multipliers).tolist()),
            trusted=node.stability.trusted,
        )
        return self.place_of(node) | {"kind": "cycle", "orbit": orbit}

    def _course(self, points: Matrix, p: float) -> dict[str, Vector]:
        x = self.space.natural(points)
        observables = (
            self.system._observe_all(x, self.vary, np.full(len(x), p)) if self._observes else {}
        )
        return observables | dict(zip(self.system.variables, x.T, strict=True))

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
        x = self.space.natural(np.array([node.u for node in path.nodes]))
        return {
            "values": dict(zip(self.system.variables, x.T, strict=True)),
            "observables": self.system._observe_all(x, self.vary, parameter),
        }

    def _cycles(self, path: Path) -> dict[str, Any]:
        places = [self.place_of(node) for node in path.nodes]
        return {
            key: {name: np.array([place[key][name] for place in places]) for name in places[0][key]}
            for key in ("values", "observables", "minimum", "maximum")
        } | {
            "kind": "cycle",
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


def guard_notes(family: Family, held: int, equilibria: Iterable[tuple[Vector, float]]) -> list[str]:
    guard = family.guard
    if guard is None:
        return []
    outside = sum(guard.count(u[None], p) for u, p in equilibria)
    counts = ((guard.outside, outside), (guard.held, held))
    return [text.format(count) for text, count in counts if count]
