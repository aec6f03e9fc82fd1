"""Results as plain, frozen data. They hold no equations, so they are saved and loaded whole."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import require_known
from .interfaces import Vector
from .outcomes import End, Fate


@dataclass(frozen=True, eq=False)
class WithArrays:
    """Data that is equal to other data if its fields are, arrays entry by entry."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _equal(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)
        )


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return one.keys() == (other or {}).keys() and all(
            _equal(one[key], other[key]) for key in one
        )
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return bool(one == other)


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Everything that went into a result.

    Attributes:
        system: The system's name.
        settings: What else defines it, such as the savings model's variant and rates.
        parameters: Every parameter's value.
        variables: The variables' names, in order.
        vary, range: The varied parameter and its range; None for states.
        options: The fields of the `Options` used, or the settings of the noise.
    """

    system: str
    settings: dict[str, Any]
    parameters: dict[str, float]
    variables: tuple[str, ...]
    vary: str | None = None
    range: tuple[float, float] | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def facts(self) -> dict[str, str | int]:
        """The settings that are one word or number."""
        return {key: x for key, x in self.settings.items() if isinstance(x, str | int)}

    def _fixed(self, second: str | None = None) -> list[str]:
        """The parameters that are not varied, each as "name = value"."""
        return [f"{k} = {x:g}" for k, x in self.parameters.items() if k not in (self.vary, second)]

    @property
    def title(self) -> str:
        """The system's name, with those settings."""
        facts = ", ".join(f"{key}: {value}" for key, value in self.facts.items())
        return f"{self.system} ({facts})" if facts else self.system


@dataclass(frozen=True, kw_only=True)
class Located:
    """A point of the state space, at some parameter values, or a cycle through that point.

    Attributes:
        parameters, values, observables: Numbers by name. A cycle is shown by the point at which
            its first observable, or else its first variable, is largest.
        period: Of a cycle; None for an equilibrium.
        minimum, maximum: Of each variable and observable over a cycle.
        growth: Of a heavy-tailed state, each infinite moment's exponential growth rate, such as
            {"m3": 0.001}. Those variables, and the observables that rest on them, are `inf`.
        proportions: The shares of the highest moment's variables in their sum, which do settle.
    """

    parameters: dict[str, float]
    values: dict[str, float]
    observables: dict[str, float]
    period: float | None = None
    minimum: dict[str, float] | None = None
    maximum: dict[str, float] | None = None
    growth: dict[str, float] = field(default_factory=dict)
    proportions: dict[str, float] = field(default_factory=dict)

    def quantity(self, name: str) -> float:
        """An observable or a variable, by name."""
        known = self.values | self.observables
        require_known(name, known, "observable")
        return known[name]


@dataclass(frozen=True, kw_only=True)
class Cycle:
    """One period of a cycle.

    Attributes:
        times: From 0 to the period, dense where the motion is fast.
        course: Each variable and observable at those times.
        multipliers: The Floquet multipliers as (real, imaginary): the trivial one, which should
            be 1, then the others by falling size.
        trusted: False if the trivial multiplier shows that the others are not to be relied on.
    """

    times: tuple[float, ...]
    course: dict[str, tuple[float, ...]]
    multipliers: tuple[tuple[float, float], ...]
    trusted: bool


