"""Systems with noise in one variable, and their exact statistics."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from foldline.continuation import read_system


def noisy(folder, drift, noise="sigma", start=1.0, more="", **parameters):
    lines = "\n".join(f"{name} = {value}" for name, value in parameters.items())
    path = folder / "noisy.toml"
    path.write_text(
        f'[parameters]\n{lines}\n[variables]\nx = {start}\n[equations]\nx = "{drift}"\n'
        f'[noise]\nx = "{noise}"\n{more}'
    )
    return read_system(path)


class Well:
    """dx = drift(x) dt + sigma dW, by quadrature on a fine grid."""

    def __init__(self, drift, sigma, reach=3.0):
        self.x, self.diffusion = np.linspace(-reach, reach, 60_001), sigma**2 / 2
        potential = -self.integral(drift(self.x)) / self.diffusion
        self.density = np.exp(-np.minimum(potential - potential.min(), 600))
        self.density /= self.integral(self.density)[-1]

    def integral(self, y):
        return cumulative_trapezoid(y, self.x, initial=0)

    def mass(self, low, high):
        return np.ptp(np.interp([low, high], self.x, self.integral(self.density)))

    def passage(self, start, end):
        """The mean first passage time."""
        behind = self.integral(self.density)
        behind = behind if start < end else 1 - behind
        between = (min(start, end) <= self.x) & (self.x <= max(start, end))
        return self.integral(np.where(between, behind / self.density, 0))[-1] / self.diffusion
