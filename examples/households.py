"""The households beside both variants of the macro equations: python households.py [T]"""

import sys

import numpy as np

from foldline.model import SavingsModel
from foldline.stochastic import simulate

time = float(sys.argv[1]) if len(sys.argv) > 1 else 200_000
kinds = {"households": ("published", "agents"), "published": ("published", "langevin")}
kinds["conserving"] = "conserving", "langevin"
print(f"{'':12}mean saving  production  between takeovers  between returns to level 1")
for name, (variant, method) in kinds.items():
    model = SavingsModel(5, variant=variant, beta=15)
    runs = simulate(model, method=method, time=time, runs=2, window=(2000, time), every=10)
    takeovers = [runs.flows(run).takeovers() for run in range(2)]
    gaps = np.concatenate([np.diff([each.time for each in own]) for own in takeovers])
    returns = np.concatenate([np.diff([t.time for t in own if t.level == 1]) for own in takeovers])
    saving, production = (runs.quantity(each).mean() for each in ("mean_saving", "production"))
    print(f"{name:12}{saving:11.3f}{production:12.2f}{gaps.mean():19.0f}{returns.mean():28.0f}")
