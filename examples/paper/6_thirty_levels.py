"""Figures S3, S4 and S6: thirty levels, their states, and two runs with noise."""

from common import QUICK, label, panels, progress, save, say

from foldline.continuation import find_states
from foldline.model import SavingsModel, plot_shares
from foldline.stochastic import plot_levels, plot_simulation, simulate

states = find_states(model := SavingsModel(30))
figure, axes = panels(1, 3)
plot_shares(states, ax=axes[0])
saving = [state.observables["mean_saving"] for state in states.stable]
names = {"production": "production per household", "capital_cv": "variation of capital (CV)"}
for ax, (name, text) in zip(axes[1:], names.items(), strict=True):
    values = [state.observables[name] for state in states.stable]
    ax.plot(saving, values, "o", label="stable state")
    label(ax, "mean saving rate", text)
    say(f"{name}: from {values[0]:.3f} in the lowest state to {values[-1]:.3f} in the highest")
save(figure, "6-thirty-states")

time = 3e4 if QUICK else 2e5
runs = simulate(model, households=5_290_000, time=time, runs=2, progress=progress)
figure, axes = panels(2, 2)
plot_levels(runs, 0, ax=axes[0])
plot_levels(runs, 1, ax=axes[1])
plot_simulation(runs, "mean_saving", ax=axes[2])
plot_simulation(runs, "production", ax=axes[3])
save(figure, "6-thirty-noise")
