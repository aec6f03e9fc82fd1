"""The state in which most households save least, without a search for all the others."""

import numpy as np

from foldline.continuation import trace_branch
from foldline.stochastic import simulate


def lowest_branch(model, vary="beta", span=(49, 50)):
    """Let a vast population settle from equal shares; Newton's method does the rest."""
    run = simulate(model, households=1e30, time=6000, every=6000)
    guess = {name: series[0, -1] for name, series in run.values.items()}
    (branch,) = trace_branch(model, guess, vary, span).branches
    assert branch.stable.all() and (branch.observables["majority_level"] == 1).all()
    return branch


def by_level(branch, name, point):
    """A variable, such as "c" or "m1", for each level at one point of a branch."""
    levels = len(branch.values) // 4
    return np.array([branch.values[f"{name}_{level + 1}"][point] for level in range(levels)])
