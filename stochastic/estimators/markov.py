"""The chain of states that the switches define, and whether it describes the record."""

from dataclasses import dataclass

import numpy as np

from ...continuation.base import Counts, Matrix, Vector
from .resting import Stays

LEVEL = 0.01  # Of each test.
ENOUGH = 20  # Whole stays, or switches, for a test.
MATERIAL = 0.05  # The least distance from an exponential distribution that counts.
SHUFFLES = 499
RESAMPLES = 400
TIE = 1e-9  # Statistics this near are equal but for rounding.


@dataclass(frozen=True, kw_only=True)
class MarkovCheck:
    """Whether a Markov chain in continuous time describes the record.

    Attributes:
        holds: None if there are too few switches to tell.
        exponential: By state, the p-value of its stays being exponential.
        memoryless: The p-value of the next state not depending on the previous one.
        reasons: What speaks against the chain.
    """

    holds: bool | None
    exponential: dict[str, float]
    memoryless: float | None
    reasons: tuple[str, ...]


def check(stays: Stays, ids: list[str]) -> MarkovCheck:
    durations = {name: stays.whole(index) for index, name in enumerate(ids)}
    tests = {name: _exponential(own) for name, own in durations.items() if own.size >= ENOUGH}
    failed = [n for n, (gap, p) in tests.items() if p < LEVEL / len(tests) and gap > MATERIAL]
    reasons = [f"the stays in state {', '.join(failed)} are not exponential"] if failed else []
    memoryless = _memoryless(stays, len(ids))
    if memoryless is not None and memoryless < LEVEL:
        reasons.append("the next state depends on the previous one")
    return MarkovCheck(
        holds=False if reasons else True if tests else None,
        exponential={name: p for name, (_, p) in tests.items()},
        memoryless=memoryless,
        reasons=tuple(reasons),
    )


def _exponential(durations: Vector) -> tuple[float, float]:
    """Kolmogorov's distance, and its p-value for a fitted mean.

    The p-value scales Kolmogorov's limit so that it meets Stephens's 1 % point for this case.
    """
    from scipy import special, stats

    gap, n = stats.kstest(durations / durations.mean(), "expon").statistic, durations.size
    modified = (gap - 0.2 / n) * (n**0.5 + 0.26 + 0.5 / n**0.5)
    return float(gap), float(special.kolmogorov(modified * special.kolmogi(0.01) / 1.308))


def _memoryless(stays: Stays, size: int) -> float | None:
    """A likelihood ratio test. It shuffles the successors of each state, so counts may be small."""
    from scipy.special import xlogy
    from scipy.stats import random_table

    inside = stays.run[:-2] == stays.run[2:]
    before, here, after = (stays.state[i : i + inside.size][inside] for i in range(3))
    if here.size < ENOUGH:
        return None
    observed, shuffled, rng = 0.0, np.zeros(SHUFFLES), np.random.default_rng(0)
    for state in np.unique(here):
        table = np.zeros((size, size), int)
        np.add.at(table, (before[here == state], after[here == state]), 1)
        table = table[table.any(axis=1)][:, table.any(axis=0)]
        if min(table.shape) > 1:
            others = random_table(table.sum(axis=1), table.sum(axis=0)).rvs(
                SHUFFLES, random_state=rng
            )
            observed += xlogy(table, table).sum()
            shuffled += xlogy(others, others).sum(axis=(1, 2))
    return float((1 + (shuffled >= observed - TIE).sum()) / (1 + SHUFFLES))


def passage_times(counts: Counts, time: Vector) -> Matrix:
    """The mean time from each state to each other; NaN where arrival is not certain.

    They rest on mean resting times and jump chances alone, so stays need not be exponential.
    """
    size, exits = time.size, counts.sum(axis=1)
    table = np.full((size, size), np.nan)
    for target in range(size):
        links = (counts > 0) & (np.arange(size) != target)[:, None]
        lost = ~_reaching(links, np.arange(size) == target)
        sure = np.flatnonzero(~_reaching(links, lost) & (np.arange(size) != target))
        balance = np.diag(exits[sure]) - counts[np.ix_(sure, sure)]
        table[sure, target] = np.linalg.solve(balance, time[sure])
    return table


def _reaching(links: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """The states from which some path leads into the goal."""
    while ((wider := goal | links[:, goal].any(axis=1)) != goal).any():
        goal = wider
    return goal


def occupancy_intervals(stays: Stays, time: Vector) -> Matrix:
    """By resampling blocks of successive stays, so that no chain is assumed."""
    from scipy.special import stdtrit

    size = stays.state.size
    if size < ENOUGH:
        return np.tile([0.0, 1.0], (time.size, 1))
    count = max(10, round(size**0.5))
    blocks = np.zeros((count, time.size))
    np.add.at(blocks, (np.arange(size) * count // size, stays.state), stays.duration)
    totals = (
        np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), RESAMPLES) @ blocks
    )
    errors = (totals / totals.sum(axis=1, keepdims=True)).std(axis=0)
    margins = stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1)) * errors
    return np.clip((time / time.sum())[:, None] + np.outer(margins, [-1, 1]), 0.0, 1.0)
