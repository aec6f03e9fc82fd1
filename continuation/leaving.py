"""Where the system goes when its parameter has just passed a loss of stability."""

import numpy as np

from .curve import Node
from .cycles.curve import orbit_of
from .family import SAME, Family
from .outcomes import Fate
from .settle import Arrival, departures, settle

FIRM = 0.05  # A push that saves the long wait near an equilibrium that is barely unstable.


def leave(family: Family, node: Node, past: float) -> list[Arrival]:
    """One arrival, or two from a branch point whose two sides lead to different states."""
    if node.frame:
        points = orbit_of(node).points
        push = 1e-3 * family.space.scale(points[0]) * np.cos(np.arange(points.shape[1]))
        return [settle(family, family.space.clip(points[0] + push), past)]
    if node.kind == "hopf":
        if node.details.get("lyapunov_coefficient", 0.0) < 0 and not family.cycles:
            return [Arrival(node.u, Fate.OSCILLATES)]
        (start, _), h = departures(family, node.u, node.p, size=FIRM)
        return [settle(family, family.space.clip(start), past, h)]
    if node.kind != "branch_point":
        return [settle(family, node.u, past)]
    sides, _ = departures(family, node.u, node.p, size=FIRM / 5)
    inside = [side for side in sides if family.space.holds(side)] or [family.space.clip(sides[0])]
    arrivals = [settle(family, side, past) for side in inside]
    reached = [arrival for arrival in arrivals if arrival.fate is None]
    if len(reached) == 2 and family.space.distance(reached[0].u, reached[1].u) > SAME:
        return reached
    return (reached or arrivals)[:1]
