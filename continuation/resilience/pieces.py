"""The loop through the pieces of a driven system. This module compiles under numba."""

from typing import Any

import numpy as np

from ..base import Matrix, Vector
from ..engine import Control, advance

LONGEST_BATCH = 1024  # Of steps.


def drive(
    equations: Any,
    u: Vector,
    widths: Vector,
    table: Matrix,
    control: Control,
    far: Vector,
    room: int,
) -> tuple[Vector, Matrix, int]:
    """Integrate through pieces of these lengths.

    The equations read `numbers`: the clock's speed, and then the piece's row of the table.
    """
    times, states, u = np.empty(room), np.empty((room, u.size - 1)), u.copy()
    times[0], count, h = 0.0, 1, widths[0] / LONGEST_BATCH
    for i in range(u.size - 1):
        states[0, i] = u[i]
    for piece in range(widths.size):
        equations.numbers[0], u[-1], left, batch = 1 / widths[piece], 0.0, widths[piece], 16
        for i in range(table.shape[1]):
            equations.numbers[1 + i] = table[piece, i]
        while left > 0:
            later, more, onward = advance(
                equations, u, 0.0, h, control, min(batch, room - count), left
            )
            for step in range(later.size):
                times[count + step] = times[count - 1] + later[step]
                for i in range(u.size - 1):
                    states[count + step, i] = more[step, i]
            count, escaped = count + later.size, not (later.size and onward > 0)
            for i in range(u.size if later.size else 0):
                u[i] = more[-1, i]
                escaped |= abs(u[i]) > far[i]
            if escaped:
                return times[:count], states[:count], piece
            left, batch = left - later[-1], min(4 * batch, LONGEST_BATCH)
            h = max(h, onward) if left <= 0 and later.size == 1 else onward
    return times[:count], states[:count], widths.size
