"""The result of a search for branches."""

from ..base import Vector
from ..cycles import unconfirmed_turns
from ..engine import Path
from ..results import Branch, Diagram, SpecialPoint
from ..search import Branches, BranchSearch, Jump, beside_a_junction, true_ends
from .notes import (
    INTERRUPTED,
    TOO_MANY,
    doubt_notes,
    end_notes,
    fate_notes,
    guard_notes,
    tail_notes,
)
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
    reporter = Reporter(sweep.system, sweep.vary, found.family.space)
    ids = branch_ids(found, reporter)
    branches = tuple(reporter.branch(ids[path], path, true_ends(found, path)) for path in ids)
    points = _special_points(found, reporter, ids)
    early = any(end.early for branch in branches for end in branch.ends) or search.interrupted
    notes = [note for branch in branches for note in end_notes(branch, sweep.vary, sweep.width)]
    notes += [note for branch in branches for note in doubt_notes(branch, sweep.vary)]
    notes += tail_notes(points, sweep.vary) + _cycle_notes(found, branches)
    notes += _search_notes(found, search.tips.jumps) + [INTERRUPTED] * search.interrupted
    return Diagram(
        inputs=sweep.inputs(),
        branches=branches,
        points=tuple(sorted(points, key=lambda point: point.parameters[sweep.vary])),
        notes=tuple(notes),
        complete=not (early or found.full or found.lost or found.cycles.failed),
    )


def _special_points(
    found: Branches, reporter: Reporter, ids: dict[Path, str]
) -> list[SpecialPoint]:
    """A branch point lies on several branches, but is listed once: where none turns, if it can."""
    marked = [(path, i) for path in ids for i, node in enumerate(path.nodes) if node.kind]
    points: list[SpecialPoint] = []
    crossings: list[Vector] = []
    for path, index in sorted(marked, key=lambda each: _turns(*each)):
        node = path.nodes[index]
        if index == len(path.nodes) - 1 and node is path.nodes[0]:
            continue
        if "multiplicity" not in node.details and beside_a_junction(found, node):
            continue
        if node.kind == "branch_point" and not node.frame:
            if any(found.curve.same(node.y, y) for y in crossings):
                continue
            crossings.append(node.y)
        points.append(reporter.special_point(ids[path], index, node))
    return points


def _turns(path: Path, index: int) -> bool:
    before, after = path.nodes[max(index - 1, 0)], path.nodes[min(index + 1, len(path.nodes) - 1)]
    return bool(before.dp * after.dp <= 0)


def _cycle_notes(found: Branches, branches: tuple[Branch, ...]) -> list[str]:
    notes = [
        f"The system oscillates: branch {branch.id} has stable cycles between {found.sweep.vary} = "
        f"{p.min():.4g} and {p.max():.4g}."
        for branch in branches
        if branch.kind == "cycle" and (p := branch.parameter[branch.stable]).size
    ]
    for path in found.cycles.paths:
        if turns := ", ".join(f"{p:.7g}" for p in unconfirmed_turns(path)):
            notes.append(
                f"A branch of cycles also turns near {found.sweep.vary} = {turns}, "
                "where the multipliers are too extreme to confirm a fold."
            )
    for nodes, why in (
        (found.cycles.failed, "did not converge"),
        (found.cycles.skipped, "were not followed: too many, or too unstable"),
    ):
        if nodes:
            places = ", ".join(f"{node.p:.7g}" for node in nodes)
            notes.append(f"The cycles born at {found.sweep.vary} = {places} {why}.")
    return notes


def _search_notes(found: Branches, jumps: list[Jump]) -> list[str]:
    notes = [] if found.paths else ["No equilibrium was found within the range."]
    notes += [*found.family.notes, *([TOO_MANY] if found.full else [])]
    notes += fate_notes(((fate, s.p) for s in found.searches for fate in s.fates), found.sweep.vary)
    guarded = sum(each.guarded for each in found.searches)
    guarded += sum(jump.guarded for jump in jumps)
    points = ((node.u, node.p) for path in found.paths for node in path.nodes)
    notes += guard_notes(found.family, guarded, points)
    if guard := found.family.guard:
        places = sorted({each.p for each in found.searches if each.held})
        notes += [f"A further state at {found.sweep.vary} = {p:.7g} {guard.rests}" for p in places]
    notes += [
        f"An equilibrium at {found.sweep.vary} = {p:.7g} is singular, "
        "and no branch was started from it."
        for p in sorted(set(found.lost))
    ]
    return notes
