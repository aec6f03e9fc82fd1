"""The compiled loops for many trajectories, and for driven ones. Importing this imports numba."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numba.extending import overload

from ..base import Counts, Matrix, Vector
from ..base.compiler import Compiler, inner
from ..engine import Control, advance
from ..systems import native
from . import pieces
from .labels import DIVERGES, LEAVES, RESTS, RUNNING, UNDECIDED
from .targets import Targets

FIRST_CHANGE = 0.01  # Of the state, in the first step.
AT_REST = 1e-12  # The scaled motion in a batch of steps.
LOOKS = 4  # In a tube, every so many steps are looked at.

_OWN = [Path(__file__).with_stem(name) for name in ("kernels", "pieces", "labels", "targets")]
compiler = Compiler(*native.FILES, *_OWN)
_advance = native.compiler.entry(advance)


@overload(advance)
def _compiled_advance(equations, u, p, h, control, steps, duration):  # type: ignore[no-untyped-def]
    """The engine's loop is not compiled again, but linked."""
    return lambda equations, u, p, h, control, steps, duration: _advance(
        equations, u, p, h, control, steps, duration
    )


drive = compiler.entry(pieces.drive)


@compiler.entry
def settle(
    equations: Any, states: Matrix, control: Control, targets: Targets, budget: int
) -> tuple[Counts, int]:
    """Integrate each row in place, until its label is clear or the budget of steps is used."""
    labels, memory, steps = np.full(len(states), RUNNING), np.empty(2), 0
    for row in range(len(states)):
        u, taken, speed = states[row].copy(), 0, 0.0
        rates, memory[0] = equations.evaluate(u, 0.0), RUNNING
        for i in range(u.size):
            speed = max(speed, abs(rates[i]) / (targets.floor[i] + abs(u[i])))
        h = min(FIRST_CHANGE / speed, targets.first_step)
        while labels[row] == RUNNING:
            times, track, h = advance(equations, u, 0.0, h, control, 4 + taken // 3, np.inf)
            labels[row], taken = examine(u, times, track, h, targets, memory), taken + times.size
            if labels[row] == RUNNING and taken > budget:
                labels[row] = UNDECIDED
        for i in range(u.size):
            states[row, i] = u[i]
        steps += taken
    return labels, steps


@compiler.entry
def examine(
    u: Vector, times: Vector, track: Matrix, h: float, targets: Targets, memory: Vector
) -> int:
    """The label after these steps from u, which is moved to their end.

    `memory` holds the attractor in whose tube the trajectory is, and for how long it has been.
    """
    moved, remote = 0.0, False
    for i in range(u.size):
        new = track[-1, i] if times.size else u[i]
        moved = max(moved, abs(new - u[i]) / (targets.floor[i] + targets.relative * abs(new)))
        u[i], size = new, abs(new) if targets.relative else new
        if size > targets.far[1, i]:
            return DIVERGES
        remote |= size > targets.far[0, i]
        for step in range(times.size):
            if not targets.allowed[0, i] <= track[step, i] <= targets.allowed[1, i]:
                return LEAVES
    _unwind(u, targets)
    for k in range(targets.dwells.size):
        if _is_within(u, targets, k):
            stays = memory[0] == k and times.size > 0
            for step in range(0, times.size - 1, LOOKS):
                stays = stays and _is_within(track[step], targets, k)
            memory[0], memory[1] = k, memory[1] + times[-1] if stays else 0.0
            if memory[1] >= targets.dwells[k]:
                return k
            break
    else:
        memory[0] = RUNNING
    if not h > 0:
        return DIVERGES if remote else LEAVES if targets.relative else UNDECIDED
    return RESTS if (moved < AT_REST and h > 1e6 * times[0]) or h == np.inf else RUNNING


@inner
def _unwind(u: Vector, targets: Targets) -> None:
    """Take whole turns off."""
    for turn in range(targets.angles.size):
        angle = targets.angles[turn]
        count = math.floor(u[angle] / targets.turns[turn, angle] + 0.5)
        for i in range(u.size):
            u[i] -= count * targets.turns[turn, i]


@inner
def _is_within(u: Vector, targets: Targets, k: int) -> bool:
    for i in range(u.size):
        if not targets.hulls[k, 0, i] < u[i] < targets.hulls[k, 1, i]:
            return False
    d, chords, reach = np.empty(u.size), targets.chords, targets.reach
    for j in range(targets.first[k], targets.first[k + 1]):
        for i in range(u.size):
            d[i] = u[i] - targets.anchors[j, i]
        if targets.angles.size:
            _unwind(d, targets)
        if abs(d[0]) > reach[k, 0] + abs(chords[j, 0]):
            continue
        along, length, worst, form = 0.0, 0.0, 0.0, 0.0
        for i in range(u.size):
            along += d[i] * chords[j, i] / reach[k, i] ** 2
            length += (chords[j, i] / reach[k, i]) ** 2
        share = min(max(along / length, 0.0), 1.0) if length > 0 else 0.0
        for i in range(u.size):
            worst = max(worst, abs(d[i] - share * chords[j, i]) / reach[k, i])
        for i in range(targets.shapes.shape[1]):
            for m in range(u.size):
                form += d[i] * targets.shapes[k, i, m] * d[m]
        if worst < 1 and form < 1:
            return True
    return False
