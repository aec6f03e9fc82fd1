"""The factor A in the mean time of escape, A·exp(S), where theory gives it in closed form.

That is so over a saddle, in one variable with any noise, and in more if the noise is constant and
the flow has the form −M·∇V with a constant M. Gradient flows and Kramers' oscillator are such. Then
A = 2π/λ·√|det J at the saddle / det J at the state| (Eyring, Kramers, Langer), where λ is the
saddle's unstable eigenvalue.
"""

from typing import Any

import numpy as np

from ...continuation.base import Matrix, Vector
from .pushed import Pushed

SAME = 1e-5  # The share by which the conditions may fail, for a Jacobian by differences.
BESIDE = 0.05  # They are checked this far beside the path too.


def prefactor(pushed: Pushed, path: Matrix, saddle: Vector) -> float | None:
    """The path starts at an equilibrium."""
    from scipy.linalg import solve_continuous_lyapunov

    space, equations = pushed.basins.space, pushed.basins.family.equations
    points = np.vstack([path[0], saddle, own := path[:: 1 + len(path) // 20]])
    beside = BESIDE * space.scale(own) * np.random.default_rng(0).normal(size=own.shape)
    points, scale = np.vstack([points, space.clip(own + beside)]), space.floor
    if (amplitudes := pushed.amplitudes(points)) is None or getattr(equations, "laws", None):
        return None
    flow: Any = equations
    jacobians = flow.linearize_many(points, 0.0)[1] * scale / scale[:, None]
    spreads = amplitudes @ amplitudes.mT / np.outer(scale, scale)
    factor = np.sqrt(spreads[1, 0, 0] / spreads[0, 0, 0]) if scale.size == 1 else 1.0
    if scale.size > 1:
        mobility = -jacobians[0] @ solve_continuous_lyapunov(jacobians[0], -spreads[0])
        products = jacobians @ mobility.T  # Symmetric, if M⁻¹J is a Hessian.
        if not (_agree(spreads, spreads[0]) and _agree(products, products.mT)):
            return None
    logs = np.linalg.slogdet(jacobians[:2])[1]
    rate = np.linalg.eigvals(jacobians[1]).real.max()
    value = float(2 * np.pi / rate * factor * np.exp((logs[1] - logs[0]) / 2))
    return value if 0 < value < np.inf else None


def _agree(one: Matrix, other: Matrix) -> bool:
    return bool(np.abs(one - other).max() <= SAME * np.abs(one).max())
