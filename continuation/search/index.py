"""An audit of the equilibria by the Poincaré–Hopf theorem.

Count an equilibrium as 1 if it has an even number of unstable directions, and else as −1. In a box
into which the flow points on all faces these indices add up to 1. In the plane they add up to the
turns that the field makes along any box's edge. Faces are only sampled, so this finds faults and
proves nothing.
"""

from itertools import product
from typing import cast

import numpy as np

from ..base import Vector
from ..engine import Flow
from ..systems import NaturalEquations
from .state_search import StateSearch

LARGEST = 8  # Variables. Beyond, samples say little about a face.
SAMPLES = 64  # On each face, besides its corners.
HALVINGS = 20  # Of a piece of an edge along which the field turns fast.
GROWTH = (3.0, 30.0)  # Of the box, beyond the plausible sizes, where a variable has no bound.


def missing_by_index(search: StateSearch) -> bool:
    space = search.family.space
    if space.far.size > LARGEST or space.turns is not None or search.full:
        return False
    if any(each.stability.marginal for each in search.found):
        return False
    for growth in GROWTH:
        low, high = space.clip(-growth * space.far), space.clip(growth * space.far)
        shares = np.random.default_rng(0).uniform(size=(4 * SAMPLES, low.size))
        pole = cast(NaturalEquations, search.family.equations).has_pole(
            low + shares * (high - low), search.p
        )
        if low.size == 2 and pole is False:
            expected = _turns(search, low, high)
        else:
            expected = 1 if not pole and _traps(search, low, high) else None
        if expected is not None:
            inside = (
                each for each in search.found if (low <= each.u).all() and (each.u <= high).all()
            )
            return sum((-1) ** each.stability.unstable for each in inside) != expected
    return False


def _turns(search: StateSearch, low: Vector, high: Vector) -> int | None:
    """None if the field vanishes or jumps on the edge, as where a line of poles crosses it."""
    corners = np.array([low, [high[0], low[1]], high, [low[0], high[1]], low])
    places = np.linspace(0, 4, 16 * SAMPLES + 1)
    for _ in range(HALVINGS):
        points = np.column_stack([np.interp(places, range(5), x) for x in corners.T])
        rates = cast(Flow, search.family.equations).evaluate_many(points, search.p)
        z = rates / np.median(np.abs(rates), axis=0) @ [1, 1j]
        angles = np.angle(z[1:] / z[:-1])
        if not np.isfinite(angles).all() or not z.all() or places.size > 100 * SAMPLES:
            return None
        if not (wide := np.abs(angles) > 1).any():
            return round(angles.sum() / (2 * np.pi))
        places = np.sort(np.append(places, (places[1:] + places[:-1])[wide] / 2))
    return None


def _traps(search: StateSearch, low: Vector, high: Vector) -> bool:
    n = low.size
    shares = np.vstack(
        [[*product((0, 1), repeat=n)], np.random.default_rng(0).uniform(size=(SAMPLES, n))]
    )
    evaluate = cast(Flow, search.family.equations).evaluate_many
    for index, (side, sign) in product(range(n), ((low, 1), (high, -1))):
        points = low + shares * (high - low)
        points[:, index] = side[index]
        if not (sign * evaluate(points, search.p)[:, index] > 0).all():
            return False
    return True
