"""Learn a system's conservation laws, its angles, and the sizes of its variables.

The engine measures every change relative to a variable's typical size. At a few values of the
parameter, those sizes are read off the trajectory from the start, and off the equilibria that
Newton's method finds from its end, from the start and from multiples of that.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from ..base import SAME, Matrix, Span, Vector, at_share
from ..engine import LEAST_SCALE, Effort, Family, Space, SparseDifferences, is_simple
from ..linalg import LARGE
from . import angles
from .conservation import with_laws
from .natural import NaturalEquations
from .sizes import first_sizes, positive_variables

SHARES = (0.03, 0.3183, 0.6931, 0.97)  # Of the range; uneven, so as to miss symmetric points.
FACTORS = (1.0, 8.0, -1.1, 1e-3, 1e3, 1e-6, 1e6, 1e-10, 1e10)  # Times the start.
NEAR_ZERO = 1e-3  # Of a guessed size. Below it a variable counts absolutely, since it may be zero.
REPEATS = 1e-5  # An entry of a root that comes out again to this share is no rounding residue,
RESIDUE = 1e-14  # unless it is this small beside its guessed size.
TRIAL_STEPS, RUNAWAY = 300, 30.0  # A trial that grows by more in its second half tells no sizes.
CHEAP, DEAR = Effort(200_000, 1e-6, eager=False), Effort(12_000, 1e-5)
CHEAP_UP_TO = 24  # Variables in machine code.


def calibrated_family(
    equations: NaturalEquations, span: Span | None, species: Collection[str] = ()
) -> Family:
    """The equations with what a few trials across the range reveal about them.

    Those of the `species` that the flow keeps from falling below 0 are bounded there.
    """
    system, vary = equations.system, equations.vary
    home = system.parameters[vary] if vary else 0.0
    values = [at_share(span, share) for share in SHARES] if span else [home]
    at = equations.at(values[len(values) // 2])
    equations = replace(equations, floor=(guess := first_sizes(equations, at)))
    if span:
        equations = replace(equations, parameter_floor=LEAST_SCALE * (span[1] - span[0]))
    if guess.size > LARGE and not equations.has_jacobian:
        ordinary = system.start_values + guess * np.random.default_rng(0).uniform(
            0.05, 0.1, guess.size
        )
        pattern = SparseDifferences(lambda x: equations.field(x, at), ordinary, guess)
        equations = replace(equations, differences=pattern)
    equations = with_laws(equations, {vary: span} if vary and span else {})
    laws, positive = equations.laws, positive_variables(equations, [*map(equations.at, values)])
    idle = laws.idle if laws and laws.idle.size else None
    bounds, kept = (
        system.variable_bounds,
        positive[np.isin(np.array(system.variables)[positive], [*species])],
    )
    if kept.size:
        bounds = np.full(guess.size, -np.inf), np.full(guess.size, np.inf)
        bounds[0][kept] = 0.0
    if laws:  # A pull carries the rounding errors of its total.
        positive = np.setdiff1d(positive, laws.leaders)
    space = Space(guess, guess, bounds=bounds, positive=positive, idle=idle)
    space = angles.with_angles(space, equations, values)
    floor, top = _typical(_family(equations, space), values)
    ends = [(equations.start(p), equations.at(p)) for p in (home, *values)]
    notes = laws.describe(system.variables, ends) if laws else []
    notes += angles.describe(space, system.variables)
    return replace(_family(equations, replace(space, floor=floor, far=3 * top)), notes=tuple(notes))


def unconstrained(family: Family) -> Family:
    """The system's own equations, with nothing conserved by force and nothing set aside."""
    return _family(_natural(family).keeping(None), replace(family.space, idle=None))


def _family(equations: NaturalEquations, space: Space) -> Family:
    """A dense system runs in the compiled loops. In a large one the sparse solves are the work."""
    equations, size = replace(equations, floor=space.floor), space.floor.size
    if size > LARGE:
        return Family(equations, space, effort=Effort(budget=1000))
    from .native import loops

    effort = CHEAP if equations.in_machine_code and size <= CHEAP_UP_TO else DEAR
    own = {"parallel": equations.in_machine_code, "native": equations.native, "effort": effort}
    return Family(equations, space, loops(), totals=equations.totals(), **own)  # type: ignore[arg-type]


