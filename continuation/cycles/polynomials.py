"""The polynomials of which an orbit is made, on the interval from 0 to 1."""

from typing import NamedTuple

import numpy as np

from ..base import Matrix, Vector

DEGREE = 4
NODES = np.linspace(0, 1, DEGREE + 1)
COEFFICIENTS = np.ascontiguousarray(np.linalg.inv(np.vander(NODES, increasing=True)))


def basis(t: Vector) -> Matrix:
    """The Lagrange polynomials of the nodes, one row for each t."""
    return np.vander(t, DEGREE + 1, increasing=True) @ COEFFICIENTS


def basis_slopes(t: Vector) -> Matrix:
    return (np.vander(t, DEGREE, increasing=True) * np.arange(1, DEGREE + 1)) @ COEFFICIENTS[1:]


class Rule(NamedTuple):
    """The polynomials, and their slopes, at the points at which they must solve the ODE."""

    values: Matrix
    slopes: Matrix


def _rule(points: Vector) -> Rule:
    return Rule(basis((points + 1) / 2), basis_slopes((points + 1) / 2))


_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(DEGREE)
GAUSS, GAUSS_WEIGHTS = _rule(_POINTS), _WEIGHTS / 2
# One order less exact than Gauss's rule, but it damps stiff directions, as the flow does.
RADAU = _rule(np.polynomial.legendre.legroots([0] * (DEGREE - 1) + [-1, 1]))
