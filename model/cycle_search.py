"""The savings model's search for cycles.

On a cycle the lowest few levels take turns in holding the majority: each is imitated once its few
households have grown rich, and loses that wealth as the others join it. Cycles differ in the order
of these turns, and nearly every order has a stable one. So k levels give up to (k − 1)! cycles.
The search exchanges two levels that follow each other on a known cycle, and integrates from there.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..continuation.base import Vector
from ..continuation.cycles import samples
from ..continuation.engine import Node
from ..continuation.search import StateSearch
from .levels import by_level

Order = tuple[int, ...]
MOST_ORDERS = 120  # Those of six levels. Seven have 720.
ATTEMPTS = 6  # At one order, each from another start.
NOT_FOUND = "no stable cycle was found for {} of the {} orders in which levels were made to lead"
UNTRIED = (
    "there are more cycles than are listed: {} levels take turns in holding the majority, "
    "which they can do in {:,} orders, and orders are searched only if there are at most {}"
)


def exchange_turns(search: StateSearch) -> None:
    """Add the cycles of all orders that exchanges lead to, or the doubt that there are too many."""
    starts, tried, seen = defaultdict[Order, list[Vector]](list), Counter[Order](), 0
    found = set[Order]()
    while True:
        for order, states in map(_turns, search.cycles[seen:]):
            if (count := math.factorial(len(set(order)) - 1)) > MOST_ORDERS:
                search.doubts.append(UNTRIED.format(len(set(order)), count, MOST_ORDERS))
                return
            tried[_rotated(order)] = ATTEMPTS
            found.add(_rotated(order))
            for other, u in _exchanges(order, states):
                starts[other].append(u)
        missing = [order for order, own in starts.items() if own and tried[order] < ATTEMPTS]
        if not missing:
            lacking = len(starts.keys() - found)
            search.doubts += [NOT_FOUND.format(lacking, len(starts.keys() | found))] * bool(lacking)
            return
        seen = len(search.cycles)
        tried.update(missing)
        search.relax_in_rounds(starts[order].pop(0) for order in missing)


def _turns(cycle: Node) -> tuple[Order, list[Vector]]:
    """The levels that hold the majority in turn, and the state at which each takes it over."""
    points = samples(cycle, 1)[1]
    leaders = by_level(points).c.argmax(axis=1)
    changes = (
        np.flatnonzero(leaders != np.roll(leaders, 1)) if np.ptp(leaders) else np.zeros(1, int)
    )
    return tuple(leaders[changes].tolist()), list(points[changes])


def _exchanges(order: Order, states: list[Vector]) -> Iterator[tuple[Order, Vector]]:
    """Two levels are exchanged soon after their turns, when both are poor and so most alike."""
    for since, k in product((2, 1), range(len(order) if len(order) > 2 else 0)):
        changed, blocks = list(order), states[k].reshape(-1, 4).copy()
        first, second = k - since - 1, k - since
        changed[first], changed[second] = pair = [order[second], order[first]]
        blocks[pair] = blocks[pair[::-1]]
        yield _rotated(tuple(changed)), blocks.ravel()


def _rotated(order: Order) -> Order:
    return min(order[k:] + order[:k] for k in range(len(order)))
