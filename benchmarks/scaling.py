"""How time and memory grow with M, and what a second core gains: python scaling.py [RUNS]"""

import os
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import process, report, seconds, show

from foldline.continuation import find_tipping, trace_branch
from foldline.continuation.search.integration import ByIntegration
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel
from foldline.model.savings import settings_of
from foldline.model.search import even_start


def one_branch(levels: int) -> Callable[[], object]:
    """That of the state which equal shares lead to."""
    model = SavingsModel(levels)
    mapper = ByIntegration(numerics_of(model).family("beta"), 50.0)
    rest = next(mapper.destinations([np.log(even_start(settings_of(model)))])).u
    return partial(trace_branch, model, dict(zip(model.variables, np.exp(rest), strict=True)))


def job(levels: int, threads: str = "") -> float:
    os.environ["FOLDLINE_THREADS"] = threads
    return seconds(partial(find_tipping, SavingsModel(levels)))


def main(count: int) -> None:
    job(5)
    runs = range(count)
    report("folds --levels 5", [process("-m", "foldline.cli", "folds") for _ in range(3 * count)])
    small, large = one_branch(200), one_branch(2000)
    show("a branch at M=2000", [seconds(large) for _ in runs], "s")
    show("a branch, M=2000 over M=200", [seconds(large) / seconds(small) for _ in runs], "times")
    show("the job at M=100, one thread over all", [job(100, "1") / job(100) for _ in runs], "times")
    times = {levels: [job(levels) for _ in runs] for levels in (5, 30, 100, 200)}
    for levels, own in times.items():
        show(f"the job at M={levels}", own, "s")
    show("the job, M=200 over M=30", list(np.divide(times[200], times[30])), "times")
    for command in ("tipping --levels 400", "states --variant conserving --levels 30"):
        report(command, [process("-m", "foldline.cli", *command.split())])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
