"""Figure S5: the lowest state as the levels grow finer, and with uneven rates."""

from itertools import pairwise

import numpy as np
from common import QUICK, label, panels, progress, save, say
from lowest import by_level, lowest_branch
from scipy.stats import wasserstein_distance

from foldline.continuation import find_states
from foldline.model import SavingsModel


def distribution(model):
    progress(f"{model.levels} levels")
    return np.array(model.rates), by_level(lowest_branch(model), "c", -1)


def distance(one, other):
    return wasserstein_distance(one[0], other[0], one[1], other[1])


counts = [5, 6, 10, 30, 31, 100] if QUICK else list(range(5, 201))
states = {levels: distribution(SavingsModel(levels)) for levels in counts}
steps = {b: distance(states[a], states[b]) for a, b in pairwise(counts) if b == a + 1}

# With rates this extreme the lowest state has a heavy tail.
model = SavingsModel(rates=np.random.default_rng(0).uniform(0.001, 0.999, 100))
lowest = find_states(model).stable[0]
uneven = np.array(model.rates), np.array([lowest.values[f"c_{k}"] for k in range(1, 101)])

figure, axes = panels(1, 3)
for levels in sorted({5, 10, 30, 100, counts[-1]}):
    rates, shares = states[levels]
    axes[0].plot(rates, shares / np.diff(rates)[0], label=f"M = {levels}")
label(axes[0], "saving rate", "density of households", yscale="log")
axes[1].plot(list(steps), list(steps.values()), ".", label="between M − 1 and M")
label(axes[1], "number of levels M", "Wasserstein distance", xscale="log", yscale="log")
axes[2].plot(*states[100], label="even rates")
axes[2].plot(*uneven, ".", label="random rates")
label(axes[2], "saving rate", "share of the households, M = 100", yscale="log")
save(figure, "7-many-levels")
say("distance to the previous M: " + ", ".join(f"{steps[m]:.2g} at {m}" for m in (6, max(steps))))
say(f"M=100: mean saving {np.dot(*states[100]):.4f}, with random rates {np.dot(*uneven):.4f}")
say(f"with those, m3 grows at the rate {lowest.growth['m3']:.2g}")
