"""Fill the compile cache, by running a small job of each kind in a process of its own."""

import time
from contextlib import ExitStack
from typing import Any

from ..continuation import find_basins, find_states, find_tipping, from_sympy
from ..continuation.base import cores
from ..continuation.base.processes import in_background
from ..model import SavingsModel
from ..stochastic import find_barriers, find_switching, simulate
from .terminal import progress, tell


def _engine() -> None:
    """A Brusselator has cycles, and its second parameter makes a 0/0."""
    import sympy as sp

    x, y, b, k = sp.symbols("x y b k")
    rates = {x: 1 - (b + 1) * x + x**2 * y, y: b * x - x**2 * y + sp.sin(k * x) / k - x}
    system = from_sympy(rates | {sp.Symbol("z"): x - sp.Symbol("z")}, {b: 3, k: 0}, noise={x: 0.1})
    find_tipping(system, "b", (1, 3))
    simulate(system, time=1)
    well = from_sympy({x: x - x**3}, {}, noise={x: 1})
    find_basins(well, samples=1)
    find_barriers(well)


def _intervals() -> None:
    import sympy as sp

    x = sp.Symbol("x")
    find_states(from_sympy({x: x - x**3}, {}, bounds={x: (-2, 2)}))


def _model() -> None:
    find_states(SavingsModel(3))
    find_states(SavingsModel(6, variant="conserving"))


def _noise() -> None:
    find_switching(SavingsModel(5, beta=15), time=10, runs=1)
    simulate(SavingsModel(3), time=1, households=100, method="agents")
    find_barriers(SavingsModel(5, beta=15), source=2)


PARTS = {
    "the savings model": _model,
    "the engine": _engine,
    "the noise": _noise,
    "the interval arithmetic": _intervals,
}


def compile_all() -> int:
    waiting, running, done = list(PARTS), dict[str, Any](), 0
    with progress(f"Compiling {', '.join(PARTS)}"), ExitStack() as stack:
        while waiting or running:
            while waiting and len(running) < min(cores(), 2):
                running[waiting[0]] = stack.enter_context(in_background(PARTS[waiting[0]]))
                waiting.pop(0)
            time.sleep(0.1)
            for part in [part for part in running if running[part].poll() is not None]:
                if running.pop(part).returncode:
                    PARTS[part]()  # Doing it here reports why it failed, or succeeds.
                tell(f"{(done := done + 1)} of {len(PARTS)}: {part} is ready")
    return 0
