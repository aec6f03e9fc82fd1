"""Around each attractor, a region from which a trajectory no longer gets away.

For an equilibrium it is an ellipsoid on which a quadratic Lyapunov function falls. For a cycle or
an irregular attractor it is a thin tube, in which the trajectory must stay for a while.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from ..base import TINY, Counts, Matrix, Vector
from ..cycles import period_of, samples
from ..engine import ESCAPED, Family, Flow, Node, Space
from ..search import Equilibrium, Found, Motion, StateSearch

ARRIVED = 1e-4  # The scaled distance from an equilibrium that has no ellipsoid.
TUBE = 2e-3  # Of a cycle's size.
CLEAR = 0.1  # No region reaches further than this towards another state.
SMALL = 24  # Variables. With more, samples say too little about a Lyapunov function.
SHELLS = 0.5 / 2.0 ** np.arange(20, -1, -1)  # The scaled sizes of the ellipsoids that are tried.
SAMPLES, DECAY = 64, 0.25  # On each shell, for each variable; of the linear flow's decay.
OUTSIDE = 1e-4  # Further beyond a bound than the integrator's error explains.
RESOLVED = 0.1  # The first step, beside the fastest time at any equilibrium.


class Region(NamedTuple):
    anchors: Matrix
    chords: Matrix  # From each anchor to the next, or zeros.
    reach: Vector  # How far a state may be from a chord, in each variable.
    shape: Matrix | None = None  # The offset d must also have d·shape·d < 1.
    dwell: float = 0.0


class Targets(NamedTuple):
    """All regions as arrays, for compiled code. Those of attractor k start at `first[k]`."""

    anchors: Matrix
    chords: Matrix
    first: Counts
    reach: Matrix
    shapes: Matrix  # Empty for a large system.
    dwells: Vector
    hulls: Matrix  # Each region's lowest and highest values.
    turns: Matrix
    angles: Counts  # The variable that measures each turn.
    allowed: Matrix  # The lowest and highest values within the bounds,
    far: Matrix  # and the plausible and the infinite sizes.
    floor: Vector
    relative: float
    first_step: float


def targets_of(search: StateSearch, regions: Sequence[Region]) -> Targets:
    space, n = search.family.space, search.family.space.floor.size
    turns = np.zeros((0, n)) if space.turns is None else space.turns
    free = np.where(turns.any(axis=0), np.inf, 0.0)  # An angle has neither a hull nor bounds.
    hulls = [_widened(x.anchors.min(0), x.anchors.max(0), x.reach + free) for x in regions]
    low, high = space.bounds or (np.full(n, -np.inf), np.full(n, np.inf))
    size, far = n * (n <= SMALL), np.outer([1.0, np.exp(ESCAPED)], space.far)
    shapes = [np.zeros((size, size)) if x.shape is None else x.shape for x in regions]
    return Targets(
        np.vstack([np.zeros((0, n)), *(each.anchors for each in regions)]),
        np.vstack([np.zeros((0, n)), *(each.chords for each in regions)]),
        np.cumsum([0, *(len(each.anchors) for each in regions)]),
        np.reshape([each.reach for each in regions], (len(regions), n)),
        np.reshape(shapes, (len(regions), size, size)),
        np.array([each.dwell for each in regions], float),
        np.reshape(hulls, (len(regions), 2, n)),
        np.ascontiguousarray(turns),
        (turns != 0).argmax(axis=1),
        _widened(low, high, OUTSIDE * space.floor + free),
        np.log(far) if space.logarithmic else far,
        space.floor,
        space.relative,
        _first_step(search),
    )


def points_on(found: Found) -> Matrix:
    """An equilibrium as one row, and any other attractor as many."""
    if isinstance(found, Equilibrium):
        return found.u[None]
    return found.points if isinstance(found, Motion) else samples(found)[1]


def offsets(space: Space, points: Matrix, origin: Vector) -> Matrix:
    """From the origin to the points, the shortest way round."""
    return points - origin - space.whole_turns(points - origin)


def _widened(low: Vector, high: Vector, margin: Vector) -> Matrix:
    return np.array([low - margin, high + margin])


def region_of(search: StateSearch, found: Found, attractors: Sequence[Found]) -> Region:
    space, points = search.family.space, points_on(found)
    if isinstance(found, Equilibrium):
        if not (space.logarithmic or found.stability.marginal or found.u.size > SMALL):
            return _ellipsoid(search.family, found.u, search.p)
        others = (space.distance(found.u, x.u) for x in search.found if x is not found)
        size = min(ARRIVED, CLEAR * min(others, default=np.inf))
        return Region(points, 0 * points, size * space.scale(found.u))
    size = np.ptp(points, axis=0)
    size += CLEAR * space.scale(points[0]) * (size / space.scale(points[0])).max()
    if isinstance(found, Node):
        chords = offsets(space, np.roll(points, -1, axis=0), points)
        return Region(points, chords, TUBE * size, dwell=period_of(found))
    from scipy.spatial import KDTree

    tree = KDTree(points / size)
    gap = tree.query(points / size, [2], p=np.inf)[0].max()
    rivals = (tree.query(points_on(x) / size, p=np.inf)[0] for x in attractors if x is not found)
    reach = min([2 * gap, *(each.min() / 2 for each in rivals)]) * size
    return Region(points, 0 * points, reach, dwell=found.piece[0][-1] / 4)


def _ellipsoid(family: Family, u: Vector, p: float) -> Region:
    """Half the largest within which the Lyapunov function of the linear flow keeps falling."""
    from scipy.linalg import solve_continuous_lyapunov

    space, flow, n = family.space, cast(Flow, family.equations), u.size
    scale = space.scale(u)
    jacobian = family.jacobian(u, p) * scale / scale[:, None]
    form = solve_continuous_lyapunov(jacobian.T, -np.eye(n))
    if not (np.isfinite(form).all() and np.linalg.eigvalsh(form)[0] > 0):
        return Region(u[None], np.zeros((1, n)), ARRIVED * scale)
    extent = np.sqrt(np.diag(np.linalg.inv(form)))
    form, extent = form * extent.max() ** 2, extent / extent.max()
    ways = np.random.default_rng(0).normal(size=(SAMPLES * n, n))
    ways[::2] = np.linalg.solve(np.linalg.cholesky(form).T, ways[::2].T).T
    ways /= np.sqrt(((ways @ form) * ways).sum(axis=1, keepdims=True))
    linear, size = ((ways @ form) * (ways @ jacobian.T)).sum(axis=1), SHELLS[0]
    for shell in SHELLS:
        points = u + shell * ways * scale
        rates = ((ways @ form) * flow.evaluate_many(points, p) / scale).sum(axis=1)
        outside = (space.clip(points) != points).any(axis=1)
        if not (outside | (rates < DECAY * shell * linear)).all():
            break
        size = shell / 2
    shape = form / np.outer(scale, scale) / size**2
    return Region(u[None], np.zeros((1, n)), size * extent * scale, shape)


def _first_step(search: StateSearch) -> float:
    """A start beside a saddle moves slowly, and a long implicit step could put it on the saddle."""
    family, scale = search.family, search.family.space.scale
    if family.space.floor.size > SMALL:
        return np.inf
    sizes = (np.abs(family.jacobian(x.u, search.p)) @ scale(x.u) / scale(x.u) for x in search.found)
    return RESOLVED / max([TINY, *(float(np.nan_to_num(each).max()) for each in sizes)])
