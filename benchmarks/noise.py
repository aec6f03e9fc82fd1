"""Time the simulations beside sdeint, all in one run on one core: python noise.py [RUNS]

The peer integrates the same Itô equations, written in plain NumPy with all M² noises. It has no
repairs, so it runs at a large N. Without sdeint (`pip install sdeint`) it is skipped.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import seconds, show

from foldline.continuation import find_states
from foldline.model import SavingsModel
from foldline.stochastic import simulate

HOUSEHOLDS, DT = 1e9, 0.5


def plain_numpy(model: SavingsModel) -> tuple[Callable, Callable]:
    """The drift and the diffusion matrix of the published variant."""
    beta, tau, kappa, epsilon, _, _ = model.parameters.values()
    s, one = np.array(model.rates), np.eye(model.levels)

    def parts(x):
        c, m1, m2, m3 = x.reshape(-1, 4).T
        r, wage = 0.5 / np.sqrt(c @ m1), 0.5 * np.sqrt(c @ m1)
        mean, a = (1 - s) * (r * m1 + wage), (1 - s) * r
        third = a**3 * (m3 - 3 * m1 * m2 + 2 * m1**3) + mean**3 - mean
        factor = 1 + beta**2 * a**2 * (m2 - m1**2) / 2 + beta**3 * third / 6
        weight = np.exp(beta * (mean - mean.max())) * np.maximum(factor, 1)
        g = (1 - epsilon) * weight / (c @ weight)
        return c, (m1, m2, m3), r, wage, g, g * c + epsilon / s.size

    def drift(x, _):
        c, moments, r, wage, g, q = parts(x)
        rates = [(q - c) / tau]
        for p, (below, m) in enumerate(zip((1, *moments), moments, strict=False), 1):
            inflow = g * (c @ m - m) + epsilon * (m.mean() - m)
            rates.append(p * (r * s - kappa) * m + p * wage * s * below + inflow / tau)
        return np.array(rates).T.ravel()

    def diffusion(x, _):
        c, moments, *_, q = parts(x)
        jumps = np.sqrt(np.outer(c, q) / (tau * HOUSEHOLDS))
        rows = [one[:, None, :] - one[:, :, None]]
        rows += [one[:, None, :] * (m[:, None] - m) / c for m in moments]
        return (np.stack(rows, axis=1) * jumps).reshape(x.size, -1)

    return drift, diffusion


def our_step(levels: int, steps: int) -> float:
    run = partial(simulate, SavingsModel(levels, beta=15), households=HOUSEHOLDS, every=steps * DT)
    return seconds(partial(run, time=steps * DT)) / steps


def main(count: int) -> None:
    model = SavingsModel(5, beta=15)
    our_step(5, 10), simulate(model, method="agents", time=10)
    show("a step at M=5", [1e6 * our_step(5, 2_000_000) for _ in range(count)], "µs")
    ratios = [our_step(200, 50_000) / our_step(30, 300_000) for _ in range(count)]
    show("a step at M=200 over one at M=30", ratios, "times")
    agents = partial(simulate, model, method="agents", households=250_000, time=10_000)
    show("250,000 households for 10,000 time units", [seconds(agents) for _ in range(count)], "s")
    try:
        import sdeint
    except ImportError:
        print("sdeint is not installed: skipped")
        return
    start, equations = np.array([*find_states(model).stable[0].values.values()]), plain_numpy(model)
    assert np.allclose(equations[0](1.01 * start, 0), model.field(1.01 * start), rtol=1e-9)
    for name, steps in (("itoint", 500), ("itoEuler", 10_000)):
        peer = partial(getattr(sdeint, name), *equations, start, DT * np.arange(steps + 1))
        ratios = [seconds(peer) / steps / our_step(5, 2_000_000) for _ in range(count)]
        show(f"steps a second at M=5, over sdeint.{name}", ratios, "times")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
