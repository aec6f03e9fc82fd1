"""Turn nodes in working coordinates into named values, observables and branches."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, product
from typing import Any, cast

import numpy as np

from ..base import ROUNDING, End, Matrix, Vector, names_and_values
from ..cycles import as_reported, peaks, period_of, samples
from ..engine import Family, Flow, Natural, Node, Path, Space, without_residue
from ..results import Branch, Cycle, SpecialPoint
from ..search import Motion
from ..systems import NaturalEquations, Numerics, System, numerics_of

Place = dict[str, Any]  # The fields of a `Located`.
MANY, KEPT = 20, 30_000  # With more variables, a cycle is reported in about so many numbers,
FEWEST_KEPT = 300  # but with up to so many points in any case.
CANCELS = 1e-6  # A smaller mean of a rate that swings is the error of the quadrature.


@dataclass(frozen=True)
class Reporter:
    system: System
    vary: str | None
    family: Family

    @property
    def space(self) -> Space:
        return self.family.space

    @cached_property
    def numerics(self) -> Numerics[Any]:
        return numerics_of(self.system)

    def place(self, u: Vector, p: float) -> Place:
        at = np.array([p])
        u = self._exact(u[None], at)[0]
        return self._place(u, p, self._natural(u[None], at), 0, self._drift(u[None], p))

    def _exact(self, states: Matrix, p: Vector) -> Matrix:
        if self.space.logarithmic:
            return states
        return without_residue(cast(Flow, self.family.equations), states, p, self.space.floor)

    def _drift(self, states: Matrix, p: float, times: Vector | None = None) -> dict[str, float]:
        """The mean rate of each idle variable; 0 if that is what is left of larger terms."""
        if (idle := self.space.idle) is None:
            return {}
        from scipy.integrate import simpson

        equations = cast(NaturalEquations, self.family.equations)
        rates = equations.fields(states, at := equations.at(p))[:, idle]
        terms = np.abs(rates).max(axis=0) * (CANCELS if times is not None else 0)
        terms += (
            ROUNDING * (abs(equations.jacobian(states[0], at)) @ self.space.scale(states[0]))[idle]
        )
        mean = rates[0] if times is None else simpson(rates, x=times, axis=0) / times[-1]
        return names_and_values(
            [self.system.variables[i] for i in idle], mean * (np.abs(mean) > terms)
        )

    def _place(
        self, u: Vector, p: float, natural: Natural, row: int, drift: dict[str, float]
    ) -> Place:
        parameters = {**self.system.parameters, **self._varied(float(p))}
        values = names_and_values(self.system.variables, natural.values[row]) | _endless(drift)
        x = np.array([*values.values()]) if drift else natural.values[row]
        observables = dict(self.system.observe(x, parameters))
        rates = {name: float(rates[row]) for name, rates in natural.growth.items()}
        growth = {name: rate for name, rate in rates.items() if not np.isnan(rate)}
        return {
            "parameters": parameters,
            "values": values,
            "drift": drift,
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
        natural = self.numerics.natural(self.space, states, self.vary, p, times)
        if self.space.idle is None:
            return natural
        idle = np.isin(np.arange(states.shape[1]), self.space.idle)
        return natural._replace(values=np.where(idle, np.nan, natural.values))

    def place_of(self, node: Node) -> Place:
        """The place of an equilibrium or a cycle."""
        if node.frame is None:
            return self.place(node.u, node.p)
        phases, points = samples(node)
        natural, course = self._course(node, phases, points)
        table = np.column_stack(list(course.values()))
        top, closed = int(table[:, np.isnan(table[0]).argmin()].argmax()), [*range(len(points)), 0]
        drift = self._drift(points[closed], node.p, np.append(phases, 1.0))
        low, high = -peaks(phases, -table), peaks(phases, table)
        if self.space.turns is not None:  # An angle that goes round has no peak, but a jump.
            angles = np.flatnonzero(self.space.turns.any(axis=0)) - points.shape[1]
            jumps = angles[
                np.ptp(points, axis=0)[angles] > self.space.turns.max(axis=0)[angles] / 2
            ]
            low[jumps], high[jumps] = table.min(axis=0)[jumps], table.max(axis=0)[jumps]
        return self._place(points[top], node.p, natural, top, drift) | {
            "period": period_of(node),
            "minimum": names_and_values(list(course), low) | _endless(drift),
            "maximum": names_and_values(list(course), high) | _endless(drift),
        }

    def motion(self, motion: Motion, p: float) -> Place:
        """The fields of a `State` for an irregular attractor, shown at its highest point."""
        (times, piece), at = motion.piece, np.full(len(motion.points), p)
        natural, drift = self._natural(motion.points, at), self._drift(piece, p, times)
        whole = self._quantities(natural.values, p)
        course = self._quantities(self._natural(piece, np.full(len(piece), p)).values, p)
        top = int(next(iter(whole.values())).argmax())
        lines = {name: _numbers(line) for name, line in course.items()}
        return self._place(motion.points[top], p, natural, top, drift) | {
            "kind": motion.kind,
            "exponents": motion.exponents,
            "minimum": {name: float(line.min()) for name, line in whole.items()} | _endless(drift),
            "maximum": {name: float(line.max()) for name, line in whole.items()} | _endless(drift),
            "orbit": Cycle(times=tuple(times.tolist()), course=lines, multipliers=(), trusted=True),
        }

    def state_of(self, node: Node) -> Place:
        """The place, with the fields that a `State` adds for a cycle."""
        if node.frame is None:
            return self.place_of(node)
        node = as_reported(node)
        (phases, points), multipliers = samples(node, 4), node.stability.multipliers
        course, kept = self._course(node, phases, points)[1], slice(None)
        if points.shape[1] > MANY:
            kept = slice(None, None, 1 + len(points) // max(KEPT // points.shape[1], FEWEST_KEPT))
        orbit = Cycle(
            times=tuple((np.append(phases[kept], 1.0) * period_of(node)).tolist()),
            course={name: _numbers(np.append(x[kept], x[0])) for name, x in course.items()},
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
        return natural, self._quantities(natural.values, cycle.p)

    def _quantities(self, x: Matrix, p: float) -> dict[str, Vector]:
        varied = self._varied(np.full(len(x), p))
        observables = self.numerics.observe_rows(x, varied) if self._observes else {}
        return observables | dict(zip(self.system.variables, x.T, strict=True))

    @cached_property
    def _observes(self) -> bool:
        return len(self.numerics.quantities()) > len(self.system.variables)

    def rank(self, node: Node) -> tuple[float, ...]:
        """The key by which states are numbered: the first observable, then the variables."""
        place = self.place_of(node)
        first = [*place["observables"].values()][:1]
        numbers = (*first, *place["values"].values())
        return tuple(float(f"{value:.9g}") for value in numbers if not math.isnan(value))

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
        states = self._exact(np.array([node.u for node in path.nodes]), parameter)
        x, growth = self._natural(states, parameter)
        return {
            "growth": {name: rates for name, rates in growth.items() if np.isfinite(rates).any()},
            "values": dict(zip(self.system.variables, x.T, strict=True)),
            "observables": self.numerics.observe_rows(x, self._varied(parameter)),
        }

    def _cycles(self, path: Path) -> dict[str, Any]:
        places = [self.place_of(node) for node in path.nodes]
        for place, key in product(places, ("values", "minimum", "maximum")):
            place[key] |= dict.fromkeys(place["drift"], math.nan)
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

    def special_point(self, branch: str, index: int, node: Node, doubt: str | None) -> SpecialPoint:
        own: Any = {"kind": node.kind, "branch": branch, "index": index, "doubt": doubt}
        return SpecialPoint(details=node.details, **own, **self.place_of(node))


def _numbers(line: Vector) -> tuple[float, ...]:
    """With the one NaN that loading gives too, so that a saved result equals its original."""
    return tuple(x if x == x else math.nan for x in line.tolist())


def _endless(drift: dict[str, float]) -> dict[str, float]:
    return {name: math.copysign(math.inf, x) if x else math.nan for name, x in drift.items()}
