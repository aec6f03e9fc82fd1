"""Figure 4: the correlation time of production against the strength of the noise."""

import numpy as np
from common import QUICK, label, panels, progress, save, say

from foldline.model import SavingsModel
from foldline.stochastic import plot_spectra, sweep_coherence

households = 1e3 * np.array([70, 110, 170, 235, 270, 310, 350, 430, 620, 1000])
figure, axes = panels(1, 2)
for beta, marker in ((5, "o"), (8, "s"), (50, "^")):
    model = SavingsModel(5, beta=beta)
    result = sweep_coherence(model, households, runs=2 if QUICK else 64, progress=progress)
    times, errors = np.transpose([(p.correlation_time, p.error) for p in result.points])
    axes[0].errorbar(households**-0.5, times, errors, marker=marker, capsize=2, label=f"β = {beta}")
    say(
        f"beta={beta}: " + ", ".join(f"{t:.0f}±{e:.0f}" for t, e in zip(times, errors, strict=True))
    )
label(axes[0], "noise intensity Γ = 1/√N", "correlation time of production")
plot_spectra(result, ax=axes[1]).set_title("β = 50", loc="right")
save(figure, "4-coherence")
