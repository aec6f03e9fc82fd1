"""The savings model's heavy-tailed states, between the engine's coordinates and natural values.

The engine's equations take κ·Σc·m3/CEILING from the growth rate of every m3, and of every m2. No
finite state notices that. In a heavy-tailed one it balances the growth of m3. It also keeps m2
finite, which always grows more slowly than m3 and acts on nothing there. The true m2 solves a
linear equation, and is recovered here.
"""

from typing import TYPE_CHECKING

import numpy as np

from ..continuation import Located
from ..continuation.base import Matrix, Vector
from ..continuation.engine import Natural, Tail
from .levels import by_level
from .parameters import CEILING, MIDDLE

if TYPE_CHECKING:
    from .flow import SavingsEquations

WIDE = 4.0  # The least m2/m1² of a stand-in for an infinite variance.


def tail_of(levels: int, usual: float) -> Tail:
    """`usual` is the third moment up to which finite states commonly reach."""
    order = np.tile(np.arange(4), levels)
    return Tail(order == 3, order >= 2, *np.log([usual, MIDDLE, CEILING]))


def natural_equilibria(model: "SavingsEquations", tail: Tail, states: Matrix, p: Vector) -> Natural:
    """Each row is an equilibrium at its own value of the parameter."""
    from .second_moments import at_rest

    x, growth = np.exp(states), np.full((2, len(states)), np.nan)
    for row in np.flatnonzero(tail.is_heavy(states)):
        factors, second, growth[1, row] = at_rest(model, states[row].copy(), p[row], False)
        _, _, m2, m3 = by_level(x[row])
        m2 *= factors
        m3[:], growth[0, row] = np.inf, second if second >= 0 else np.nan
    return Natural(x, {"m2": growth[0], "m3": growth[1]})


def natural_cycle(model: "SavingsEquations", points: Matrix, p: float, times: Vector) -> Natural:
    """A heavy-tailed cycle. `times` ends in the period; every second point is a midpoint.

    The ratio y of the true m2 to the braked one is periodic, with y' = A·y + b. That is solved by
    the Hermite–Simpson rule. m2 is infinite if a multiplier of A lies outside the unit circle.
    """
    from .kernels import braking_rate

    closed = np.vstack([points, points[:1]])
    brakes = np.array([braking_rate(model, u, p) for u in closed])
    own = by_level(by_level(model.linearize_many(closed, p)[1]).m2.mT).m2.mT  # Of m2 by m2.
    levels = own.shape[1]
    rates = np.zeros((len(closed), levels + 1, levels + 1))  # They act on (y, 1).
    rates[:, :-1, :-1] = own + brakes[:, None, None] * np.eye(levels)
    rates[:, :-1, -1] = -own.sum(axis=2)
    h, one = np.diff(times[::2])[:, None, None], np.eye(levels + 1)
    start, middle, end = h * rates[:-2:2], h * rates[1::2], h * rates[2::2]
    early, late = one / 2 + start / 8, one / 2 - end / 8  # The midpoint, from the two ends.
    steps = np.linalg.solve(
        one - end / 6 - 2 / 3 * middle @ late, one + start / 6 + 2 / 3 * middle @ early
    )
    course = [one]
    for step, before, after in zip(steps, early, late, strict=True):
        course += [(before + after @ step) @ course[-1], step @ course[-1]]
    monodromy, gain = course[-1][:-1, :-1], course[-1][:-1, -1]
    second = np.log(np.abs(np.linalg.eigvals(monodromy)).max()) / times[-1]
    third = (brakes[:-2:2] + 4 * brakes[1::2] + brakes[2::2]) @ h.ravel() / (6 * times[-1])
    first = np.append(np.linalg.solve(np.eye(levels) - monodromy, gain), 1.0)
    x = np.exp(points)
    _, _, m2, m3 = by_level(x)
    m2 *= (np.array(course[:-1]) @ first)[:, :-1] if second < 0 else np.inf
    m3[:] = np.inf
    growth = {"m2": second if second >= 0 else np.nan, "m3": third}
    return Natural(x, {name: np.full(len(x), rate) for name, rate in growth.items()})


def braked(model: "SavingsEquations", x: Vector, growth: float) -> Vector:
    """The engine's coordinates of a heavy-tailed state, from x with the proportions of m3."""
    from .kernels import braking_rate
    from .second_moments import at_rest

    _, m1, m2, m3 = by_level(u := np.log(x))
    m2[:], m3[:] = 2 * m1, m3 + np.log(CEILING)
    m3 += np.log(max(growth / braking_rate(model, u, 0.0), MIDDLE / CEILING))
    m2 += np.log(at_rest(model, u, 0.0, True)[0])
    return u


def with_finite_moments(state: Located) -> dict[str, float]:
    """The values from which finitely many households start in this state.

    An infinite m3 keeps its proportions, at the least size at which no level has a lighter tail
    than a log-normal distribution. An infinite m2 becomes that of a log-normal distribution.
    """
    if not state.growth:
        return state.values
    x = np.array(list((state.values | state.proportions).values()))
    _, m1, m2, m3 = by_level(x)
    known = np.isfinite(m2)
    m3 *= (np.where(known, m2 / m1, WIDE * m1) ** 3 / m3).max()
    m2[~known] = (m1 * np.cbrt(m3))[~known]
    return dict(zip(state.values, x.tolist(), strict=True))
