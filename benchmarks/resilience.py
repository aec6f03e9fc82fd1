"""Basins, barriers and critical rates: python resilience.py

The small cases and the savings model run as whole processes, once compiled. The starts of a basin
are timed beside a loop over SciPy's solve_ivp, which has the same tolerance, stops as soon as it is
near an attractor, and is timed on a hundredth of the starts.
"""

import subprocess
import sys

import numpy as np
from peers import DATA
from scipy.integrate import solve_ivp
from timing import seconds

from foldline.continuation import find_basins, read_system

CASES, BOX, STARTS = DATA / "tipping", "--bound x=-2:2 --bound y=-2:2", 100_000
COMMANDS = [
    f"basins basin-parabola.toml {BOX}",
    f"basins rings.toml {BOX}",
    *(f"barriers {name}.toml" for name in ("action-kramers", "action-maier-stein", "rings", "may")),
    "critical-rate rate-shift.toml --ramp lam=0:3",
    "critical-rate rate-overshoot.toml --ramp mu=1-2/cosh(t)^2",
    "basins --levels 30",
    "barriers --levels 30",
    "critical-rate --levels 30 --ramp beta=50:30",
]


def process(command: str) -> None:
    words = [sys.executable, "-m", "foldline.cli", *command.split()]
    subprocess.run(words, cwd=CASES, check=True, capture_output=True)


def by_scipy(count: int) -> float:
    def field(_, z):
        u = z[0] - z[1] ** 2
        return [u - u**3 - 2 * z[1] ** 2, -z[1]]

    def arrived(_, z):
        return np.hypot(abs(z[0]) - 1, z[1]) - 1e-3

    arrived.terminal = True
    starts = np.random.default_rng(0).uniform(-2, 2, (count, 2))
    runs = (solve_ivp(field, (0, 1e3), z, events=arrived, rtol=1e-6, atol=1e-6) for z in starts)
    return np.mean([run.y[0, -1] > 0 for run in runs])


def main() -> None:
    system, box = read_system(CASES / "basin-parabola.toml"), dict.fromkeys("xy", (-2, 2))
    find_basins(system, box, samples=100)
    for _ in range(3):
        ours = seconds(lambda: find_basins(system, box, samples=STARTS))
        theirs = 100 * seconds(lambda: by_scipy(STARTS // 100))
        print(f"{STARTS:,} starts and both shocks: {ours:.2f} s, {theirs / ours:.0f} times as fast")
    for command in (COMMANDS[-3].replace("30", "3"), "barriers --set beta=15", COMMANDS[2]):
        process(command)
    for command in COMMANDS:
        print(f"{seconds(lambda command=command: process(command)):6.1f} s  {command}", flush=True)


if __name__ == "__main__":
    main()
