"""The result of a search for branches."""

from ..base import End, Fate
from ..cycles import same_point
from ..engine import Node, Path
from ..results import Diagram, Doubt, Proof, SpecialPoint
from ..search import (
    Branches,
    BranchSearch,
    Equilibrium,
    Jump,
    StateSearch,
    beside_a_junction,
    doubt_about,
    findings,
    is_junction,
    is_remote,
    true_ends,
)
from .notes import (
    INTERRUPTED,
    TOO_MANY,
    end_notes,
    fate_notes,
    guard_notes,
    irregular_text,
    tail_notes,
)
from .proofs import diagram_proof_notes, proof_of
from .reporter import Reporter


def branch_ids(found: Branches, reporter: Reporter) -> dict[Path, str]:
    """Number the branches as their stable states at the system's own parameter value are."""
    if len(found.all_paths) == 1:
        return {found.all_paths[0]: "1"}
    keys = {path: (2, reporter.rank(path.nodes[0])) for path in found.paths}
    for segment in found.segments:
        if segment.stable:
            node = segment.at(found.sweep.home)
            keys[segment.path] = min(
                keys[segment.path], (0 if node else 1, reporter.rank(node or segment.middle))
            )
    ordered = [*sorted(keys, key=keys.__getitem__), *found.cycles.paths]
    return {path: str(number) for number, path in enumerate(ordered, 1)}


def diagram_of(search: BranchSearch) -> Diagram:
    found, sweep = search.branches, search.sweep
    reporter = Reporter(sweep.system, sweep.vary, found.family)
    ids = branch_ids(found, reporter)
    branches = tuple(reporter.branch(ids[path], path, true_ends(found, path)) for path in ids)
    points = _special_points(found, reporter, ids)
    notes = [note for branch in branches for note in end_notes(branch, sweep.vary, sweep.width)]
    notes += tail_notes(points, sweep.vary) + _cycle_notes(found, ids)
    notes += _search_notes(found, search.tips.jumps) + [INTERRUPTED] * search.interrupted
    proofs = [proof for each in search.proofs if (proof := _proof(found, each, ids))]
    notes += diagram_proof_notes(search.proofs[0], proofs, sweep.vary) if proofs else []
    doubts = (
        Doubt(reason=reason, branch=ids[path] if path else None, range=span)
        for reason, path, span in findings(found)
    )
    return Diagram(
        inputs=sweep.inputs(),
        branches=branches,
        points=tuple(sorted(points, key=lambda point: point.parameters[sweep.vary])),
        doubts=tuple(dict.fromkeys(doubts)),
        proofs=tuple(proofs),
        notes=tuple(notes),
        complete=not (search.interrupted or _stopped_early(found)),
    )


def _proof(found: Branches, search: StateSearch, ids: dict[Path, str]) -> Proof | None:
    def branch(equilibrium: Equilibrium) -> str | None:
        segment = found.known(equilibrium.u, search.p)
        return ids[segment.path] if segment else None

    return proof_of(search, branch, {found.sweep.vary: search.p})


def _stopped_early(found: Branches) -> bool:
    """A branch that stalls far from anything physical does not count."""
    for path in found.all_paths:
        for end, node in zip(true_ends(found, path), (path.nodes[0], path.nodes[-1]), strict=True):
            if end.early and not (end is End.STALLED and is_remote(found, node)):
                return True
    failed = (node for node in found.cycles.failed if not node.stability.unstable)
    return bool(found.full or (found.lost and not found.paths) or any(failed))


def _special_points(
    found: Branches, reporter: Reporter, ids: dict[Path, str]
) -> list[SpecialPoint]:
    """A branch point lies on several branches, but is listed once: where none turns, if it can."""
    marked = [(path, i) for path in ids for i, node in enumerate(path.nodes) if node.kind]
    points, listed = list[SpecialPoint](), list[Node]()

    def same(one: Node, other: Node) -> bool:
        if one.frame or other.frame:
            return bool(one.frame and other.frame) and same_point(one, other)
        return one.kind == other.kind == "branch_point" and found.curve.same(one.y, other.y)

    for path, index in sorted(marked, key=lambda each: _turns(*each)):
        node = path.nodes[index]
        if index == len(path.nodes) - 1 and node is path.nodes[0]:
            continue
        if not is_junction(node) and node.kind != "hopf" and beside_a_junction(found, node):
            continue
        if not any(same(node, other) for other in listed):
            listed.append(node)
            points.append(reporter.special_point(ids[path], index, node, doubt_about(path, index)))
    return points


def _turns(path: Path, index: int) -> bool:
    before, after = path.nodes[max(index - 1, 0)], path.nodes[min(index + 1, len(path.nodes) - 1)]
    return bool(before.dp * after.dp <= 0)


def _cycle_notes(found: Branches, ids: dict[Path, str]) -> list[str]:
    notes = [
        f"The system oscillates: branch {ids[path]} has stable cycles between {found.sweep.vary} = "
        f"{min(each.low.p for each in own):.6g} and {max(each.high.p for each in own):.6g}."
        for path in found.cycles.paths
        if (own := [each for each in found.cycles.segments if each.path is path and each.stable])
    ]
    hopfs = (node for path in found.paths for node in path.nodes if node.kind == "hopf")
    started = found.special_points if found.family.cycles else None
    unphysical = [node for node in hopfs if started is not None and node not in started]
    for nodes, why in (
        (found.cycles.failed, "did not converge"),
        (unphysical, "were not followed: their branches are unstable and have negative values"),
        (
            found.cycles.skipped,
            "were not followed: too many, too unstable, or in too narrow a window",
        ),
    ):
        if nodes:
            places = ", ".join(dict.fromkeys(f"{node.p:.7g}" for node in nodes))
            notes.append(f"The cycles born at {found.sweep.vary} = {places} {why}.")
    return notes


def _search_notes(found: Branches, jumps: list[Jump]) -> list[str]:
    notes = [] if found.paths else ["No equilibrium was found within the range."]
    notes += [*found.family.notes, *([TOO_MANY] if found.full else [])]
    fates = [(fate, each) for each in found.searches for fate in each.fates]
    fates = [(fate, each) for fate, each in fates if not (fate is Fate.IRREGULAR and each.motions)]
    notes += fate_notes(((fate, each.p) for fate, each in fates), found.sweep.vary)
    notes += [
        f"At {found.sweep.vary} = {each.p:.7g} an attractor is "
        f"{irregular_text(motion.kind, motion.exponents)}."
        for each in sorted(found.searches, key=lambda each: each.p)
        for motion in each.motions
    ]
    guarded = sum(each.guarded for each in found.searches)
    guarded += sum(jump.guarded for jump in jumps)
    points = ((node.u, node.p) for path in found.paths for node in path.nodes)
    notes += guard_notes(found.family, guarded, points)
    if guard := found.family.guard:
        places = sorted({each.p for each in found.searches if each.held})
        notes += [f"A further state at {found.sweep.vary} = {p:.7g} {guard.rests}" for p in places]
    if lost := ", ".join(f"{p:.7g}" for p in sorted(set(found.lost))):
        notes.append(
            f"An equilibrium at {found.sweep.vary} = {lost} is singular, as one on a line of them "
            "is, and no branch was started from it; `states` describes it."
        )
    return notes
