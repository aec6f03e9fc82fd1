"""The compiled loops for many trajectories, and for driven ones. Importing this imports numba."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numba.extending import overload

from ..base import Counts, Matrix, Vector
from ..base.compiler import Compiler, call_address, inner
from ..engine import Control, advance
from ..engine.runge_kutta import DORMAND_PRINCE, ERROR
from ..engine.time_stepping import GROW, NO_ERROR, SAFETY, SHRINK, step_error
from ..systems import native
from . import pieces
from .labels import DIVERGES, LEAVES, RESTS, RUNNING, UNDECIDED
from .targets import Targets

FIRST_CHANGE = 0.01  # Of the state, in the first step.
AT_REST = 1e-12  # The scaled motion in a batch of steps.
BATCH, REJECTIONS = 64, 6  # Explicit steps between two looks; failures before `advance` takes over.
STIFF = 2.0  # It does so too if a step times the fastest rate is more.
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
    count, n = states.shape
    labels, memory, steps = np.full(count, RUNNING), np.empty(2), 0
    point, stages = np.zeros(n + equations.numbers.size), np.zeros((10, n))
    moments, room = np.empty(BATCH), np.empty((BATCH, n))
    for i in range(n, point.size):
        point[i] = equations.numbers[i - n] * (i - n != equations.free)
    for row in range(count):
        u, taken, speed, stiff = states[row], 0, 0.0, False
        for i in range(n):
            point[i], memory[0] = u[i], RUNNING
        call_address(equations.field, point, stages[0])
        for i in range(n):
            speed = max(speed, abs(stages[0, i]) / (targets.floor[i] + abs(u[i])))
        h = min(FIRST_CHANGE / speed, targets.first_step)
        while labels[row] == RUNNING:
            if stiff:
                times, track, h = advance(equations, u, 0.0, h, control, 4 + taken // 3, np.inf)
            else:
                times, track = moments[: min(4 + taken // 3, BATCH)], room
                done, h = _explicit_steps(
                    equations.field, point, u, h, control, stages, times, room
                )
                times, track, stiff = times[:done], room[:done], done < times.size
            if times.size or not h > 0:
                labels[row], taken = (
                    examine(u, times, track, h, targets, memory),
                    taken + times.size,
                )
            if labels[row] == RUNNING and taken > budget:
                labels[row] = UNDECIDED
        steps += taken
    return labels, steps


@inner
def _explicit_steps(
    field: int,
    point: Vector,
    start: Vector,
    h: float,
    control: Control,
    stages: Matrix,
    times: Vector,
    track: Matrix,
) -> tuple[int, float]:
    """The explicit steps of `advance` without its temporary arrays, which cost most of its time.

    Returns how many were taken, and the next length. It stops early at anything unusual.
    """
    n, t, done, failed = start.size, 0.0, 0, 0
    u, new, error, last = stages[7], stages[8], stages[9], stages[6]
    for i in range(n):
        u[i] = point[i] = start[i]
    call_address(field, point, stages[0])
    while done < times.size and failed < REJECTIONS:
        h, apart, turned = min(h, control.longest), 0.0, 0.0
        for stage in range(6):
            for i in range(n):
                slope = 0.0
                for k in range(stage + 1):
                    slope += DORMAND_PRINCE[stage, k] * stages[k, i]
                error[i], point[i] = point[i], u[i] + h * slope
            call_address(field, point, stages[stage + 1])
        for i in range(n):
            apart = max(apart, abs(point[i] - error[i]) / control.absolute[i])
            turned = max(turned, abs(last[i] - stages[5, i]) / control.absolute[i])
            new[i], error[i] = point[i], 0.0
            for k in range(7):
                error[i] += h * ERROR[k] * stages[k, i]
        size = step_error(u, new, error, control)
        if size <= 1:
            if not h * turned < STIFF * apart:
                return done, h
            t += h
            times[done] = t
            for i in range(n):
                track[done, i] = u[i] = new[i]
                stages[0, i] = last[i]
            done += 1
        failed = 0 if size <= 1 else failed + 1
        h *= min(GROW, max(SHRINK, SAFETY * (size + NO_ERROR) ** -0.2))
    return done, h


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
