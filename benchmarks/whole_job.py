"""Time the main job as a whole process, beside the paper's method: python whole_job.py [RUNS]

The peer relaxes the same equations with SciPy's Radau, from one start for each level, at one
value of β. A brute-force diagram repeats that for each value on its grid. Needs Linux or macOS.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy.integrate import solve_ivp

from foldline.model import SavingsModel


def process(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(arguments)}")
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return time.perf_counter() - start, usage.ru_maxrss / unit


def one_grid_value(levels: int) -> float:
    flow = SavingsModel(levels)._family("beta").guard.equations
    start = time.perf_counter()
    for level in range(levels):
        shares = 0.05 / levels + 0.95 * (np.arange(levels) == level)
        x = np.column_stack([shares, np.tile([100, 1.01e4, 1.03e6], (levels, 1))]).ravel()
        solve_ivp(
            lambda _, u: flow.evaluate(np.ascontiguousarray(u), 50.0),
            (0, 1e5),
            np.log(x),
            "Radau",
            jac=lambda _, u: flow.linearize(np.ascontiguousarray(u), 50.0).dense().jacobian,
            rtol=1e-4,
            atol=1e-4,
        )
    return time.perf_counter() - start


def report(name: str, runs: list[tuple[float, float]]) -> float:
    seconds = [run[0] for run in runs]
    median, spread = statistics.median(seconds), f"({min(seconds):.2f} to {max(seconds):.2f})"
    print(f"{name:28}{median:7.2f} s {spread:18}{max(run[1] for run in runs):5.0f} MB", flush=True)
    return median


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FOLDLINE_CACHE"] = scratch
        job = ("-m", "foldline.cli", "tipping", "--out", f"{scratch}/results", "--levels")
        report(
            "import numba, as a yardstick", [process("-c", "import numba") for _ in range(count)]
        )
        report("--help", [process("-m", "foldline.cli", "--help") for _ in range(count)])
        report("first run, M=30", [process(*job, "30")])
        ours = {m: report(f"M={m}", [process(*job, str(m)) for _ in range(count)]) for m in (5, 30)}
        for levels, seconds in ours.items():
            ratio = one_grid_value(levels) / seconds
            print(f"M={levels}: one grid value of the peer takes {ratio:.2f} times the whole job")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
