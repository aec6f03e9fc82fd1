"""The interval search's outcome as a `Proof`, and in sentences."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base import SAME, Matrix, listed
from ..results import Enclosure, Proof, Sides
from ..search import Equilibrium, StateSearch, unconfirmed

ONLY_EQUILIBRIA = "This covers equilibria, not cycles."
UNCONFIRMED = (
    "intervals find no equilibrium here: the rates nearly vanish, or do so only as a limit"
)
SINGULAR = "an equilibrium there may be singular, as at a fold, or the equations are not smooth"


def proof_of(
    search: StateSearch, name: Callable[[Equilibrium], str | None], parameters: dict[str, float]
) -> Proof | None:
    if (enclosed := search.enclosed) is None:
        return None
    statement, parts = enclosed.statement, list(enclosed.undecided)

    def sides(box: Matrix) -> Sides:
        return dict(zip(statement.names, map(tuple, (box + 0.0).tolist()), strict=True))

    for each in unconfirmed(search):
        u, scale = (x[statement.unknowns] for x in (each.u, search.family.space.scale(each.u)))
        parts.append(u[:, None] + SAME * np.outer(scale, [-1, 1]))
    equilibria = [
        Enclosure(id=name(each), location=sides(root.tight), box=sides(root.alone))
        for root, each in zip(enclosed.roots, search.certain, strict=True)
    ]
    return Proof(
        complete=not parts,
        box=sides(statement.box),
        equilibria=tuple(sorted(equilibria, key=lambda each: [*each.location.values()])),
        undecided=tuple(map(sides, parts)),
        reason=_reason(search) if parts else None,
        parameters=parameters,
    )


def _reason(search: StateSearch) -> str:
    enclosed = search.enclosed
    assert enclosed is not None
    if enclosed.interrupted:
        return "the search was interrupted"
    if not enclosed.undecided:
        return UNCONFIRMED
    if any(each.dimension for each in search.found):
        return "the equilibria are not isolated"
    if not enclosed.exhausted:
        return SINGULAR
    if search.statement is None:
        return "the search was a short one; --prove searches longer"
    if np.isfinite(enclosed.statement.far).any():
        return "the time ran out, and the box is open on some side; give a finite one with --bound"
    return "the time ran out; narrow the box, or raise --time-limit"


def box_text(box: Sides) -> str:
    sides = (f"{name} from {low:.7g} to {high:.7g}" for name, (low, high) in box.items())
    return listed(sides, len(box))


def state_proof_notes(search: StateSearch, proof: Proof, outside: Sequence[str]) -> list[str]:
    """Nothing is called proved but a complete proof, and that always with its box."""
    box, count = box_text(proof.box), len(proof.equilibria)
    if proof.complete:
        found = {0: "is no equilibrium", 1: "is exactly 1 equilibrium"}.get(
            count, f"are exactly {count} equilibria"
        )
        notes = [f"It is proved that there {found} with {box}{_totals(search)}. {ONLY_EQUILIBRIA}"]
    elif search.statement is None:
        notes = [f"There is no proof that the list of equilibria is complete: {proof.reason}."]
    else:
        notes = [
            f"There is no complete proof for {box}: {proof.reason}. Any further equilibrium in "
            f"this box lies in one of its undecided parts. {ONLY_EQUILIBRIA}"
        ]
    return notes + [f"Outside that box, and so not covered: {listed(outside)}."] * bool(outside)


def diagram_proof_notes(search: StateSearch, proofs: Sequence[Proof], vary: str) -> list[str]:
    stray = [proof for proof in proofs if any(each.id is None for each in proof.equilibria)]
    done, notes = [proof for proof in proofs if proof.complete and proof not in stray], []
    if stray:
        values = (f"{proof.parameters[vary]:.5g}" for proof in stray)
        notes.append(f"At {vary} = {listed(values, 4)} an equilibrium exists that is on no branch.")
    if done:
        notes.append(
            f"At {len(done)} of {len(proofs)} values of {vary} it is proved that no equilibrium is "
            f"missing with {box_text(done[0].box)}{_totals(search)}. This covers equilibria at "
            "those values, not cycles, and not the values between them."
        )
    for reason in dict.fromkeys(proof.reason for proof in proofs if not proof.complete):
        values = (f"{proof.parameters[vary]:.5g}" for proof in proofs if proof.reason == reason)
        notes.append(f"There is no complete proof at {vary} = {listed(values, 4)}: {reason}.")
    return notes


def _totals(search: StateSearch) -> str:
    assert search.enclosed is not None
    equations = search.enclosed.statement.equations
    if not (laws := equations.laws):
        return ""
    idle = listed(equations.system.variables[i] for i in laws.idle)
    totals = " and the start's totals" * (laws.leaders.size > laws.idle.size)
    return totals + f", leaving {idle} aside" * bool(idle)
