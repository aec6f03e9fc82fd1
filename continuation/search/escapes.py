"""Has a trajectory left for infinity, run into a pole, or crossed the edge of its domain?"""

import numpy as np

from ..base import ROUNDING, Fate, Vector
from ..engine import ESCAPED
from ..systems import NaturalEquations
from .recurrence import swings
from .track import ARRIVED, LEAST_KEPT, NEARBY, WEARY, Track

OUTSIDE = 100  # Times the tolerance: further beyond a bound than the integrator's error explains.
GROWING = 1e-3  # In the logarithm, over twenty steps, while time stands still: a blow-up.
STILL_GROWS = 1.1  # While the time doubles. That is as its seventh root.
FAR = 4.0  # In the logarithm, beyond the plausible sizes.
SPIRAL = 2  # Swings. The early ones of a growing spiral are too small to count.
POLE = 30.0  # A field this many times larger than nearby is at a pole.


def escape(track: Track, times: Vector) -> Fate | None:
    """Whether it has left for infinity or its domain, perhaps in a finite time."""
    space, u, tolerance = track.space, track.u, track.effort.tolerance
    if space.bounds is not None:
        recent = track.states[-1 - len(times) :]
        if (
            max(space.excess(recent.min(axis=0)), space.excess(recent.max(axis=0)))
            > OUTSIDE * tolerance
        ):
            return Fate.LEAVES
    if _has_escaped(track) or (keeps_growing(track) and swings(track.embedded) > SPIRAL):
        return Fate.DIVERGES
    if track.since > LEAST_KEPT and _at_a_pole(track):
        return Fate.LEAVES
    if track.since > 2 * WEARY and _chatters(track):
        return Fate.UNSETTLED
    if track.h > 0 and np.ptp(np.append(0.0, times)[-21:]) > ROUNDING * track.times[-1]:
        return None
    growth = space.remoteness(u) - space.remoteness(track.states[-20:][0])
    if space.remoteness(u) > 0 and growth > GROWING:
        return Fate.DIVERGES
    rates = track.family.equations.evaluate(u, track.p)
    ahead = u + ARRIVED * np.sign(rates) * space.scale(u)
    if space.positive is not None:
        ahead[space.positive] *= (ahead > 0)[space.positive] | (u < 0)[space.positive]
    if not np.isfinite(track.family.equations.evaluate(ahead, track.p)).all():
        return Fate.DIVERGES if space.remoteness(u) > 0 else Fate.LEAVES
    return None if track.h > 0 or not rates.any() else Fate.UNSETTLED


def growing(track: Track) -> tuple[int, ...]:
    """The variables that still grew in the later half of the time, and idle ones that gain."""
    space, sizes, times = track.space, np.abs(track.states), track.times
    early = times <= (times[0] + times[-1]) / 2
    before, since = sizes[early].max(axis=0), sizes[early.sum() - 1 :].max(axis=0)
    grows = (since > STILL_GROWS * before) & (since > NEARBY * space.floor)
    if isinstance(equations := track.family.equations, NaturalEquations) and space.idle is not None:
        gains = np.abs(equations.field(track.u, equations.at(track.p))) * times[-1]
        grows[space.idle] = (gains > space.far)[space.idle]
    return tuple(np.flatnonzero(grows).tolist())


def _chatters(track: Track) -> bool:
    """Whether it is caught where the field jumps: its speed is far more than its progress."""
    if not track.stays_within(ARRIVED, WEARY):
        return False
    scale, time = track.space.scale(track.u), np.ptp(track.times[-WEARY:])
    extent = (np.ptp(track.states[-WEARY:], axis=0) / scale).max()
    rates = track.family.equations.evaluate(track.u, track.p)
    # Fast reactions that balance leave a speed that is only their rounding.
    nudged = track.u * (1 + 100 * ROUNDING * np.cos(np.arange(track.u.size)))
    noise = np.abs(track.family.equations.evaluate(nudged, track.p) - rates)
    speed = ((np.abs(rates) - noise) / scale).max()
    return bool(speed * time > WEARY / 10 * max(extent, track.effort.tolerance))


def _has_escaped(track: Track) -> bool:
    """A seed of 1e-16 can grow by more than `ESCAPED` and settle, so it is given some time."""
    if track.space.remoteness(track.u) <= ESCAPED:
        return False
    track.last_chance = min(track.last_chance, 3 * track.taken + 2 * WEARY)
    beyond_all = np.abs(track.u).max() > np.exp(ESCAPED) * track.space.far.max()
    return bool(track.space.logarithmic or beyond_all or track.taken > track.last_chance)


def keeps_growing(track: Track) -> bool:
    """Ever faster swings can use up any budget, far out, long before they reach infinity."""
    if track.since < 8 * WEARY or track.space.logarithmic or track.space.remoteness(track.u) < FAR:
        return False
    parts = np.array_split(track.states[len(track.states) // 4 :], 4)
    reach = [track.space.remoteness(np.abs(part).max(axis=0)) for part in parts]
    return bool((np.diff(reach) > 100 * GROWING).all())


def _at_a_pole(track: Track) -> bool:
    """Whether it is caught where the field is infinite, and steps only to and fro across it."""
    scale, evaluate = track.space.scale(track.u), track.family.equations.evaluate
    if (
        track.since > 2 * WEARY
        and np.ptp(track.times[-WEARY:]) < ROUNDING * WEARY * track.times[-1]
    ):
        return True
    if not track.stays_within(NEARBY, 50):
        return False
    speed = np.abs((rates := evaluate(track.u, track.p)) / scale).max()
    around = [evaluate(track.u + s * NEARBY * rates / speed, track.p) for s in (1, -1)]
    return bool(speed > POLE * np.abs(around / scale).max())
