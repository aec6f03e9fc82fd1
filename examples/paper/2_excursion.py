"""Figures 2 and S1: an excursion below the fold, its net flows, and the activity."""

import numpy as np
from common import label, panels, save, say

from foldline.model import SavingsModel
from foldline.stochastic import plot_flows, plot_simulation, simulate

run = simulate(SavingsModel(5, beta=5), start="1", time=30_000, every=1)
flows = run.flows()
rise = flows.times[flows.net(1, 2).argmax()]
span = rise - 300, rise + 1500
back = flows.times[np.where(flows.within(span), flows.net(1, 2), 0).argmin()]

figure, axes = panels(2, 2)
plot_simulation(run, "mean_saving", ax=axes[0])
plot_simulation(run, "activity", ax=axes[1])
plot_flows(run, span, ax=axes[2])
pairs = [(k, m) for k in range(1, 6) for m in range(k + 1, 6)]
for offset, name, time in ((-0.2, "excitation", rise), (0.2, "recovery", back)):
    nets = [np.interp(time, flows.times, flows.net(*pair)) for pair in pairs]
    axes[3].bar(np.arange(len(pairs)) + offset, nets, 0.4, label=f"{name}, t = {time:g}")
axes[3].set_xticks(range(len(pairs)), [f"{k}→{m}" for k, m in pairs])
axes[3].set_yscale("symlog", linthresh=1e-5)
label(axes[3], "levels", "net jumps per household and time")
save(figure, "2-excursion")
usual, most = 300 * np.median(flows.activity), 300 * flows.activity.max()
say(f"updates that change a rate: {usual:.0%} usually, up to {most:.0%} in an excursion")
say(f"level 2 peaks at a share of {flows.shares[1].max():.2f}")
