"""The states at one set of parameters."""

from dataclasses import dataclass

from ..base import Fate
from .places import Doubt, State
from .proofs import Proof, proof_tables
from .records import records
from .result import Result
from .tables import Table


@dataclass(frozen=True, kw_only=True)
class States(Result):
    """The `states` at one set of parameters, and the `fates` of trajectories that reached none.

    Attributes:
        start: Where the system's own start ends: the value of a `Fate`, or the id of a state, which
            is then listed first. None for the savings model, which has no start of its own.
        doubts: What the audits could not settle.
        proof: What the interval search has shown, if there was one.
    """

    KIND = "states"

    states: tuple[State, ...]
    fates: tuple[Fate, ...] = ()
    start: str | None = None
    doubts: tuple[Doubt, ...] = ()
    proof: Proof | None = None

    def tables(self) -> dict[str, Table]:
        proof = proof_tables([self.proof] if self.proof else [])
        return {"states": records(self.inputs, State, self.states), **proof}

    @property
    def stable(self) -> tuple[State, ...]:
        """The stable states, by id."""
        stable = (state for state in self.states if state.stable)
        return tuple(sorted(stable, key=lambda state: (len(state.id), state.id)))
