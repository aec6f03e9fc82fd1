"""Where a start ends, as one number: the index of its attractor, or a negative code."""

from ..base import Fate

FATES = (Fate.DIVERGES, Fate.LEAVES, Fate.UNSETTLED, Fate.OSCILLATES, Fate.IRREGULAR)
DIVERGES, LEAVES, UNSETTLED = -1, -2, -3
IMPOSSIBLE = -6  # There is no such start, as where a conserved total cannot be met.
UNDECIDED, RESTS, RUNNING = -7, -8, -9  # Only on the way. It rests at no known attractor.


def label_of(fate: Fate) -> int:
    return -1 - FATES.index(fate)


def fate_of(label: int) -> Fate:
    return FATES[-1 - label]
