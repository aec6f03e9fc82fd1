"""Turn the engine's working coordinates into results that users read."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from .curve import Node
from .driver import Path
from .family import Family, Space
from .interfaces import Vector
from .outcomes import End, Fate
from .results import Branch, Inputs, SpecialPoint
from .system import System, names_and_values


class Place(TypedDict):
    parameters: dict[str, float]
    values: dict[str, float]
    observables: dict[str, float]


@dataclass(frozen=True)
class Reporter:
    system: System
    vary: str | None
    space: Space

    def inputs(self, **sweep: Any) -> Inputs:
        system = self.system
        return Inputs(
            system=system.name,
            settings=system._describe(),
            parameters=dict(system.parameters),
            variables=system.variables,
            vary=self.vary,
            **sweep,
        )

    def place(self, u: Vector, p: float) -> Place:
        x, parameters = self.space.natural(u), dict(self.system._at(self.vary, p))
        observables = dict(self.system.observe(x, parameters))
        return Place(
            parameters=parameters,
            values=names_and_values(self.system.variables, x),
            observables={k: v if isinstance(v, int) else float(v) for k, v in observables.items()},
        )

    def rank(self, u: Vector, p: float) -> tuple[float, ...]:
        """The key by which states are numbered: the first observable, then the variables."""
        place = self.place(u, p)
        first = [*place["observables"].values()][:1]
        return tuple(float(f"{value:.9g}") for value in (*first, *place["values"].values()))

    def branch(self, name: str, path: Path, ends: tuple[End, End]) -> Branch:
        y = np.array([node.y for node in path.nodes])
        x, parameter = self.space.natural(y[:, :-1]), y[:, -1].copy()
        return Branch(
            id=name,
            ends=ends,
            parameter=parameter,
            values=dict(zip(self.system.variables, x.T, strict=True)),
            observables=self.system._observe_all(x, self.vary, parameter),
            stable=np.array([node.stability.stable for node in path.nodes]),
            unstable=np.array([node.stability.unstable for node in path.nodes]),
        )

    def special_point(self, branch: str, index: int, node: Node) -> SpecialPoint:
        place = self.place(node.u, node.p)
        return SpecialPoint(
            kind=str(node.kind), branch=branch, index=index, details=node.details, **place
        )

    def end_notes(self, branch: Branch, width: float) -> list[str]:
        digits = 7 - int(np.log10(width) // 1)
        limits = [round(limit, digits) + 0.0 for limit in branch.limits]
        return [
            f"Branch {branch.id} ends at {self.vary} = {limit:.7g}: {end.message}."
            for end, limit in zip(branch.ends, limits, strict=True)
            if end not in (End.RANGE, End.CLOSED, End.BOUNDS, End.JUNCTION)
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