@dataclass(frozen=True, kw_only=True)
class State(Located):
    """A stable state or a saddle.

    Attributes:
        id: "1", "2", … for stable states, in order of the first observable; "u1", … for others.
        kind: "equilibrium" or "cycle".
        unstable: The number of eigenvalues with a positive real part, or of multipliers outside
            the unit circle.
        orbit: A cycle's course and multipliers.
        separates: For a saddle with one unstable direction, where its two sides lead: the id of
            a state, or the value of a `Fate`.
        parameters, values, observables: Numbers by name.
    """

    id: str
    kind: str = "equilibrium"
    stable: bool
    unstable: int
    separates: tuple[str, str] | None = None
    orbit: Cycle | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """What all results have: `inputs`, `notes` to read, and whether the work is `complete`."""

    inputs: Inputs
    notes: tuple[str, ...] = ()
    complete: bool = True

    def to_pandas(self, table: str | None = None) -> Any:
        """A data frame of the main table, or of another by the ending of its CSV file's name."""
        from .files.notebook import data_frame

        return data_frame(self, table)

    def _repr_html_(self) -> str:
        from .files.notebook import as_html

        return as_html(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """One line, since a notebook would otherwise store every number."""
        from .files.notebook import summary

        printer.text(summary(self))


@dataclass(frozen=True, kw_only=True)
class States(Result):
    """The `states` at one set of parameters, and the `fates` of trajectories that reached none."""

    states: tuple[State, ...]
    fates: tuple[Fate, ...] = ()

    @property
    def stable(self) -> tuple[State, ...]:
        return tuple(state for state in self.states if state.stable)


@dataclass(frozen=True, kw_only=True)
class SpecialPoint(Located):
    """A bifurcation.

    Attributes:
        kind: "fold", "hopf", "branch_point", "heavy_tail", "cycle_fold", "period_doubling" or
            "torus"; in two parameters "cusp", "bogdanov_takens", "generalized_hopf", "zero_hopf",
            "tail_fold" or "tail_hopf".
        branch, index: The branch's id, and the position among its points. The points before and
            after bracket it.
        details: Numbers that belong to its kind, such as a Hopf point's "frequency".
        parameters, values, observables: Numbers by name.
    """

    kind: str
    branch: str
    index: int
    details: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Branch(WithArrays):
    """A curve of states. The arrays have one entry, or row, for each point along it.

    Attributes:
        ends: Why it stops at its first and at its last point.
        parameter: The varied parameter.
        values: Each variable, by name.
        observables: Each observable, by name.
        stable: False at a special point.
        unstable: The number of eigenvalues with a positive real part, or of multipliers outside
            the unit circle.
        period, minimum, maximum: As in `Located`, if the kind is "cycle".
        trusted: For cycles, whether the multipliers are. Where not, stability is that of the last
            point at which they were.
        growth: As in `Located`, with NaN where the moment is finite. A moment that is finite all
            along the branch is left out.
    """

    id: str
    kind: str = "equilibrium"
    ends: tuple[End, End]
    parameter: Vector
    values: dict[str, Vector]
    observables: dict[str, Vector]
    stable: NDArray[np.bool_]
    unstable: NDArray[np.int64]
    period: Vector | None = None
    minimum: dict[str, Vector] | None = None
    maximum: dict[str, Vector] | None = None
    trusted: NDArray[np.bool_] | None = None
    growth: dict[str, Vector] = field(default_factory=dict)

    @property
    def heavy(self) -> NDArray[np.bool_]:
        """At which points some moment is infinite."""
        rates = np.reshape([*self.growth.values()], (-1, self.parameter.size))
        return np.asarray(np.isfinite(rates).any(axis=0))

    @property
    def limits(self) -> tuple[float, float]:
        """The parameter at the two ends. Where the branch diverges, this is its limiting value."""
        return float(self.parameter[0]), float(self.parameter[-1])

    def quantity(self, name: str) -> Vector:
        """An observable or a variable along the branch, by name."""
        known = self.values | self.observables
        require_known(name, known, "observable")
        return known[name]


@dataclass(frozen=True, kw_only=True)
class Folds(Result):
    """The folds of a diagram, as `points`, without its branches."""

    points: tuple[SpecialPoint, ...]


@dataclass(frozen=True, kw_only=True)
class Diagram(Result):
    """All `branches` within the range, and the special `points` on them by rising parameter."""

    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]

    @property
    def folds(self) -> tuple[SpecialPoint, ...]:
        return tuple(point for point in self.points if point.kind == "fold")


@dataclass(frozen=True, kw_only=True)
class Stretch(State):
    """A stable stretch of a branch, shown by one of its states.

    That state is at the system's own parameter value, or the nearest one in the range, if the
    stretch holds it.

    Attributes:
        branch: The branch's id.
        range: The parameter at the stretch's lower and upper end.
        ends: What is there: the kind of a special point, or the value of an `End`.
    """

    branch: str
    range: tuple[float, float]
    ends: tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Tip(Located):
    """What happens when the parameter carries a state past the end of its stretch.

    Attributes:
        source, target: Ids of stretches. `target` is None if no stable state is reached.
        reason: Why not, in that case.
        kind: The kind of the special point at which stability is lost.
        direction: "down" or "up", the way the parameter moves.
        parameters, values, observables: The special point.
        past: The parameter value, just past that point, at which the system was integrated.
        landing: The values and observables of the state reached there.
        reversible: Whether moving the parameter back, within the range, returns to the source.
    """

    source: str
    target: str | None
    reason: Fate | None
    kind: str
    direction: str
    past: float
    landing: Located | None
    reversible: bool
