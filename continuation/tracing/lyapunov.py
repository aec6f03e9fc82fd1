"""The first Lyapunov coefficient, which tells a gentle onset of oscillation from a jump.

The formula is that of Kuznetsov (2004), with |q| = 1 and
⟨p, q⟩ = 1. Its multilinear forms are read off the Fourier modes of the field on small circles
around the equilibrium, so no higher derivatives are needed.
"""

import numpy as np

from ..base import ROUNDING, ComplexVector, Matrix, Vector
from ..engine import Equations, Family

PHASES = np.exp(2j * np.pi * np.arange(12) / 12)
RADII = np.array([1.0, 0.75, 0.5, 0.25])
FIT = np.linalg.inv(np.vander(RADII**2, increasing=True))
RADIUS = 4e-3  # Of the largest circle, scaled. It balances rounding against terms of high order.
BESIDE = 1e-9  # The relative distance from the eigenvalue at which the resolvent is taken.


def lyapunov_coefficient(
    family: Family, u: Vector, p: float, omega: float, q: ComplexVector
) -> float:
    """Negative if small stable cycles are born (supercritical), positive if unstable ones."""
    q = q / np.linalg.norm(q)
    growth = float(np.vdot(q, cubic_term(family, u, p, omega, q)).real / (2 * omega))
    radius = RADIUS / np.abs(q / family.space.scale(u)).max()
    return growth if abs(growth) * radius**2 > ROUNDING else 0.0


def cubic_term(
    family: Family, u: Vector, p: float, omega: float, q: ComplexVector
) -> ComplexVector:
    """The resonant cubic term of the normal form at the mode q, within the critical eigenspace."""
    linear = family.running.linearize(u, p)
    radius = RADIUS / np.abs(q / family.space.scale(u)).max()

    def modes(second: Matrix, *orders: int) -> list[ComplexVector]:
        """For each Fourier mode, its coefficients of 1, r², r⁴, … on circles of radius r."""
        radii = radius * RADII[:, None, None]
        points = u + 2 * radii * np.outer(PHASES, q).real + radii**2 * second
        field = _evaluate(family.running, points.reshape(-1, u.size), p).reshape(points.shape)
        return [FIT @ (PHASES**-k @ field / radii[:, 0] ** k) / PHASES.size for k in orders]

    mean, double = modes(0 * u, 0, 2)
    h11 = -linear.resolvent(0.0)(mean[1] / radius**2).real
    h20 = -linear.resolvent(2j * omega)(2 * double[0])
    (first,) = modes(h11 + np.outer(PHASES**2, h20).real, 1)
    # Beside the eigenvalue the resolvent is dominated by its projection q·⟨p, ·⟩.
    near = linear.resolvent(1j * omega * (1 + BESIDE))
    return near(2 * first[1] / radius**2) * (np.vdot(q, q) / np.vdot(q, near(q)))


def _evaluate(equations: Equations, states: Matrix, p: float) -> Matrix:
    if at_once := getattr(equations, "evaluate_many", None):
        return at_once(states, p)
    return np.array([equations.evaluate(u, p) for u in states])
