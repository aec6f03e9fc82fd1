"""The stable states with thirty levels, and the way down from the highest one."""

from foldline.continuation import find_tipping
from foldline.model import SavingsModel

tipping = find_tipping(SavingsModel(levels=30), "beta", (0, 50))
for state in tipping.states:
    low, high = state.range
    saving = state.observables["mean_saving"]
    print(f"state {state.id}: mean saving {saving:.3f}, stable for {low:.3f} < beta < {high:.3f}")

for path in tipping.paths("14", "1"):
    print(" -> ".join(["14", *(tip.target for tip in path)]))
print(f"{len(tipping.irreversible)} of {len(tipping.edges)} tips cannot be undone")
