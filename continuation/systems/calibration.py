"""Learn a system's conservation laws, its angles, and the sizes of its variables.

The engine measures every change relative to a variable's typical size. Those sizes are read off the
equilibria that Newton's method finds from the start, and from multiples of it, at a few values of
the parameter.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base import SAME, Matrix, Span, Vector, at_share
from ..engine import LEAST_SCALE, Family, Space, SparseDifferences, find_root, is_simple
from ..linalg import LARGE
from . import angles
from .conservation import find_laws
from .natural import NaturalEquations
from .system import rough_sizes

SHARES = (0.03, 0.3183, 0.6931, 0.97)  # Of the range; uneven, so as to miss symmetric points.
FACTORS = (1.0, 8.0, -1.1, 1e-3, 1e3, 1e-6, 1e6, 1e-10, 1e10)  # Times the start.
NEAR_ZERO = 1e-3  # Of a guessed size. Below it a variable counts absolutely, since it may be zero.
REPEATS = 1e-5  # An entry of a root that comes out again to this share is no rounding residue,
RESIDUE = 1e-14  # unless it is this small beside its guessed size.
BUDGET, LARGE_BUDGET = 8000, 1000  # The steps of a trajectory, in a small and in a large system.


def calibrated_family(equations: NaturalEquations, span: Span | None) -> Family:
    """The equations with what a few trial solves across the range reveal about them."""
    system, vary = equations.system, equations.vary
    home = system.parameters[vary] if vary else 0.0
    values = [at_share(span, share) for share in SHARES] if span else [home]
    start, guess = system.start_values, equations.floor
    if span:
        equations = replace(equations, parameter_floor=LEAST_SCALE * (span[1] - span[0]))
    if start.size > LARGE and not equations.has_jacobian:
        ordinary = start + guess * np.random.default_rng(0).uniform(0.05, 0.1, start.size)
        pattern = SparseDifferences(lambda x: equations.field(x, values[-1]), ordinary, guess)
        equations = replace(equations, differences=pattern)
    equations = replace(equations, laws=find_laws(equations, start, values))
    unsized = angles.with_angles(
        Space(guess, guess, bounds=system.variable_bounds), equations, values
    )
    notes = equations.laws.describe(system.variables) if equations.laws else []
    sizes = [_root_sizes(equations, unsized, p) for p in values]
    floor, top = _typical(sizes, np.abs(start))
    return Family(
        replace(equations, floor=floor),
        replace(unsized, floor=floor, far=3 * top),
        budget=LARGE_BUDGET if start.size > LARGE else BUDGET,
        notes=(*notes, *angles.describe(unsized, system.variables)),
    )


def _root_sizes(equations: NaturalEquations, space: Space, p: float) -> Matrix:
    """A row for each root that is found: the sizes of its entries, NaN for those that are zero."""
    rows = [_significant(equations, u, p, floor) for u, floor in _roots(equations, space, p)]
    return np.reshape(rows, (-1, space.floor.size))


def _roots(equations: NaturalEquations, space: Space, p: float) -> Iterator[tuple[Vector, Vector]]:
    start, guess = equations.system.start_values, space.floor
    for factor in FACTORS[: 1 if start.size > 30 else None]:
        sized = replace(equations, floor=guess * abs(factor))
        first = start if factor == 1 else factor * np.where(start != 0, start, guess)
        root = find_root(sized, first, p, sized.floor * NEAR_ZERO, iterations=60)
        if root is None or not space.holds(root := space.wrap(root)):
            continue
        # Far from the start, a root counts only if it stands alone, unlike those of a sine.
        again = find_root(sized, 1.1 * root, p, sized.floor) if abs(factor) > 10 else root
        if again is not None and np.allclose(again, root, SAME, SAME * sized.floor):
            yield root, sized.floor


def _significant(equations: NaturalEquations, u: Vector, p: float, floor: Vector) -> Vector:
    """The entries that stay the same when Newton's method comes from elsewhere."""
    noise = SAME * (np.abs(u) + NEAR_ZERO * floor) * np.cos(np.arange(1, u.size + 1))
    sized = replace(equations, floor=np.abs(u) + NEAR_ZERO * floor)
    again = find_root(sized, u + noise, p, sized.floor)
    if again is None or not is_simple(sized, u, p, sized.floor):
        return np.full(u.size, np.nan)
    same = np.abs(u - again) < REPEATS * np.abs(u)
    return np.where(same & (np.abs(u) > RESIDUE * floor), np.abs(u), np.nan)


def _typical(sizes: list[Matrix], start: Vector) -> tuple[Vector, Vector]:
    """Each variable's small and large size. The median ignores a zero crossing met by chance."""
    least = np.sort([np.fmin.reduce(each, initial=np.inf) for each in sizes], axis=0)
    small = least[np.isfinite(least).sum(axis=0) // 2, np.arange(start.size)]
    top = np.fmax(np.fmax.reduce(np.concatenate(sizes), initial=0.0), start)
    floor = rough_sizes(np.where(np.isfinite(small), small, start))
    return floor, np.maximum(top, floor)
