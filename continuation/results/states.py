"""The states at one set of parameters."""

from dataclasses import dataclass

from ..base import Fate
from .places import State
from .records import records
from .result import Result
from .tables import Table


@dataclass(frozen=True, kw_only=True)
class States(Result):
    """The `states` at one set of parameters, and the `fates` of trajectories that reached none."""

    KIND = "states"

    states: tuple[State, ...]
    fates: tuple[Fate, ...] = ()

    def tables(self) -> dict[str, Table]:
        return {"states": records(self.inputs, State, self.states)}

    @property
    def stable(self) -> tuple[State, ...]:
        return tuple(state for state in self.states if state.stable)