def _typical(family: Family, values: list[float]) -> tuple[Vector, Vector]:
    """Each variable's small and large size. The median ignores a zero crossing met by chance."""
    guess, courses = family.space.floor, [_trial(family, p) for p in values]
    sizes = [_root_sizes(family, p, each) for p, each in zip(values, courses, strict=True)]
    least = np.sort([np.fmin.reduce(each, initial=np.inf) for each in sizes], axis=0)
    small = least[np.isfinite(least).sum(axis=0) // 2, np.arange(guess.size)]
    start, reached = (
        np.abs(np.vstack(rows)).max(axis=0) for rows in ([c[0] for c in courses], courses)
    )
    moved = np.where((start == 0) & (reached > RESIDUE * guess), reached, guess)
    floor = np.where(np.isfinite(small), small, moved)
    if (bounds := family.space.bounds) is not None:
        # What is as large beyond a bound of 0 as within it is rounding, from a total that is 0.
        lowest, rest = np.vstack(courses).min(axis=0), RESIDUE * reached.max()
        floor = np.where((bounds[0] == 0) & (lowest < -floor / 10) & (floor < rest), guess, floor)
    return floor, np.fmax.reduce(np.vstack([*sizes, reached, floor]))


def _trial(family: Family, p: float) -> Matrix:
    """The start, and some steps from it if they stay near or come to rest."""
    start, space = _natural(family).start(p), family.space
    if start.size > LARGE:
        return start[None]
    states = family.advance(start, p, family.first_step(start, p), Effort().tolerance, TRIAL_STEPS)[
        1
    ]
    states = np.vstack([start, space.wrap(states)])
    early, late = (np.abs(half).max(axis=0, initial=0.0) for half in np.array_split(states, 2))
    stays = (late < RUNAWAY * (early + space.floor)).all()
    return states if stays or family.polish(states[-1], p, REPEATS) is not None else states[:1]


def _root_sizes(family: Family, p: float, course: Matrix) -> Matrix:
    """A row for each root that is found: the sizes of its entries, NaN for those that are zero."""
    rows, seen = [], list[Vector]()
    for u, floor in _roots(family, p, course):
        if not any(np.allclose(u, other, SAME, 0.0) for other in seen):
            seen.append(u)
            rows.append(_significant(family, u, p, floor))
    return np.reshape(rows, (-1, family.space.floor.size))


def _roots(family: Family, p: float, course: Matrix) -> Iterator[tuple[Vector, Vector]]:
    start, space = course[0], family.space
    guess = np.where(start != 0, start, space.floor)
    tries = [(start, 1.0), *([(course[-1], 1.0)] if len(course) > 1 else [])]
    for first, factor in tries + [(f * guess, abs(f)) for f in FACTORS[1:] if start.size <= 30]:
        floor = factor * space.floor
        root = _sized(family, floor * NEAR_ZERO, floor).find_root(first, p)
        if root is None or not space.holds(root := space.wrap(root)):
            continue
        # Far from the start, a root counts only if it stands alone, unlike those of a sine.
        again = _sized(family, floor, floor).find_root(1.1 * root, p) if factor > 10 else root
        if again is not None and (np.abs(again - root) <= SAME * (np.abs(root) + floor)).all():
            yield root, floor


def _significant(family: Family, u: Vector, p: float, floor: Vector) -> Vector:
    """The entries that stay the same when Newton's method comes from elsewhere."""
    scale = np.abs(u) + NEAR_ZERO * floor
    sized = _sized(family, scale, scale)
    again = sized.find_root(u + SAME * scale * np.cos(np.arange(1, u.size + 1)), p)
    if again is None or not is_simple(sized.running, u, p, scale):
        return np.full(u.size, np.nan)
    same = np.abs(u - again) < REPEATS * np.abs(u)
    return np.where(same & (np.abs(u) > RESIDUE * floor), np.abs(u), np.nan)


def _sized(family: Family, floor: Vector, differences: Vector) -> Family:
    """The family with another metric, and other steps for any finite differences."""
    if not _natural(family).in_machine_code:
        family = _family(_natural(family), replace(family.space, floor=differences))
    return replace(family, space=replace(family.space, floor=floor))


def _natural(family: Family) -> NaturalEquations:
    assert isinstance(family.equations, NaturalEquations)
    return family.equations
