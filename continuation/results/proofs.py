"""What the interval search has shown about the equilibria in a box."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .tables import Table

Sides = dict[str, tuple[float, float]]  # A box: the two ends of each variable.


@dataclass(frozen=True, kw_only=True)
class Enclosure:
    """One equilibrium that is certain to exist.

    Attributes:
        id: That of its state; in a diagram that of its branch, or None if none could be traced.
        location: A box that holds it, about as narrow as rounding allows.
        box: A wider box, in which it is the only equilibrium.
    """

    id: str | None
    location: Sides
    box: Sides


@dataclass(frozen=True, kw_only=True)
class Proof:
    """Every equilibrium in the `box` is one of the `equilibria`, or lies in an `undecided` part.

    It says nothing of cycles, and nothing of states with other conserved totals than the start's.

    Attributes:
        complete: Whether no part is undecided.
        box: The box that was searched. Variables that only accumulate are left out.
        undecided: Boxes that cover all that could not be decided.
        reason: Why not, in words.
        parameters: In a diagram, the value of the varied parameter.
    """

    complete: bool
    box: Sides
    equilibria: tuple[Enclosure, ...]
    undecided: tuple[Sides, ...]
    reason: str | None
    parameters: dict[str, float]


def proof_tables(proofs: Sequence[Proof]) -> dict[str, Table]:
    """A row for each box: the whole, each equilibrium's own, and the undecided ones."""
    if not proofs:
        return {}
    rows: list[list[Any]] = []
    for proof in proofs:
        boxes = [("whole", None, proof.box), *(("unique", x.id, x.box) for x in proof.equilibria)]
        for part, name, box in boxes + [("undecided", None, box) for box in proof.undecided]:
            ends = [end for side in box.values() for end in side]
            rows.append([*proof.parameters.values(), proof.complete, part, name, *ends])
    sides = [f"{end}_{name}" for name in proofs[0].box for end in ("low", "high")]
    return {"proof": ([*proofs[0].parameters, "complete", "part", "id", *sides], rows)}
