"""Follow which state a trajectory is in. `labels.Labeller` explains the rule."""

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from . import ENTERS, PASSES, RESTS
from .build import compiler


@compiler.entry
def label(
    features: Matrix,
    times: Vector,
    anchors: Matrix,
    owners: Counts,
    radii: Vector,
    dwells: Vector,
    memory: Vector,
) -> Matrix:
    """A row for each event: its kind, its state, when that was entered, and the sample's index.

    `memory` holds the current state, the one on trial, and when that was entered; −1 is none.
    A run that starts in a core rests there.
    """
    current, trial, since = int(memory[0]), int(memory[1]), memory[2]
    events = []
    for i in range(times.size):
        nearest, least = -1, np.inf
        for a in range(owners.size):
            square = 0.0
            for j in range(anchors.shape[1]):
                square += (features[i, j] - anchors[a, j]) ** 2
            if square < least:
                nearest, least = owners[a], square
        if trial >= 0 and nearest != trial:
            events.append((PASSES, trial, since, i))
            trial = -1
        if trial < 0 and nearest != current and least < radii[nearest] ** 2:
            trial, since = nearest, times[i]
            events.append((ENTERS, trial, since, i))
        if trial >= 0 and (times[i] - since >= dwells[trial] or times[i] == 0.0):
            events.append((RESTS, trial, since, i))
            current, trial = trial, -1
    memory[0], memory[1], memory[2] = current, trial, since
    table = np.empty((len(events), 4))
    for i, (kind, state, entered, index) in enumerate(events):
        table[i, 0], table[i, 1], table[i, 2], table[i, 3] = kind, state, entered, index
    return table
