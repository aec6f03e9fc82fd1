"""Points of the state space: states, special points, and the cycles through them."""

from dataclasses import dataclass, field

from ..base import require_known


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
        drift: The mean rate of each variable that only accumulates. Its value is infinite, or NaN
            if the rate is 0, since it then depends on the start.
    """

    parameters: dict[str, float]
    values: dict[str, float]
    observables: dict[str, float]
    period: float | None = None
    minimum: dict[str, float] | None = None
    maximum: dict[str, float] | None = None
    growth: dict[str, float] = field(default_factory=dict)
    proportions: dict[str, float] = field(default_factory=dict)
    drift: dict[str, float] = field(default_factory=dict)

    def quantity(self, name: str) -> float:
        """An observable or a variable, by name."""
        known = self.values | self.observables
        require_known(name, known, "observable")
        return known[name]


@dataclass(frozen=True, kw_only=True)
class Cycle:
    """One period of a cycle, or a piece of an irregular attractor, which has no multipliers.

    Attributes:
        times: From 0 to the period, dense where the motion is fast.
        course: Each variable and observable at those times.
        multipliers: The Floquet multipliers as (real, imaginary): the trivial one, which should
            be 1, then the others by falling size. A large system has only the leading ones.
        trusted: False if the trivial multiplier shows that the others are not to be relied on.
    """

    times: tuple[float, ...]
    course: dict[str, tuple[float, ...]]
    multipliers: tuple[tuple[float, float], ...]
    trusted: bool


@dataclass(frozen=True, kw_only=True)
class Trajectory:
    """The `course` of each variable and observable, by name, at some `times`."""

    times: tuple[float, ...]
    course: dict[str, tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class State(Located):
    """A stable state or a saddle.

    Attributes:
        id: "1", "2", … for stable states, in order of the first observable; "u1", … for others.
        kind: "equilibrium", "cycle", "quasi_periodic" or "chaotic".
        unstable: The number of eigenvalues with a positive real part, or of multipliers outside
            the unit circle.
        orbit: A cycle's course and multipliers.
        separates: For a saddle with one unstable direction, where its two sides lead: the id of
            a state, or the value of a `Fate`.
        from_start: Whether the system's own start ends here.
        dimension: 1 if this stands for a whole line of equilibria, 2 for a surface, and so on.
        exponents: The largest Lyapunov exponents of a quasi-periodic or chaotic attractor.
        doubt: What could not be confirmed about it, if anything.
        parameters, values, observables: Numbers by name.
    """

    id: str
    kind: str = "equilibrium"
    stable: bool
    unstable: int
    separates: tuple[str, str] | None = None
    orbit: Cycle | None = None
    from_start: bool = False
    dimension: int = 0
    exponents: tuple[float, ...] = ()
    doubt: str | None = None


@dataclass(frozen=True, kw_only=True)
class SpecialPoint(Located):
    """A bifurcation.

    Attributes:
        kind: "fold", "hopf", "branch_point", "heavy_tail", "cycle_fold", "period_doubling" or
            "torus"; in two parameters "cusp", "bogdanov_takens", "generalized_hopf", "zero_hopf",
            "double_hopf", "tail_fold" or "tail_hopf", or one on a curve of orbits, as
            docs/curves.md lists them.
        branch, index: The branch's id, and the position among its points. The points before and
            after bracket it.
        details: Numbers that belong to its kind, such as a Hopf point's "frequency".
        doubt: What could not be confirmed about it, if anything.
        parameters, values, observables: Numbers by name.
    """

    kind: str
    branch: str
    index: int
    details: dict[str, float] = field(default_factory=dict)
    doubt: str | None = None


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """Something that failed an audit, and could not be mended.

    Attributes:
        reason: In words.
        branch: The id of the branch that it concerns, if any.
        range: The values of the varied parameter that it concerns, if there is one.
    """

    reason: str
    branch: str | None = None
    range: tuple[float, float] | None = None
