"""foldline beside its peers, on the same equations, in one run: python peers.py [RUNS] [--fine]

Each ratio is the peer's time over foldline's, pair by pair; compile times are left out on both
sides. Errors are the largest among the folds, against the tests' references and closed forms.
`--fine` adds AUTO-07p with steps of 0.02, which takes about ten minutes.
"""

import json
import statistics
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import auto07p
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from timing import spread

from foldline.continuation import find_states, find_tipping, read_system, trace_branch
from foldline.continuation.systems import numerics_of
from foldline.model import SavingsModel

DATA = Path(__file__).parent.parent / "tests" / "data"
WIDE, NARROW = 2 / 27**0.5, 2 * (1e-3 / 3) ** 1.5
CASES = {  # The parameter, its range, where the branch starts, and its folds.
    "hysteresis": ("p", (-1, 1), -1, [WIDE, -WIDE]),
    "narrow-hysteresis": ("p", (-1, 1), -1, [NARROW, -NARROW]),
    "pitchfork": ("p", (-1, 1), -1, []),
    "gene-switch": ("S", (0.1, 20), 0.1, [9.0630882800, 4.2281007774]),
    "detached-branch": ("k", (1, 10), 10, [6]),
    "epidemic": ("beta", (0.05, 1), 0.05, []),
    "brusselator": ("B", (0, 5), 0, []),
    "reactor": ("Da", (0, 0.2), 0, [0.1057389783, 0.0889318462]),
    "lorenz": ("r", (0.5, 30), 30, []),
    "bautin": ("a", (-1, 1), -1, []),
    "bogdanov-takens": ("a", (-1, 1), -1, [0.25]),
    "cusp": ("p", (-1, 1), -1, [WIDE, -WIDE]),
}
ROW = "{:34}{:>11}{:>11}{:>24}{:>12}{:>12}"

Timed = Callable[[], tuple[float, Sequence[float]]]  # Gives seconds, and the folds found.


def timed(folds: Callable[[], Sequence[float]]) -> tuple[float, Sequence[float]]:
    start = time.perf_counter()
    found = folds()
    return time.perf_counter() - start, found


def error(found: Sequence[float], exact: Sequence[float]) -> str:
    if not exact:
        return f"{len(found)} spurious" if len(found) else "no fold"
    if not len(found):
        return "all missed"
    return f"{np.abs(np.subtract.outer(exact, found)).min(axis=1).max():.0e}"


def race(name: str, ours: Timed, peer: Timed, exact: Sequence[float], count: int) -> None:
    pairs = [(ours(), peer()) for _ in range(count)]
    ratios = [theirs[0] / own[0] for own, theirs in pairs]
    times = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
    errors = (error(side[1], exact) for side in pairs[0])
    print(ROW.format(name, *(f"{t:.3g} s" for t in times), spread(ratios), *errors), flush=True)


def thirty_levels(count: int, fine: bool, folder: Path) -> None:
    model, reference = SavingsModel(30), json.loads((DATA / "reference/levels-30.json").read_text())
    exact = sorted({fold for state in reference["stable"] for fold in state["folds"]})
    starts = [np.log([*state.values.values()]) for state in find_states(model).stable]
    ours = partial(timed, lambda: [f.parameters["beta"] for f in find_tipping(model).diagram.folds])

    def branches(step: float) -> tuple[float, list[float]]:
        runs = [auto.branch(u, 50.0, (0, 50), -step, far=40) for u in starts]
        return sum(run.seconds for run in runs), [fold for run in runs for fold in run.folds]

    if auto07p.INSTALLED:
        auto = auto07p.Auto(auto07p.savings_model(model), folder)
        race("M=30, AUTO-07p, steps of 0.5", ours, partial(branches, 0.5), exact, count)
        if fine:
            race("M=30, AUTO-07p, steps of 0.02", ours, partial(branches, 0.02), exact, 1)
    sweep = partial(timed, partial(relax_on_a_grid, model, starts))
    race("M=30, Radau on a grid of 0.5", ours, sweep, exact, 1)


