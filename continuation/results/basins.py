"""The result of `find_basins`."""

from dataclasses import dataclass, field

from ..base import require_known
from .places import State
from .records import records
from .result import Result
from .tables import Table


@dataclass(frozen=True, kw_only=True)
class Basin(State):
    """An attractor, with the size of its basin and the least shock that it does not survive.

    Attributes:
        fraction, fraction_error: The share of the box that ends here, and its standard error. That
            is the error of independent samples; ours are spread more evenly, and mostly do better.
        least_shock: The length of the shortest jump that ends elsewhere, in the system's units;
            None if there is none. In the savings model it is a share of all households.
        shock_direction: That jump divided by its length. In the savings model it is −1 for the
            level that the households leave, and 1 for the one that they join.
        shock_origin: The point of a cycle or an irregular attractor from which the jump starts.
        shock_target: Where it ends: the id of a state, or the value of a `Fate`.
    """

    fraction: float
    fraction_error: float
    least_shock: float | None = None
    shock_target: str | None = None
    shock_direction: dict[str, float] = field(default_factory=dict)
    shock_origin: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class FateShare:
    """The `fraction` of the box that reaches no attractor, `at` a value of any varied parameter."""

    fate: str
    fraction: float
    fraction_error: float
    at: float | None = None


@dataclass(frozen=True, kw_only=True)
class BasinPicture:
    """Where each cell of a grid ends, in the box's range of one or two variables.

    Attributes:
        axes: Their names.
        through: The values of the other variables.
        outcomes: Ids of states, and values of `Fate`.
        cells: Rows from the bottom up, of indices into `outcomes`; −1 where there is no such start.
    """

    axes: tuple[str, ...]
    through: dict[str, float]
    outcomes: tuple[str, ...]
    cells: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Basins(Result):
    """The basins of all attractors.

    Attributes:
        states: The attractors. If a parameter is varied, each is listed at each value at which it
            exists, under the id of its stretch in the tipping graph.
        fates: What becomes of the rest of the box.
        box: The range of each variable that was drawn.
        saddles: The unstable equilibria, unless a parameter is varied.
        picture: The basins in a plane, if that was asked for.
    """

    KIND = "basins"

    states: tuple[Basin, ...]
    fates: tuple[FateShare, ...]
    box: dict[str, tuple[float, float]]
    saddles: tuple[State, ...] = ()
    picture: BasinPicture | None = None

    def tables(self) -> dict[str, Table]:
        fates = ([each.fate, each.fraction, each.fraction_error, each.at] for each in self.fates)
        return {
            "basins": records(self.inputs, Basin, self.states),
            "fates": (["fate", "fraction", "fraction_error", "at"], fates),
        }

    def state(self, name: str | int) -> Basin:
        """The attractor with this id; the first, if a parameter is varied."""
        states = {state.id: state for state in self.states[::-1]}
        require_known(str(name), states, "stable state")
        return states[str(name)]
