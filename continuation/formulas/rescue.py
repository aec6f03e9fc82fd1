"""The value of a formula where plain arithmetic fails. Importing this module imports numba.

Three remedies are tried in turn.

1. Overflow and underflow: the formula is run again on *wide* numbers m·2^e, whose exponent e has
   no limit.
2. 0·∞ and 0/0 where a variable is 0: that variable is given a wide value far below any double. The
   result counts if it is the same from several sides.
3. 0/0 by cancellation: the value is extrapolated from both sides, by Richardson's method with the
   error estimate of Ridders (1982). It counts if the function is continuous there.
"""

import math
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ..base import Counts, Matrix, Vector
from ..base.compiler import Compiler, call_address, inner

NAMES = (
    "constant",
    "input",
    "add",
    "sub",
    "neg",
    "abs",
    "mul",
    "chain",
    "div",
    "pow",
    "exp",
    "log",
)
CODES = {name: code for code, name in enumerate((*NAMES, "if"))}
CONSTANT, INPUT, ADD, SUB, NEG, ABS, MUL, CHAIN, DIV, POW, EXP, LOG, IF = CODES.values()
HEADER = 7  # Words of a tape: its length, an address and five counts.
ORDINARY = 1e140  # Up to this size a wide number has e = 0. A product of two cannot overflow.
LN2 = math.log(2)
SIDES = np.array([[1.0, -1e5], [1.3, -2e5], [-0.7, -1e5]])  # Wide numbers that stand for 0.
AGREE = 1e-9  # The values from those sides, and an extrapolation's two best.
CANCELLED, USELESS = 2.0**-10, 2.0**-14  # As in `programs`; a neighbour too near to 0/0.
LEVELS, ORDERS = 60, 6  # Of the extrapolation.
Wide = tuple[float, float]


@inner
def _wide(m: float, e: float) -> Wide:
    if m == 0 or not math.isfinite(m) or (e == 0 and 1 / ORDINARY < abs(m) < ORDINARY):
        return m, 0.0
    m, shift = math.frexp(m)
    return (m * 2.0 ** (e + shift), 0.0) if abs(e + shift) < 400 else (m, e + shift)