def relax_on_a_grid(model: SavingsModel, starts: Sequence[np.ndarray]) -> list[float]:
    """The paper's method, on foldline's kernels: a fold is where a state's majority changes."""
    flow, folds = numerics_of(model).family("beta").guard.equations, []
    for u in starts:
        for beta in np.arange(49.5, 0.0, -0.5):
            end = solve_ivp(
                lambda _, x, p: flow.evaluate(np.ascontiguousarray(x), p),
                (0, 1e5),
                u,
                "Radau",
                jac=lambda _, x, p: flow.linearize(np.ascontiguousarray(x), p).dense().jacobian,
                args=(beta,),
                rtol=1e-4,
                atol=1e-4,
            ).y[:, -1]
            if end[::4].argmax() != u[::4].argmax() or end.max() > 40:
                folds.append(beta + 0.25)
                break
            u = end
    return folds


def field_of(path: Path, *free: str) -> tuple:
    """Of one of the project's own cases, whose text can be trusted; then the free symbols."""
    tables = tomllib.loads(path.read_text().replace("lambda", "lamda"))  # A keyword of Python.
    names = tables["parameters"] | {name: sp.Symbol(name) for name in [*free, *tables["variables"]]}
    for name, text in tables.get("helpers", {}).items():
        names[name] = sp.sympify(text, names)
    field = [sp.sympify(tables["equations"][name], names) for name in tables["variables"]]
    return field, [names[name] for name in tables["variables"]], *map(names.get, free)


def small_system(name: str, count: int, folder: Path) -> None:
    vary, span, first, exact = CASES[name]
    system = read_system(path := DATA / f"cases/{name}.toml")
    state = find_states(system.with_parameters(**{vary: first})).states[-1]
    x, equations = np.array([*state.values.values()]), field_of(path, vary)

    def folds() -> list[float]:
        return [fold.parameters[vary] for fold in trace_branch(system, state, vary, span).folds]

    def by_auto() -> tuple[float, list[float]]:
        run = auto.branch(x, first, span, 0.1 if first == span[0] else -0.1)
        return run.seconds, run.folds

    folds()
    if auto07p.INSTALLED:
        auto = auto07p.Auto(auto07p.small_system(*equations), folder)
        race(f"{name}, AUTO-07p", partial(timed, folds), by_auto, exact, 7 * count)
    if find_spec("jaxcont"):
        peer = jaxcont_branch(equations, x, span if first == span[0] else span[::-1])
        race(f"{name}, jaxcont", partial(timed, folds), partial(timed, peer), exact, count)


def jaxcont_branch(equations: tuple, x: np.ndarray, span: tuple) -> Callable[[], list[float]]:
    """With its default steps, and compiled by a first call."""
    import jax
    import jaxcont as jc

    jax.config.update("jax_enable_x64", True)
    field, variables, vary = equations
    rates = sp.lambdify([variables, vary], field, "jax")
    problem = jc.bif_problem(lambda u, p, _: jax.numpy.array(rates(u, p)), x, float(span[0]))

    def folds() -> list[float]:
        result = jc.continuation(problem, p_span=span, events=[jc.Fold(), jc.Hopf()])
        return [float(event.p) for event in result.events if event.kind == "fold"]

    folds()
    return folds


def main(count: int, fine: bool) -> None:
    for peer, found in (("AUTO-07p", auto07p.INSTALLED), ("jaxcont", find_spec("jaxcont"))):
        print(f"{peer} is not installed: skipped\n" * (not found), end="")
    print(ROW.format("work, peer", "foldline", "peer", "ratio", "our error", "its error"))
    with tempfile.TemporaryDirectory() as scratch:
        thirty_levels(count, fine, Path(scratch))
        for name in CASES:
            small_system(name, count, Path(scratch))


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    main(numbers[0] if numbers else 3, "--fine" in sys.argv)
