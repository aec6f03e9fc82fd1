"""What the benchmarks share. `process` needs Linux or macOS."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def process(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run of Python."""
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(arguments)}")
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return time.perf_counter() - start, usage.ru_maxrss / unit


def spread(values: Sequence[float]) -> str:
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def show(name: str, values: Sequence[float], unit: str) -> None:
    print(f"{name:46}{spread(values)} {unit}", flush=True)


def report(name: str, runs: Sequence[tuple[float, float]]) -> None:
    show(name, [run[0] for run in runs], f"s, {max(run[1] for run in runs):.0f} MB")