@inner
def _plain(m: float, e: float) -> float:
    return m * 2.0 ** (e // 2) * 2.0 ** (e - e // 2) if e != 0 else m


@inner
def _exp(x: float) -> Wide:
    if abs(x) < 300 or not math.isfinite(x):
        return math.exp(x), 0.0
    e = np.floor(x / LN2)
    return _wide(math.exp(x - e * LN2) if abs(x) < 1e15 else 1.0, e)


@inner
def _binary(code: int, a: float, i: float, b: float, j: float) -> Wide:
    """An operation on a·2^i and b·2^j."""
    if code in (ADD, SUB):
        b, top = b if code == ADD else -b, j if a == 0 else i if b == 0 else max(i, j)
        return _wide(_plain(a, min(i - top, 0.0)) + _plain(b, min(j - top, 0.0)), top)
    if code == DIV:
        return _wide(a / b, i - j)
    if code != POW:
        return _wide(a * b, i + j)
    exponent = _plain(b, j)
    usual = a**exponent
    if a == 0 or not math.isfinite(a) or (i == 0 and 1 / ORDINARY < abs(usual) < ORDINARY):
        return _wide(usual, 0.0)
    m, e = _exp(exponent * (math.log(abs(a)) + i * LN2))
    return (m if a > 0 else m * (-1.0) ** exponent), e


@inner
def _run(tape: Counts, x: Vector, side: int, zero_wins: bool, out: Vector) -> None:
    """The outputs by wide numbers. Unless `side` is negative, no variable is exactly 0."""
    m, e, arguments = np.empty(tape[6]), np.empty(tape[6]), np.empty(64)
    doubles, at = tape.view(np.float64), HEADER + tape[2] + 2 * tape[4]
    for k in range(m.size):
        code, count, first, last = tape[at], tape[at + 1], tape[at + 2], tape[at + 1 + tape[at + 1]]
        if code == CONSTANT:
            m[k], e[k] = _wide(doubles[at + 2], 0.0)
        elif code == INPUT and side >= 0 and first < tape[3] and x[first] == 0:
            m[k], e[k] = SIDES[side, 0] * (1.5 + math.cos((1 + side) * first)), SIDES[side, 1]
        elif code == INPUT:
            m[k], e[k] = _wide(x[first], 0.0)
        elif code in (NEG, ABS):
            m[k], e[k] = -m[first] if code == NEG else abs(m[first]), e[first]
        elif code == EXP:
            m[k], e[k] = _exp(_plain(m[first], e[first]))
        elif code == LOG:
            m[k], e[k] = math.log(m[first]) + e[first] * LN2, 0.0
        elif code == IF:
            chosen = tape[at + 3] if m[first] != 0 else last
            m[k], e[k] = m[chosen], e[chosen]
        elif code == CHAIN and zero_wins and (m[first] == 0 or m[last] == 0):
            m[k], e[k] = 0.0, 0.0
        elif code < IF:
            m[k], e[k] = _binary(code, m[first], e[first], m[last], e[last])
        else:
            for j in range(count):
                operand = tape[at + 2 + j]
                arguments[j] = _plain(m[operand], min(max(e[operand], -1000.0), 1000.0))
            value = call_address(code, arguments, arguments)
            linear = count == 1 and e[first] < -1000 and abs(value) < 10 * abs(arguments[0])
            slope = value / arguments[0] * m[first]
            m[k], e[k] = _wide(slope, e[first]) if linear else _wide(value, 0.0)
        at += 2 + count
    for k in range(HEADER + tape[2], HEADER + tape[2] + 2 * tape[4], 2):
        out[tape[k]] = _plain(m[tape[k + 1]], e[tape[k + 1]])


@inner
def _limits_at_zero(tape: Counts, x: Vector, out: Vector) -> None:
    sides = np.zeros((4, out.size))
    for side in range(4):
        _run(tape, x, side if side < 3 else -1, side == 3, sides[side])
    for k in range(out.size):
        one, room = sides[0, k], AGREE * abs(sides[0, k])
        agree = abs(sides[1, k] - one) <= room and not abs(sides[2, k] - one) > room
        out[k] = out[k] if out[k] == out[k] else one if agree else sides[3, k]


@inner
def _neighbours(tape: Counts, x: Vector, unit: float, pairs: Matrix) -> int:
    """Write the outputs on both sides at halving distances, until they are too near to 0/0."""
    moved = np.empty(x.size)
    for row in range(2 * LEVELS):
        h = (-1.0) ** row * 0.5 ** (1 + row // 2)
        for i in range(x.size):
            moved[i] = x[i] + h * tape[HEADER + i] * (abs(x[i]) + unit) * (1 + math.cos(i) / 2)
        if abs(call_address(tape[1], moved, pairs[row])) < USELESS:
            return row // 2
    return LEVELS


@inner
def _extrapolate(tape: Counts, x: Vector, nearness: float, out: Vector) -> None:
    pairs, table = np.zeros((2 * LEVELS, out.size)), np.zeros((LEVELS, ORDERS))
    levels = _neighbours(tape, x, 0.0, pairs)
    if levels < 6:  # An input that is about 0 gives no scale.
        levels = _neighbours(tape, x, 1.0, pairs)
    for k in range(out.size if 3 <= levels < LEVELS else 0):
        best, error, last = np.nan, np.inf, 2 * levels - 2
        for level in range(levels):
            table[level, 0] = (pairs[2 * level, k] + pairs[2 * level + 1, k]) / 2
            for order in range(1, min(level + 1, ORDERS)):
                finer, coarser = table[level, order - 1], table[level - 1, order - 1]
                table[level, order] = finer + (finer - coarser) / (4.0**order - 1)
                if level + 2 * ORDERS >= levels and abs(table[level, order] - coarser) < error:
                    best, error = table[level, order], abs(table[level, order] - coarser)
        size = abs(pairs[last - 4, k]) + abs(pairs[last - 3, k]) + abs(best)
        gap, wider = pairs[last, k] - pairs[last + 1, k], pairs[last - 2, k] - pairs[last - 1, k]
        continuous = abs(gap) <= 0.75 * abs(wider) + AGREE * size and error <= 1e3 * AGREE * size
        # A finite value gives way only as far as rounding can have spoilt it.
        spoilt = 10 * error < abs(out[k] - best) < 1e-13 * size / nearness**2
        if continuous and (spoilt or not math.isfinite(out[k])):
            out[k] = best


def _rescue(plan: Any, inputs: Any, outputs: Any) -> None:
    tape = numba.carray(plan[1], plan[1][0])
    x, out = numba.carray(inputs, tape[2]), numba.carray(outputs, tape[5])
    zeros, undefined = False, False
    for i in range(x.size):
        zeros |= x[i] == 0
        if i < tape[3] and not math.isfinite(x[i]):
            return
    nearness = call_address(tape[1], x, out)
    if nearness < 0:
        _run(tape, x, -1, not zeros and abs(nearness) >= CANCELLED, out)
    if abs(nearness) < CANCELLED:
        _extrapolate(tape, x, abs(nearness), out)
    for k in range(out.size):
        undefined |= out[k] != out[k]
    if undefined and zeros and abs(nearness) >= CANCELLED:  # Wide numbers cancel as doubles do.
        _limits_at_zero(tape, x, out)


@cache
def _compiled() -> Any:
    pointer = numba.types.CPointer
    doubles, plan = pointer(numba.float64), pointer(pointer(numba.int64))
    return Compiler(Path(__file__)).c_function(_rescue, numba.void(plan, doubles, doubles))


def address() -> int:
    """Of `void rescue(plan, inputs, outputs)`. The plan's second entry points to the tape."""
    return _compiled().address
