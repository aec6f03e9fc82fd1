"""Complete a search for states with the equilibria that the interval search encloses."""

from collections.abc import Callable

import numpy as np

from ..base import SAME, InputError, Matrix, Vector
from ..proofs import SMALL, BranchAndPrune, Budget, Enclosed, Statement, statement_of
from .marginal import BLURRED
from .state_search import Equilibrium, StateSearch

LONGEST = 3000  # Nodes in the graph of a system that counts as small.
FIRST = 4e7  # The work that comes before Newton's method has its turn: about a second.


def complete(search: StateSearch, otherwise: Callable[[], None] = lambda: None) -> None:
    """Enclose all equilibria. If a first try leaves any doubt, search for them `otherwise`.

    Without a statement of its own, a small bounded system gets one, and any other no enclosures.
    """
    budget = search.budget
    if not budget.work or (statement := search.statement or _unasked(search)) is None:
        return otherwise()
    prover = BranchAndPrune(statement, search.p)
    enclosed = _joined(search, prover.run(Budget(min(budget.work, FIRST), budget.seconds)))
    if enclosed.undecided or statement.narrowed:
        otherwise()
    lines = (each.u[statement.unknowns] for each in search.found if each.dimension)
    hopeless = any(_is_in(statement.box, u) for u in lines)
    if enclosed.exhausted and budget.work > FIRST and not hopeless:
        enclosed = _joined(search, prover.run(budget, search.progress))
    if not (enclosed.undecided or statement.narrowed):
        search.full, search.doubts = False, []
    search.seconds = prover.seconds
    for part in enclosed.undecided:  # A tiny one is a singular equilibrium, or else a pole.
        u = _state(search, statement, part)
        blur = BLURRED * search.family.space.scale(u)[statement.unknowns]
        if (np.ptp(part, axis=1) < blur).all() and search.vanishes(u):
            search.add(u, exact=True)


def _joined(search: StateSearch, enclosed: Enclosed) -> Enclosed:
    statement = enclosed.statement
    centres = [_state(search, statement, root.tight) for root in enclosed.roots]
    pairs = zip(centres, _matches(search, centres), strict=True)
    search.certain, search.enclosed = [_join(search, u, known) for u, known in pairs], enclosed
    if enclosed.interrupted:
        raise KeyboardInterrupt
    return enclosed


def unconfirmed(search: StateSearch) -> list[Equilibrium]:
    """The equilibria that Newton's method has found in a part that intervals show to be empty."""
    assert search.enclosed is not None
    statement, parts = search.enclosed.statement, search.enclosed.undecided
    doubtful = []
    for each in (each for each in search.found if each not in search.certain):
        u, scale = (x[statement.unknowns] for x in (each.u, search.family.space.scale(each.u)))
        explained = any(_is_in(part + BLURRED * np.outer(scale, [-1, 1]), u) for part in parts)
        if _is_in(statement.box, u) and not explained:
            doubtful.append(each)
    return doubtful


def drop_false(search: StateSearch) -> None:
    """Beside an infinite slope Newton's method takes tiny steps, and so feigns a root."""
    for each in unconfirmed(search) if search.enclosed else ():
        if not (each.known or search.vanishes(each.u)):
            search.found.remove(each)


def _unasked(search: StateSearch) -> Statement | None:
    try:
        statement = statement_of(search.family, {})
    except InputError:
        return None
    definition = statement.equations.definition
    short = len(definition.graph.needed(definition.equations)) <= LONGEST
    return statement if short and statement.independent <= SMALL else None


def _is_in(box: Matrix, u: Vector) -> bool:
    return bool(((box[:, 0] <= u) & (u <= box[:, 1])).all())


def _state(search: StateSearch, statement: Statement, box: Matrix) -> Vector:
    u = statement.equations.start(search.p).copy()
    u[statement.unknowns] = np.where((box[:, 0] <= 0) & (box[:, 1] >= 0), 0.0, box.mean(axis=1))
    return search.family.space.wrap(u)


def _matches(search: StateSearch, centres: list[Vector]) -> list[Equilibrium | None]:
    """Each known equilibrium stands for the nearest root, so that two close roots stay two."""
    matches: list[Equilibrium | None] = [None] * len(centres)
    places, taken = np.array(centres), np.zeros(len(centres), bool)
    for each in (each for each in search.found if centres and not each.dimension):
        free = np.where(taken, np.inf, search.family.space.distances(each.u, places))
        if free.min() < (BLURRED if each.stability.marginal else SAME):
            matches[int(free.argmin())], taken[free.argmin()] = each, True
    return matches


def _join(search: StateSearch, u: Vector, known: Equilibrium | None) -> Equilibrium:
    if known is None and search.family.space.turns is not None:  # The same, a turn further.
        known = search.lookup(u)
    if known and known.known:
        return known
    stability = search.family.running.linearize(u, search.p).stability()
    if known is None:
        search.found.append(known := Equilibrium(u, stability))
    known.u, known.stability = u, stability
    return known
