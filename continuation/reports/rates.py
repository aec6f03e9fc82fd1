"""The result of a search for critical rates."""

import numpy as np

from ..resilience import Change, RateSearch
from ..results import Threshold, Trajectory
from .attractors import Named, trajectory

BESIDE = (0.99, 1.01)  # Times a threshold: the rates whose trajectories are kept.
AFTERWARDS = 10.0  # Times of relaxation for which they go on after the ramp.
TOLERANCE, STEPS = 1e-7, 2000
NONE = "From state {}, every rate from {:.3g} to {:.3g} has the same outcome: {}."
PHASE = (
    "State {} oscillates, so the outcome can depend on the moment at which the ramp begins. "
    "It begins at the point by which the state is listed."
)
UNTRIED = "From state {}, ramps at the rate {:.3g} or slower take too many steps to be tried."
CROWDED = "From state {}, the outcome changes so often that only the fastest thresholds are listed."


def thresholds_of(search: RateSearch, source: str, after: Named, vary: str) -> list[Threshold]:
    followed = search.followed() if search.changes else None
    thresholds = []
    for change in search.changes:
        faster = _tips_faster(change, followed)
        slow, fast = (_trajectory(search, change.rate * x, vary) for x in BESIDE)
        thresholds.append(
            Threshold(
                source=source,
                rate=change.rate,
                tips="faster" if faster else "slower",
                target=after.name(change.faster if faster else change.slower),
                slower=after.name(change.slower),
                faster=after.name(change.faster),
                trajectories=(slow, fast),
            )
        )
    return thresholds


def _tips_faster(change: Change, followed: int | None) -> bool:
    """To tip is to end anywhere but in the state that a slow, straight ramp leads to."""
    if followed is not None and followed >= 0 and followed in change[1:]:
        return change.slower == followed
    return not change.slower < 0 <= change.faster


def _trajectory(search: RateSearch, rate: float, vary: str) -> Trajectory:
    ramp, family = search.ramp, search.after.family
    times, states, pieces, _ = search.track(rate, 1e3)
    if pieces == len(ramp.table):
        u, duration = states[-1].copy(), max(AFTERWARDS * search.relaxation, times[-1] / 4)
        later, more, _ = family.advance(
            u, 0.0, family.first_step(u, 0.0), TOLERANCE, STEPS, duration, duration / 50
        )
        times, states = np.append(times, times[-1] + later), np.vstack([states, more])
    near = np.array([family.space.remoteness(u) for u in states[-STEPS:]]) < 3
    count = times.size - (near.size - 1 - int(np.flatnonzero(near).max(initial=0)))
    times, states = times[:count] + ramp.times[0] / rate, states[:count]
    return trajectory(search.after, times, states, {vary: ramp.at(times * rate)})


def rate_notes(search: RateSearch, before: Named, after: Named) -> list[str]:
    source, rates = before.state(search.source), sorted(search.outcomes)
    notes = [PHASE.format(source.id)] * bool(source.orbit)
    notes += [CROWDED.format(source.id)] * search.crowded
    notes += [UNTRIED.format(source.id, search.too_slow)] if search.too_slow else []
    if rates and len({*search.outcomes.values()}) == 1:
        label = search.outcomes[rates[0]]
        outcome = "state " * (label >= 0) + after.name(label)
        notes.append(NONE.format(source.id, rates[0], rates[-1], outcome))
    return notes
