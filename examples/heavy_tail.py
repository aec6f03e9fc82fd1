"""A heavy-tailed economy beside its households: python heavy_tail.py [T]"""

import sys

import numpy as np

from foldline.continuation import find_states
from foldline.model import SavingsModel
from foldline.stochastic import simulate

time = float(sys.argv[1]) if len(sys.argv) > 1 else 50_000
model = SavingsModel(10, tau=100)
names = "mean_saving", "production", "capital_cv"
print(f"{'':12}mean saving  production  variation of capital  between changes of majority")
for state in find_states(model).stable:
    saving, production, variation = map(state.quantity, names)
    print(f"state {state.id:6}{saving:11.3f}{production:12.2f}{variation:22.1f}")
for name, method in {"Langevin": "langevin", "households": "agents"}.items():
    runs = simulate(model, method=method, time=time, runs=2, window=(2000, time), every=10)
    changes = sum(len(runs.flows(run).takeovers()) for run in range(2))
    saving, production, variation = (np.mean(runs.quantity(each)) for each in names)
    gap = 2 * (time - 2000) / max(changes, 1)
    print(f"{name:12}{saving:11.3f}{production:12.2f}{variation:22.1f}{gap:29.0f}")
