"""How fast may a parameter change?"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .base import InputError, Interruptible, Span, Vector, computing, finite_number, require_known
from .readers.toml.reader import course_of
from .reports import INTERRUPTED, Named, rate_notes, thresholds_of
from .resilience import BasinMap, Ramp, RateSearch, linear, points_on, ramped, tabulated, tanh
from .results import CriticalRates
from .search import Equilibrium
from .systems import Progress, Sweep, System, numerics_of

SHAPES = {"linear": linear, "tanh": tanh}
TOO_SLOW = "No rate could be tried from state {}: even the fastest ramp takes too many steps."


def find_critical_rates(
    system: System,
    vary: str,
    ramp: tuple[float, float] | str | Callable[[float], float],
    *,
    shape: str = "linear",
    start: str | int | None = None,
    rates: tuple[float, float] | None = None,
    progress: Progress | None = None,
) -> CriticalRates:
    """The rates at which the outcome of a ramp changes, on which side it tips, and to what.

        for threshold in find_critical_rates(system, "lam", (0, 3)).thresholds:
            print(threshold.rate, threshold.tips, threshold.target)

    Args:
        vary: The parameter.
        ramp: Its first and last value. Or its whole course at the rate 1, as a formula in t such as
            "1 - 2/cosh(t)^2" or as a function. At the rate r that course runs r times as fast.
        shape: "linear" or "tanh", between two values. The rate is the steepest slope.
        start: The id of a stable state at the first value. The default is the one in which the
            system's start ends, or else each in turn.
        rates: The least and the largest to try. The default reaches from ramps that the system
            follows closely to those that are jumps.
        progress: Called with a line of text as each piece of work starts.

    See docs/critical-rates.md.
    """
    vary, tried = numerics_of(system).spelling(vary), _checked_rates(rates)
    with computing():
        course = _course(system, ramp, shape)
        sweep = Sweep.checked(system, vary, course.extent, None, progress)
        sweep.progress("Searching for states")
        before, after = (BasinMap(sweep.system_at(p)) for p in course.span)
        named, driven = Named(before), ramped(sweep.system, vary, course.extent)
        searches, notes = [], []
        with Interruptible() as work:
            for label in _sources(named, start, f"{vary} = {course.span[0]:g}"):
                own = before, after, label, first_point(named, label), sweep.progress
                searches.append(RateSearch(driven, course, *own))
                searches[-1].explore(tried)
        if work.interrupted:
            notes.append(INTERRUPTED)
        later, done = Named(after), {named.name(x.source): x for x in searches if x.outcomes}
        if not notes:
            notes += [TOO_SLOW.format(named.name(x.source)) for x in searches if not x.outcomes]
        remarks = [note for each in done.values() for note in rate_notes(each, named, later)]
        found = (thresholds_of(each, name, later, vary) for name, each in done.items())
        recorded = ramp if isinstance(ramp, str) else "function" if callable(ramp) else shape
        return CriticalRates(
            inputs=replace(sweep.inputs(), options={"shape": recorded}),
            ramp=course.span,
            thresholds=tuple(threshold for each in found for threshold in each),
            sources=tuple(named.state(each.source) for each in searches),
            states=tuple(map(later.state, later.labels)),
            rates={name: (min(x.outcomes), max(x.outcomes)) for name, x in done.items()},
            outcomes={name: later.name(x.outcomes[min(x.outcomes)]) for name, x in done.items()},
            notes=(*dict.fromkeys([*remarks, *named.notes, *later.notes]), *notes),
            complete=not notes,
        )


def first_point(named: Named, label: int) -> Vector:
    """The one by which the attractor is listed."""
    found, state = named.basins.attractors[label], named.state(label)
    if isinstance(found, Equilibrium) or state.drift or state.growth:
        return points_on(found)[0]
    return numerics_of(named.basins.system).working(state)


def _course(system: System, ramp: Span | str | Callable[[float], float], shape: str) -> Ramp:
    require_known(shape, SHAPES, "shape")
    if isinstance(ramp, str) or callable(ramp):
        if shape != "linear":
            raise InputError("a ramp has either a shape or a formula, but not both")
        if isinstance(ramp, str):
            return tabulated(course_of(ramp, system.parameters))
        return tabulated(np.vectorize(partial(_called, ramp), otypes=[float]))
    if np.shape(ramp) != (2,):
        raise InputError("a ramp is its first and its last value, or a formula in t")
    first, last = (finite_number(end, "an end of the ramp") for end in ramp)
    if first == last:
        raise InputError(f"the ramp starts and ends at {first:g}; give a formula for a round trip")
    return SHAPES[shape]((first, last))


def _called(function: Callable[[float], float], t: float) -> float:
    """With NumPy's numbers, a formula that overflows far out still has its limit."""
    try:
        return function(np.float64(t))
    except (ArithmeticError, ValueError):
        return np.nan


def _checked_rates(rates: Span | None) -> Span | None:
    if rates is None:
        return None
    ends = [finite_number(end, "a rate") for end in np.ravel(rates)]
    if len(ends) != 2 or not 0 < ends[0] < ends[1]:
        raise InputError("the rates must be two positive numbers, the lower one first")
    return ends[0], ends[1]


def _sources(named: Named, start: str | int | None, where: str) -> list[int]:
    if not named.labels:
        raise InputError(f"the system has no stable state at {where}, where the ramp begins")
    if start is not None:
        return [named.label(start)]
    return [label for label in named.labels if named.state(label).from_start] or named.labels
