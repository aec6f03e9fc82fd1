"""The two tests that a proof rests on: a box holds a root, and a box holds at most one.

Both use the operator of Krawczyk (1969), K(X) = x − C f(x) + (I − C J(X))(X − x). J(X) encloses the
Jacobian, and C is near its inverse. If K(X) lies inside X, Brouwer's theorem gives a root. If
|I − C J(X)| contracts, every matrix in J(X) is regular, so no two points have the same rates.
"""

import numpy as np

from ..base import Mask, Matrix, Vector
from ..formulas.intervals import Tape, enclose
from ..formulas.intervals.rounding import LEAST
from .pruning import add_product

NEWTON_STEPS, INFLATIONS = 4, 8
GROWTH = 4.0  # Of a trial box, after each failure.
HALVINGS = 64  # Of a variable's size: the smallest box of uniqueness that is tried.


def points(x: Vector) -> Matrix:
    return x[..., None].repeat(2, axis=-1)


def hull(one: Matrix, other: Matrix) -> Matrix:
    return np.where([True, False], np.minimum(one, other), np.maximum(one, other))


def middle(box: Matrix) -> Vector:
    return box[..., 0] / 2 + box[..., 1] / 2


def _outward(box: Matrix) -> Matrix:
    return np.nextafter(box, [-np.inf, np.inf])


def _affine(total: Matrix, a: Matrix, b: Matrix) -> Matrix:
    add_product(total := np.array(total, order="C"), np.array(a, order="C"), np.array(b, order="C"))
    return total


def _inverse(jacobian: Matrix) -> Matrix | None:
    try:
        inverse = np.asarray(np.linalg.inv(middle(jacobian)), float)
    except np.linalg.LinAlgError:
        return None
    return inverse if np.isfinite(inverse).all() and np.isfinite(jacobian).all() else None


def _remainder(inverse: Matrix, jacobian: Matrix) -> Matrix:
    """I − C J."""
    return _affine(points(np.eye(len(inverse))), points(-inverse), jacobian)


def root_near(tape: Tape, box: Matrix, bounds: Matrix) -> Matrix | None:
    """A tiny box that holds a root, in or beside this small one.

    A root often lies exactly at 0 or on a bound, beyond which the equations may be undefined. So
    variables are first pinned there, and the root is sought on that face.
    """
    x, (low, high) = middle(box), box.T
    zero, at = (low <= 0) & (high >= 0), box == bounds
    faces = (
        (zero | at.any(axis=1) | (low == high), np.select([zero, *at.T], [0.0, low, high], x)),
        (zero, np.where(zero, 0.0, x)),
        (np.zeros(x.size, bool), x),
    )
    for pinned, start in {pinned.tobytes(): (pinned, x) for pinned, x in faces}.values():
        if (found := _root_on_face(tape, start.copy(), ~pinned)) is not None:
            return found
    return None


def _root_on_face(tape: Tape, x: Vector, free: Mask) -> Matrix | None:
    """As many rates as there are pinned variables must vanish on the whole face."""
    box = np.where(free[:, None], _outward(points(x)), points(x))
    rates, jacobian, continuous = enclose(tape, box)
    rows = rates.any(axis=1)
    if not continuous or rows.sum() != free.sum():
        return None
    if not free.any():
        return box
    block = np.ix_(rows, free)
    for step in range(NEWTON_STEPS):
        here, jacobian, continuous = enclose(tape, points(x))
        if not continuous or (inverse := _inverse(jacobian[block])) is None:
            return None
        shift = _affine(np.zeros((len(inverse), 1, 2)), points(-inverse), here[rows, None])
        x[free] += middle(shift[:, 0]) * (step < NEWTON_STEPS - 1)
    assert inverse is not None
    image = shift
    for _ in range(INFLATIONS):
        radius = GROWTH * (np.abs(image[:, 0]).max(axis=1) + np.spacing(np.abs(x[free])) + LEAST)
        box = points(x)
        box[free] += np.outer(radius, [-1, 1])
        rates, jacobian, continuous = enclose(tape, box)
        if not continuous or rates[~rows].any():
            return None
        offsets = _outward(box[free] - points(x[free]))[:, None]
        image = _affine(shift, _remainder(inverse, jacobian[block]), offsets)
        found = _outward(points(x[free]) + image[:, 0])
        if ((box[free, 0] < found[:, 0]) & (found[:, 1] < box[free, 1])).all():
            box[free] = found
            return box
    return None


def is_one_to_one(tape: Tape, box: Matrix) -> bool:
    """Whether no two points of the box have the same rates, so that it holds at most one root."""
    _, jacobian, continuous = enclose(tape, box)
    if not continuous or np.isfinite(jacobian).all():
        return continuous and _is_regular(jacobian)
    # A root's slope is infinite at 0. A triangular Jacobian is regular whatever lies below it.
    from scipy.sparse import csgraph, csr_array

    # A variable that cannot vary may be given any slope.
    jacobian[~np.isfinite(jacobian).all(axis=2) & (box[:, 0] == box[:, 1])] = 1.0
    pattern = np.abs(jacobian).max(axis=2) > 0
    rows = csgraph.maximum_bipartite_matching(csr_array(pattern))
    count, parts = csgraph.connected_components(pattern[rows], connection="strong")
    blocks = (jacobian[np.ix_(rows[parts == k], parts == k)] for k in range(count))
    return bool((rows >= 0).all()) and all(map(_is_regular, blocks))


def _is_regular(jacobian: Matrix) -> bool:
    if len(jacobian) == 1:
        return not jacobian[0, 0, 0] <= 0 <= jacobian[0, 0, 1]
    if (inverse := _inverse(jacobian)) is None:
        return False
    sizes = np.abs(_remainder(inverse, jacobian)).max(axis=2)
    if (resolvent := _inverse(points(np.eye(len(sizes)) - sizes))) is None:
        return False
    weights = resolvent @ resolvent.sum(axis=1)  # Near the eigenvector, whatever the units are.
    image = _affine(np.zeros((len(sizes), 1, 2)), points(sizes), points(weights)[:, None])
    return bool((weights > 0).all() and (image[:, 0, 1] < weights).all())


def widest_alone(tape: Tape, known: Matrix, bounds: Matrix, sizes: Vector) -> Matrix:
    """Widen a box that holds at most one root, within the bounds, for as long as that holds."""
    reach, best = np.outer(sizes + np.abs(middle(known)), [-1, 1]), known
    fails, holds = -1, HALVINGS
    while holds - fails > 1:
        halvings = (holds + fails) // 2
        wider = np.clip(known + reach / 2.0**halvings, bounds[:, :1], bounds[:, 1:])
        if is_one_to_one(tape, wider := hull(known, wider)):
            best, holds = wider, halvings
        else:
            fails = halvings
    return best
