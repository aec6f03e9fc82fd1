"""Which of the savings model's states are fragile? python fragility.py [M]

It draws each state's least shock and lowest barrier, how far β may fall, and where the highest
state ends if β falls further.
"""

import sys

from matplotlib.figure import Figure

from foldline.continuation import find_critical_rates
from foldline.model import SavingsModel
from foldline.stochastic import find_all_tipping

levels = int(sys.argv[1]) if len(sys.argv) > 1 else 30
tipping = find_all_tipping(model := SavingsModel(levels), "beta", (0, 50))
states = [state for state in tipping.states if state.parameters["beta"] == 50]
ids = [state.id for state in states]


def least(mechanism):
    tips = sorted(tipping.by(mechanism), key=lambda tip: -tip.threshold)
    return {tip.source: tip for tip in tips}


figure = Figure(figsize=(10, 6.5), layout="constrained")
(shocks, barriers), (ranges, ramps) = figure.subplots(2, 2)
for ax, mechanism, label in (
    (shocks, "shock", "least shock (households in a million)"),
    (barriers, "noise", "lowest barrier (per million households)"),
):
    tips = [least(mechanism)[name] for name in ids if name in least(mechanism)]
    bars = ax.bar([tip.source for tip in tips], [1e6 * tip.threshold for tip in tips])
    ax.bar_label(bars, [f"→{tip.target}" for tip in tips], fontsize=7)
    ax.set(xlabel="state at β = 50, and where it tips to", ylabel=label)
    print(f"By {mechanism}, the most fragile is state {tipping.most_fragile(mechanism).source}.")

lowest = [state.range[0] for state in states]
ranges.bar(ids, [50 - beta for beta in lowest], bottom=lowest, color="0.75")
ranges.set(xlabel="state", ylabel="β for which it is stable", ylim=(0, 50))
print(f"A ramp that stays within those ranges tips {len(least('rate'))} of the states.")

last = 15 if levels > 5 else 5
rates = find_critical_rates(model, "beta", (50, last), start=ids[-1])
edges = rates.rates[ids[-1]]
ends = [rates.outcomes[ids[-1]], *(each.faster for each in rates.thresholds)]
steps = [edges[0], *(each.rate for each in rates.thresholds), edges[1]]
ramps.stairs([*map(int, ends)], steps, baseline=None, linewidth=2)
ramps.set(xscale="log", yticks=[*map(int, ends)], xlabel=f"rate at which β falls from 50 to {last}")
ramps.set_ylabel(f"where state {ids[-1]} ends")
figure.savefig("fragility.png", dpi=130)
