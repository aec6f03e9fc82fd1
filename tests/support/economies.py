"""Look for missed states in random economies: python tests/support/economies.py [COUNT]

The full equations of each economy are integrated with SciPy from several starts. Wherever the
shares settle, `find_states` must list that state; where they oscillate, it must say so.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import oracle
from scipy.integrate import solve_ivp

from foldline.continuation import Fate, find_states
from foldline.model import SavingsModel

SEED = 2026
RANGES = {"beta": (0.1, 100), "tau": (50, 1000), "epsilon": (0.005, 0.3), "kappa": (0.02, 0.1)}
EVALUATIONS = 60_000  # Of the field, after which a trajectory that still moves is given up.
SETTLED, SWINGING = 1e-8, 1e-3  # The range of a share over the later half of a stretch of time.


class Outcome(NamedTuple):
    kind: str  # "settles", "oscillates" or "undecided".
    u: np.ndarray  # The logarithms of the last state.


def economy(number):
    """Even numbers have evenly spaced rates, and every fifth is of the conserving variant."""
    rng = np.random.default_rng([SEED, number])
    levels = int(rng.integers(3, 41))
    values = {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in RANGES.items()}
    rates = rng.uniform(0.02, 0.98, levels) if number % 2 else None
    variant = "published" if number % 5 else "conserving"
    return SavingsModel(levels, rates=rates, variant=variant, **values)


def starts(model, number):
    """Equal shares, nearly everyone in one of two random levels, and a random state."""
    rng, levels = np.random.default_rng([SEED, number, 1]), model.levels
    even = np.tile([1 / levels, 100.0, 1.2e4, 1.8e6], levels)
    yield even
    for level in rng.choice(levels, 2, replace=False):
        x = even.copy()
        x[::4] = 0.1 / levels + 0.9 * (np.arange(levels) == level)
        yield x
    yield oracle.random_state(rng, levels)


def relax(model, x, **changes):
    """Integrate for ever longer stretches of time, until it is clear what the shares do."""
    options = {"hold": True, **changes}
    u, time, used, swing = np.log(x), 10 * model.parameters["tau"], 0, np.inf

    def overflows(_, u):
        return u.max() - 300

    overflows.terminal = True
    while used < EVALUATIONS:
        with np.errstate(all="ignore"):
            run = solve_ivp(
                lambda _, u: oracle.log_field(u, model, **options),
                (0, time),
                u,
                "LSODA",
                jac=lambda _, u: oracle.log_jacobian(u, model, **options),
                events=overflows,
                rtol=1e-10,
                atol=1e-7,
            )
        if run.status < 0 or not np.isfinite(run.y).all():
            return Outcome("undecided", u)
        u, used, before = rescaled(run.y[:, -1]), used + run.nfev, swing
        late = run.y[::4, np.searchsorted(run.t, run.t[-1] / 2) - 1 :]
        swing = np.ptp(np.exp(late), axis=1).max()
        time *= 2 if run.nfev < EVALUATIONS / 8 and run.status == 0 else 1
        if swing < SETTLED:
            if np.linalg.eigvals(oracle.log_jacobian(u, model, **options)).real.max() < 1e-9:
                return Outcome("settles", u)
            u, time = u + 1e-3 * np.cos(np.arange(u.size)), 10 * model.parameters["tau"]
    return Outcome("oscillates" if swing > max(SWINGING, 0.9 * before) else "undecided", u)


def rescaled(u):
    """Only the proportions of a moment act once it is far beyond the one below, so cap its size."""
    u = u.copy()
    if u[3::4].max() > 200:
        u[2::4] -= max(u[2::4].max() - 70, 0)
        u[3::4] -= u[3::4].max() - 150
    return u


def outcomes(number):
    model = economy(number)
    return [relax(model, x) for x in starts(model, number)]


def misses(found, reached):
    """What the trajectories show and the list of states does not."""
    rest = [oracle.vector(state)[::4] for state in found.stable if state.kind == "equilibrium"]
    swings = len(rest) < len(found.stable) or {Fate.OSCILLATES, Fate.IRREGULAR} & {*found.fates}
    lines = {"it says that the economy diverges"} if Fate.DIVERGES in found.fates else set()
    for kind, u in reached:
        shares = np.exp(u[::4])
        if kind == "settles" and not any(np.abs(each - shares).max() < 1e-5 for each in rest):
            lines.add(f"a state with its majority in level {shares.argmax() + 1} is missing")
        if kind == "oscillates" and not swings:
            lines.add("an oscillation is not mentioned")
    return sorted(lines)


def examine(number):
    reached = outcomes(number)
    return reached, misses(find_states(economy(number)), reached)


def main(count):
    tally = Counter()
    with ProcessPoolExecutor() as pool:
        for number, (reached, lines) in enumerate(pool.map(examine, range(count))):
            tally.update(f"trajectories: {kind}" for kind, _ in reached)
            heavy = any(kind == "settles" and u.max() > 60 for kind, u in reached)
            tally["economies that rest with a heavy tail"] += heavy
            tally["economies with a miss"] += bool(lines)
            for line in lines:
                print(f"economy {number}, {economy(number)}: {line}", flush=True)
    print(*(f"{name}: {n}" for name, n in sorted(tally.items())), sep="\n")
    return bool(tally["economies with a miss"])


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 200))
