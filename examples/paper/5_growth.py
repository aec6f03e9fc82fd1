"""Figure S2: production in a growing population, and the histograms of resting times."""

import numpy as np
from common import COLOURS, QUICK, label, panels, progress, save, say
from scipy.ndimage import uniform_filter1d

from foldline.model import SavingsModel
from foldline.stochastic import find_switching, simulate

growth = np.log(1800**2 / 500**2) / 40_000  # As in the authors' program.
runs = simulate(SavingsModel(5, beta=35), growth=growth, time=40_000, runs=32, every=10)
production = uniform_filter1d(runs.quantity("production"), 6, axis=1)
high = runs.quantity("majority_level")[:, -1] == 2

figure, axes = panels(2, 2)
for ax, series in zip(axes, (production * runs.quantity("households"), production), strict=False):
    ax.plot(runs.times, series.T, color="#CCCCCC", linewidth=0.5)[0].set_label("other runs")
    for name, ending, colour in (("low", ~high, COLOURS[0]), ("high", high, COLOURS[1])):
        for line in series[ending][:1]:
            ax.plot(runs.times, line, color=colour, linewidth=1, label=f"ends in the {name} state")
label(axes[0], "time", "production Y", yscale="log")
label(axes[1], "time", "production per household", ylim=(9.1, 10))
say(f"growth at {growth:.2g}: {high.sum()} of {high.size} runs end in the high state")

for ax, beta in zip(axes[2:], (50, 15), strict=True):
    result = find_switching(
        SavingsModel(5, beta=beta), time=1e5 if QUICK else 5e6, progress=progress
    )
    stays = [result.resting_times(state) / 300 for state in ("1", "2")]
    ax.hist(stays, 40, histtype="step", log=True, label=["low state", "high state"])
    label(ax, "resting time / τ", "stays", title=f"β = {beta}")
    low, top = result.states
    means = f"mean resting times {low.mean_resting_time:.0f} and {top.mean_resting_time:.0f}"
    longest = f"longest {max(map(max, stays)):.0f} tau of {sum(map(len, stays))}"
    say(f"beta={beta}: {means}, {longest}, high for {top.occupancy:.0%}")
save(figure, "5-growth")
