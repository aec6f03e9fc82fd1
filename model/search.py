"""The savings model's search for stable states.

A stable state has one level that holds the imitators, and most basins are tiny. So integration
only supplies first states; the others are found from their neighbours by homotopy.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..continuation.base import SAME, Vector, ahead, checkpoint, counted
from ..continuation.search import Equilibrium, StateSearch
from ..continuation.tracing import carry
from .cycle_search import exchange_turns
from .levels import by_level
from .settings import Settings

STARTS = (0.0, 0.25, 0.4, 0.48, 0.7)  # Rates that nearly everyone holds in a first relaxation.
PATIENCE = 2  # Failures in a row after which a kind of attempt is given up.
SHARP = 1000.0  # β times a typical income, at which most states exist.
NEARLY = 0.99  # A β this near to that needs no second search.
OTHERS = 0.05  # The share of the households that "nearly everyone" leaves out.
MOST_FAVOUR = 1e4  # In the exponent of a rival's imitation weight: more than any βC.


def search_all(settings: Settings, search: StateSearch) -> None:
    _relax_from_starts(settings, search)
    _slide_from_each(settings, search)
    if search.thorough:
        _carry_from_other_beta(settings, search)
        seen = 0
        while seen < len(search.found):
            fresh, seen = search.found[seen:], len(search.found)
            _add_saddles_past_folds(settings, search, fresh)
            search.follow_saddles()
            _join_lone_states(settings, search)
            _slide_from_each(settings, search, seen)
        if search.cycles:
            search.relax_in_rounds(_nearly_everyone_in(settings, j) for j in range(settings.levels))
            exchange_turns(search)


def _relax_from_starts(settings: Settings, search: StateSearch) -> None:
    failures = 0
    for destination in search.relax(list(_starts(settings))[: None if search.thorough else 1]):
        failures = failures + 1 if destination.fate or destination.cycle else 0
        if failures == PATIENCE:
            return


def even_start(settings: Settings) -> Vector:
    """Equal shares, with capital that is spread a little, in natural values."""
    moments = (settings.capital_unit / 4) ** np.arange(1, 4) * np.array([1.0, 1.01, 1.030301])
    return np.tile([1 / settings.levels, *moments], settings.levels)


def _starts(settings: Settings) -> Iterator[Vector]:
    """Equal shares, then nearly everyone in one level."""
    yield np.log(even_start(settings))
    for level in dict.fromkeys(np.abs(settings.rates - rate).argmin() for rate in STARTS):
        yield _nearly_everyone_in(settings, int(level))


def _nearly_everyone_in(settings: Settings, level: int) -> Vector:
    x = even_start(settings)
    c = by_level(x).c
    c[:] = OTHERS * c + (1 - OTHERS) * (np.arange(settings.levels) == level)
    return np.log(x)


def _majority(u: Vector) -> int:
    return int(by_level(u).c.argmax())


def _stable(search: StateSearch) -> list[Equilibrium]:
    return [each for each in search.found if each.stability.stable]


def _slide_from_each(settings: Settings, search: StateSearch, first: int = 0) -> None:
    """From each stable state, the new ones too, try the levels nearby that lead no state yet."""
    for index, state in enumerate(search.found):
        if index < first or not state.stability.stable:
            continue
        search.progress(f"Searching beside stable state {index + 1} of {len(search.found)} so far")
        level = _majority(state.u)
        for way in (-1, 1):
            for target in range(level + way, level + way * (PATIENCE + 1), way):
                taken = {_majority(each.u) for each in _stable(search)}
                if not 0 <= target < settings.levels or target in taken:
                    break
                _slide(settings, search, state.u, target)
                if any(_majority(each.u) == target for each in _stable(search)):
                    break


def _slide(settings: Settings, search: StateSearch, u: Vector, target: int) -> None:
    """Move the majority's rate to the target's, and that one's back; then swap their labels."""
    level = _majority(u)
    carried = carry(settings.family(settings.with_swapped_rates(level, target)), u)
    if carried is not None and carried[1] == 1:
        blocks = carried[0].reshape(-1, 4).copy()
        blocks[[level, target]] = blocks[[target, level]]
        _take(search, blocks.ravel())


def _take(search: StateSearch, u: Vector) -> None:
    """Keep a stable equilibrium. An unstable one serves only as a lead to the states beside it."""
    stability = search.family.equations.linearize(u, search.p).stability()
    if stability.stable:
        search.add(u)
    elif stability.unstable == 1:
        search.sides(search.lookup(u) or Equilibrium(u, stability))


def _carry_from_other_beta(settings: Settings, search: StateSearch) -> None:
    """Bring states from β = 0 and from a large β, where they are easier to find."""
    sharp = SHARP / (settings.capital_unit * settings["kappa"])
    for beta in (0.0, sharp) if settings["beta"] < NEARLY * sharp else (0.0,):
        other = settings.with_parameter("beta", beta)
        there = StateSearch(other.family(), 0.0, thorough=False)
        search_all(other, there)
        taken = {_majority(each.u) for each in _stable(search)}
        for state in _stable(there):
            if beta > 0 and _majority(state.u) in taken and len(taken) > 1:
                continue
            carried = carry(other.family(settings), state.u)
            if carried is not None and carried[1] == 1:
                _take(search, carried[0])


def _add_saddles_past_folds(
    settings: Settings, search: StateSearch, states: list[Equilibrium]
) -> None:
    """Lower β until each state folds, and follow the saddle that it meets there back up."""
    family = settings.family(settings.with_parameter("beta", 0.0))
    stable = [state for state in states if state.stability.stable and settings["beta"]]
    with ahead([partial(carry, family, state.u) for state in stable], True) as results:
        for result in counted(results, search.progress, "Finding the saddle of state"):
            if (carried := result()) is not None and carried[1] == 0:
                search.add(carried[0])


def _join_lone_states(settings: Settings, search: StateSearch) -> None:
    """Give a state that no saddle borders one: favour a rival level until the state folds."""
    stable, space = _stable(search), search.family.space
    for state in stable[::-1]:
        checkpoint()
        sides = [side for each in search.found for side in each.destinations or ()]
        if any(space.distance(state.u, side.u) < SAME for side in sides):
            continue
        level = _majority(state.u)
        rivals = sorted({_majority(each.u) for each in stable} - {level})
        for rival in rivals[:PATIENCE]:
            carried = carry(
                settings.family(settings.with_handicap(rival, -1.0)), state.u, MOST_FAVOUR
            )
            if carried is not None and carried[1] == 0 and search.add(carried[0]):
                search.follow_saddles()
                break
