"""Figure 3: the consumption spikes of a switch, and where their capital came from."""

import numpy as np
from common import QUICK, label, panels, save, say

from foldline.model import SavingsModel
from foldline.stochastic import plot_budget, plot_levels, plot_simulation, simulate

model, settings = SavingsModel(5, beta=15), {"time": 20_000 if QUICK else 200_000, "every": 0.5}
flows = simulate(model, **settings).flows()
rises = [takeover for takeover in flows.takeovers() if takeover.level == 2]
start, peak = rises[0].spike
close = simulate(model, window=(start - 300, start + 900), **settings)

figure, axes = panels(2, 2)
for level in (1, 2, 5):
    line = close.quantity(f"consumption_{level}")[0]
    axes[0].plot(close.times, line, label=f"level {level}")
    axes[1].plot(close.times, line / line[0], label=f"consumption in level {level}")
returns = close.quantity("production")[0] / close.quantity("capital")[0] / 2
axes[1].plot(close.times, returns / returns[0], "k:", label="return on capital")
label(axes[0], "time", "mean consumption")
label(axes[1], "time", "relative to before the spike", xlim=(start - 40, start + 160))
plot_simulation(close, "mean_saving", ax=axes[2])
plot_levels(close, ax=axes[3])
save(figure, "3-switch")
save(plot_budget(close, 2, (start, peak)).figure, "3-switch-budget")
moved = [100 * flows.budget(2, each.spike).arrivals["level 5"] for each in rises]
say(
    f"from level 5 to 2 in {len(moved)} spikes: {np.mean(moved):.2f} ± {np.std(moved):.2f} % of all"
)
