"""The savings model's search for stable states.

A stable state has one level that holds the imitators, and most basins are tiny. So integration
only supplies first states; the others are found from their neighbours by homotopy.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..continuation.census import Census, Equilibrium
from ..continuation.family import SAME
from ..continuation.homotopy import carry
from ..continuation.interfaces import Vector
from ..continuation.settle import settle
from ..continuation.threads import ahead
from .settings import Settings

STARTS = (0.0, 0.25, 0.4, 0.48, 0.7)  # Rates that nearly everyone holds in a first relaxation.
PATIENCE = 2  # Failures in a row after which a kind of attempt is given up.
SHARP = 1000.0  # β times a typical income, at which most states exist.


def search(settings: Settings, census: Census) -> None:
    _relax_from_starts(settings, census)
    _slide_from_each(settings, census)
    if census.thorough:
        _carry_from_other_beta(settings, census)
        seen = 0
        while seen < len(census.found):
            fresh, seen = census.found[seen:], len(census.found)
            _add_saddles_past_folds(settings, census, fresh)
            census.follow_saddles()
            _join_lone_states(settings, census)
            _slide_from_each(settings, census, seen)


def _relax_from_starts(settings: Settings, census: Census) -> None:
    failures, starts = 0, list(_starts(settings))[: None if census.thorough else 1]
    with ahead([partial(settle, census.family, u, census.p) for u in starts], True) as results:
        for result in results:
            arrival = census.record(result())
            failures = failures + 1 if arrival.fate or arrival.cycle else 0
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
        x = even_start(settings)
        x[::4] = 0.05 * x[::4] + 0.95 * (np.arange(settings.levels) == level)
        yield np.log(x)


def _majority(u: Vector) -> int:
    return int(u[::4].argmax())


def _stable(census: Census) -> list[Equilibrium]:
    return [each for each in census.found if each.stability.stable]


def _slide_from_each(settings: Settings, census: Census, first: int = 0) -> None:
    """From each stable state, the new ones too, try the levels nearby that lead no state yet."""
    for index, state in enumerate(census.found):
        if index < first or not state.stability.stable:
            continue
        level = _majority(state.u)
        for way in (-1, 1):
            for target in range(level + way, level + way * (PATIENCE + 1), way):
                taken = {_majority(each.u) for each in _stable(census)}
                if not 0 <= target < settings.levels or target in taken:
                    break
                _slide(settings, census, state.u, target)
                if any(_majority(each.u) == target for each in _stable(census)):
                    break


def _slide(settings: Settings, census: Census, u: Vector, target: int) -> None:
    """Move the majority's rate to the target's, and that one's back; then swap their labels."""
    level = _majority(u)
    carried = carry(settings.family(settings.with_swapped_rates(level, target)), u)
    if carried is not None and carried[1] == 1:
        blocks = carried[0].reshape(-1, 4).copy()
        blocks[[level, target]] = blocks[[target, level]]
        _take(census, blocks.ravel())


def _take(census: Census, u: Vector) -> None:
    """Keep a stable equilibrium. An unstable one serves only as a lead to the states beside it."""
    stability = census.family.equations.linearize(u, census.p).stability()
    if stability.stable:
        census.add(u)
    elif stability.unstable == 1:
        census.sides(census.lookup(u) or Equilibrium(u, stability))


def _carry_from_other_beta(settings: Settings, census: Census) -> None:
    """Bring states from β = 0 and from a large β, where they are easier to find."""
    sharp = SHARP / (settings.capital_unit * settings["kappa"])
    for beta in (0.0, sharp) if settings["beta"] < 0.99 * sharp else (0.0,):
        other = settings.with_parameter("beta", beta)
        there = Census(other.family(), 0.0, thorough=False)
        search(other, there)
        taken = {_majority(each.u) for each in _stable(census)}
        for state in _stable(there):
            if beta > 0 and _majority(state.u) in taken and len(taken) > 1:
                continue
            carried = carry(other.family(settings), state.u)
            if carried is not None and carried[1] == 1:
                _take(census, carried[0])


def _add_saddles_past_folds(settings: Settings, census: Census, states: list[Equilibrium]) -> None:
    """Lower β until each state folds, and follow the saddle that it meets there back up."""
    family = settings.family(settings.with_parameter("beta", 0.0))
    stable = [state for state in states if state.stability.stable and settings["beta"]]
    with ahead([partial(carry, family, state.u) for state in stable], True) as results:
        for result in results:
            if (carried := result()) is not None and carried[1] == 0:
                census.add(carried[0])


def _join_lone_states(settings: Settings, census: Census) -> None:
    """Give a state that no saddle borders one: favour a rival level until the state folds."""
    stable, space = _stable(census), census.family.space
    for state in stable[::-1]:
        sides = [side for each in census.found for side in each.arrivals or ()]
        if any(space.distance(state.u, side.u) < SAME for side in sides):
            continue
        level = _majority(state.u)
        rivals = sorted({_majority(each.u) for each in stable} - {level})
        for rival in rivals[:PATIENCE]:
            carried = carry(settings.family(settings.with_handicap(rival, -1.0)), state.u, 1e4)
            if carried is not None and carried[1] == 0 and census.add(carried[0]):
                census.follow_saddles()
                break
