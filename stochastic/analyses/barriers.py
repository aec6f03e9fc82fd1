"""By which path does weak noise take a system away from an attractor, and how rarely?"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...continuation import State, System, Trajectory
from ...continuation.base import Interruptible, ahead, computing, counted
from ...continuation.reports import INTERRUPTED, Named, trajectory
from ...continuation.resilience import BasinMap, offsets
from ...continuation.results import Result, Table, records
from ...continuation.search import Equilibrium, Motion
from ...continuation.systems import Progress, numerics_of
from ..barriers import Escape, escapes_from, prefactor, pushed_of
from .result import plain_table

NEAR = 0.05  # Of a path's extent: it ends at a saddle that it comes this near.
UNSURE = 100  # Times the usual error: the search has then not converged.
UPPER = "the search did not converge, so this is only an upper bound"
CLOSED = "No way out of state {} was found: it has no neighbour, or the noise does not reach it."
IRREGULAR = "State {} is irregular, and has no barriers here."


@dataclass(frozen=True, kw_only=True)
class Barrier:
    """The least action from one attractor to a neighbouring one.

    Attributes:
        source, target: Ids of states. The target may also be the value of a `Fate`.
        action: S. The rate of this escape falls as exp(−N·S), where N is 1 for a file.
        error: The share of S by which the true least action is probably lower.
        saddle: The id of the saddle on which the path ends, if it ends on one.
        prefactor, time: The mean time of this escape is about prefactor·exp(S), if S is large.
            They are None where theory has no prefactor in closed form.
        path: The likeliest one, from the source to the boundary of its basin.
        doubt: What could not be confirmed, if anything.
    """

    source: str
    target: str
    action: float
    error: float
    saddle: str | None
    prefactor: float | None
    time: float | None
    path: Trajectory
    doubt: str | None = None


@dataclass(frozen=True, kw_only=True)
class Barriers(Result):
    """The `barriers` between the `states`, which are those of `find_states`."""

    KIND = "barriers"

    barriers: tuple[Barrier, ...]
    states: tuple[State, ...]

    def tables(self) -> dict[str, Table]:
        return {
            "barriers": plain_table(Barrier, self.barriers, ["path"]),
            "states": records(self.inputs, State, self.states),
        }


def find_barriers(
    system: System, *, source: str | int | None = None, progress: Progress | None = None
) -> Barriers:
    """The least action, and its path, for each pair of neighbouring attractors.

        for barrier in find_barriers(SavingsModel(beta=15)).barriers:
            print(barrier.source, barrier.target, barrier.action)

    Args:
        source: The id of the state to leave. The default is each in turn.
        progress: Called with a line of text as each piece of work starts.

    The action of a path is ½∫ (ẋ − f)ᵀ D⁻¹ (ẋ − f) dt, with D = g·gᵀ. See docs/barriers.md.
    """
    with computing():
        system = numerics_of(system).prepared()
        named = Named(BasinMap(system))
        labels = named.labels if source is None else [named.label(source)]
        escapes, complete = all_escapes(named.basins, labels, progress or (lambda _: None))
        named = Named(named.basins)
        return Barriers(
            inputs=numerics_of(system).inputs(),
            barriers=tuple(barriers_of(escapes, named)),
            states=named.result.states,
            notes=(*barrier_notes(escapes, named), *named.notes, *[INTERRUPTED] * (not complete)),
            complete=complete,
        )


def all_escapes(
    basins: BasinMap, labels: list[int], progress: Progress
) -> tuple[dict[int, list[Escape] | None], bool]:
    """By source, with None for an irregular one; and whether that is complete."""
    pushed, found = pushed_of(basins.system, basins), dict[int, list[Escape] | None]()
    found |= {x: None for x in labels if isinstance(basins.attractors[x], Motion)}
    regular = [label for label in labels if label not in found]
    tasks = [partial(escapes_from, pushed, label) for label in regular]
    with Interruptible() as work, ahead(tasks, basins.family.parallel) as results:
        states = counted(regular, progress, "Finding the ways out of state")
        for label, result in zip(states, results, strict=True):
            found[label] = result()
    return found, not work.interrupted


def barriers_of(escapes: dict[int, list[Escape] | None], named: Named) -> list[Barrier]:
    ordered = (sorted(escapes.get(x) or (), key=lambda each: each.action) for x in named.labels)
    return [_barrier(escape, named) for own in ordered for escape in own]


def barrier_notes(escapes: dict[int, list[Escape] | None], named: Named) -> list[str]:
    closed = {named.name(label): own for label, own in escapes.items() if not own}
    notes = [(IRREGULAR if own is None else CLOSED).format(name) for name, own in closed.items()]
    return notes + ["No stable state was found."] * (not named.labels)


def _barrier(escape: Escape, named: Named) -> Barrier:
    (times, states, *_), source = escape.approach.track, escape.source
    saddle, last = _saddle_on(escape, named.basins)
    times, states = times[: last + 1], states[: last + 1]
    factor = prefactor(source.pushed, states, saddle.u) if saddle and not source.cycle else None
    time = factor and factor * math.exp(min(escape.action, 700))
    return Barrier(
        source=named.name(source.label),
        target=named.name(escape.beyond),
        action=escape.action,
        error=escape.error,
        saddle=named.ids[saddle] if saddle else None,
        prefactor=factor,
        time=time if escape.action < 700 else None,
        path=trajectory(named.basins, times, states),
        doubt=None if escape.error < min(UNSURE * source.pushed.EXACT, NEAR) else UPPER,
    )


def _saddle_on(escape: Escape, basins: BasinMap) -> tuple[Equilibrium | None, int]:
    """The one that the path comes nearest to, and at which step."""
    states, space = escape.approach.track.states, basins.space
    scale = space.scale(states[0])
    extent = (np.ptp(states, axis=0) / scale).max()
    saddles = [each for each in basins.search.found if not each.stable]
    gaps = np.array([np.abs(offsets(space, states, x.u) / scale).max(axis=1) for x in saddles])
    if not saddles or gaps.min() > NEAR * extent:
        return None, escape.approach.arrival
    which, step = np.unravel_index(gaps.argmin(), gaps.shape)
    return saddles[which], int(step)
