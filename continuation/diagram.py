"""Where do a system's states fold?"""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from .atlas import Atlas, Progress
from .cycles.atlas import unconfirmed_turns
from .driver import Path
from .errors import InputError, finite_number, require_known
from .general.natural import LARGE
from .interfaces import Vector
from .interrupts import computing
from .report import Reporter, guard_notes, tail_notes
from .results import Branch, Diagram, Located, SpecialPoint
from .states import INTERRUPTED, TOO_MANY
from .stepping import Options
from .system import System

CYCLES_BY_DEFAULT = 20


def trace_diagram(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Diagram:
    """All branches of equilibria and cycles in a range of one parameter, with their special points.

        diagram = trace_diagram(SavingsModel(levels=5), "beta", (0, 50))
        print([fold.parameters["beta"] for fold in diagram.folds])

    Args:
        vary: The parameter. The default is the system's first.
        span: Its lowest and highest value. The default is a range around its value.
        cycles: Whether to follow cycles. The default is to, for up to 20 variables.
        options: Limits on the work.
        progress: Called with a line of text as each piece of work starts.

    States are searched for at several parameter values, and each that lies on no known branch is
    followed by pseudo-arclength continuation. So is each state that the system tips to.
    """
    with computing():
        return diagram_of(explore(system, vary, span, options, progress, cycles))


def trace_branch(
    system: System,
    start: Located | Mapping[str, float],
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    options: Options | None = None,
) -> Diagram:
    """The one branch of equilibria through a state, with its stability and special points.

        state = find_states(model).stable[-1]
        print(trace_branch(model, state, "beta", (0, 50)).folds)

    Args:
        start: A state, or a good guess of one as the variables' values by name. A state brings
            its value of the varied parameter; a guess is for the system's own.

    The other arguments are those of `trace_diagram`. Nothing is searched for.
    """
    vary, span = checked_sweep(system, vary, span)
    p = (start.parameters if isinstance(start, Located) else {}).get(vary, system.parameters[vary])
    if not span[0] <= p <= span[1]:
        raise InputError(f"the start has {vary} = {p:g}, which is outside the range")
    with computing():
        u = system._working(start)
        atlas = Atlas(system, vary, span, options or Options(), lambda _: None)
        node = atlas.curve.start(u, p)
        if node is None:
            raise InputError("no regular equilibrium is near the start; take one from find_states")
        atlas.add(node)
        return diagram_of(atlas)


def explore(
    system: System,
    vary: str | None,
    span: tuple[float, float] | None,
    options: Options | None,
    progress: Progress | None,
    cycles: bool | None = None,
) -> Atlas:
    vary, span = checked_sweep(system, vary, span)
    size = len(system.variables)
    if cycles and size > LARGE:
        raise InputError(f"cycles are followed for at most {LARGE} variables, not {size}")
    cycles = size <= CYCLES_BY_DEFAULT if cycles is None else cycles
    atlas = Atlas(system, vary, span, options or Options(), progress or (lambda _: None), cycles)
    atlas.explore()
    return atlas


def checked_sweep(
    system: System, vary: str | None, span: tuple[float, float] | None
) -> tuple[str, tuple[float, float]]:
    """The parameter and its range, with the defaults filled in."""
    vary = system._default_vary() if vary is None else system._canonical(vary)
    require_known(vary, system.parameters, "parameter")
    span = system._default_span(vary) if span is None else span
    if len(span) != 2:
        raise InputError(f"a range has two ends, not {len(span)}")
    low, high = (finite_number(end, "an end of the range") for end in span)
    if not 1e-12 * abs(low) < high - low < np.inf:
        raise InputError(f"the range {low:g}:{high:g} is empty; give the lower end first")
    for end in (low, high):
        try:
            system.with_parameters(**{vary: end})
        except InputError as error:
            raise InputError(f"the range {low:g}:{high:g} goes too far: {error}") from None
    return vary, (low, high)


def branch_ids(atlas: Atlas, reporter: Reporter) -> dict[Path, str]:
    """Number the branches as their stable states at the system's own parameter value are."""
    if len(atlas.all_paths) == 1:
        return {atlas.all_paths[0]: "1"}
    keys = {path: (2, reporter.rank(path.nodes[0])) for path in atlas.paths}
    for run in atlas.runs:
        if run.stable:
            node = run.at(atlas.home)
            keys[run.path] = min(
                keys[run.path], (0 if node else 1, reporter.rank(node or run.middle))
            )
    ordered = [*sorted(keys, key=keys.__getitem__), *atlas.cycles.paths]
    return {path: str(number) for number, path in enumerate(ordered, 1)}


def diagram_of(atlas: Atlas) -> Diagram:
    reporter = Reporter(atlas.system, atlas.vary, atlas.family.space)
    ids = branch_ids(atlas, reporter)
    branches = tuple(reporter.branch(name, path, atlas.ends(path)) for path, name in ids.items())
    points = _special_points(atlas, reporter, ids)
    early = any(end.early for branch in branches for end in branch.ends)
    notes = [note for branch in branches for note in reporter.end_notes(branch, atlas.curve.width)]
    notes += [note for branch in branches for note in reporter.doubt_notes(branch)]
    notes += tail_notes(points, atlas.vary)
    return Diagram(
        inputs=reporter.inputs(range=atlas.curve.span, options=asdict(atlas.options)),
        branches=branches,
        points=tuple(sorted(points, key=lambda point: point.parameters[atlas.vary])),
        notes=(*notes, *_cycle_notes(atlas, branches), *_search_notes(atlas, reporter)),
        complete=not (
            early or atlas.interrupted or atlas.full or atlas.lost or atlas.cycles.failed
        ),
    )


def _special_points(atlas: Atlas, reporter: Reporter, ids: dict[Path, str]) -> list[SpecialPoint]:
    """A branch point lies on several branches, but is listed once: where none turns, if it can."""
    marked = [(path, i) for path in ids for i, node in enumerate(path.nodes) if node.kind]
    points: list[SpecialPoint] = []
    crossings: list[Vector] = []
    for path, index in sorted(marked, key=lambda each: _turns(*each)):
        node = path.nodes[index]
        if index == len(path.nodes) - 1 and node is path.nodes[0]:
            continue
        if "multiplicity" not in node.details and atlas.beside_a_junction(node):
            continue
        if node.kind == "branch_point" and not node.frame:
            if any(atlas.curve.same(node.y, y) for y in crossings):
                continue
            crossings.append(node.y)
        points.append(reporter.special_point(ids[path], index, node))
    return points


def _turns(path: Path, index: int) -> bool:
    before, after = path.nodes[max(index - 1, 0)], path.nodes[min(index + 1, len(path.nodes) - 1)]
    return bool(before.tangent[-1] * after.tangent[-1] <= 0)


def _cycle_notes(atlas: Atlas, branches: tuple[Branch, ...]) -> list[str]:
    notes = [
        f"The system oscillates: branch {branch.id} has stable cycles between {atlas.vary} = "
        f"{p.min():.4g} and {p.max():.4g}."
        for branch in branches
        if branch.kind == "cycle" and (p := branch.parameter[branch.stable]).size
    ]
    for path in atlas.cycles.paths:
        if turns := ", ".join(f"{p:.7g}" for p in unconfirmed_turns(path)):
            notes.append(
                f"A branch of cycles also turns near {atlas.vary} = {turns}, "
                "where the multipliers are too extreme to confirm a fold."
            )
    for nodes, why in (
        (atlas.cycles.failed, "did not converge"),
        (atlas.cycles.skipped, "were not followed: too many, or too unstable"),
    ):
        if nodes:
            places = ", ".join(f"{node.p:.7g}" for node in nodes)
            notes.append(f"The cycles born at {atlas.vary} = {places} {why}.")
    return notes


def _search_notes(atlas: Atlas, reporter: Reporter) -> list[str]:
    notes = [] if atlas.paths else ["No equilibrium was found within the range."]
    notes += [*atlas.family.notes, *([TOO_MANY] if atlas.full else [])]
    notes += reporter.fate_notes((fate, each.p) for each in atlas.censuses for fate in each.fates)
    guarded = sum(each.guarded for each in atlas.censuses)
    guarded += sum(jump.guarded for jump in atlas.jumps)
    points = ((node.u, node.p) for path in atlas.paths for node in path.nodes)
    notes += guard_notes(atlas.family, guarded, points)
    if guard := atlas.family.guard:
        places = sorted({each.p for each in atlas.censuses if each.held})
        notes += [f"A further state at {atlas.vary} = {p:.7g} {guard.rests}" for p in places]
    notes += [
        f"An equilibrium at {atlas.vary} = {p:.7g} is singular, and no branch was started from it."
        for p in sorted(set(atlas.lost))
    ]
    return notes + ([INTERRUPTED] if atlas.interrupted else [])
