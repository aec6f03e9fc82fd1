"""Where the deterministic states lie, and how fast they relax."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...continuation import State, States, System
from ...continuation.base import Matrix, Vector
from ...model.tails import with_finite_moments

EXACT_UP_TO = 300  # Variables. Beyond, a bound on the eigenvalues has to serve.
ZERO = 1e-9  # An eigenvalue this small beside the largest belongs to a conservation law.


def points_of(state: State, states: States, most: int = 400) -> Matrix:
    """An equilibrium as one row, or a cycle as many. Infinite moments have finite stand-ins."""
    names = states.inputs.variables
    place = np.array([[*map(with_finite_moments(state).get, names)]])
    if state.orbit is None:
        return place
    points = np.column_stack([state.orbit.course[name] for name in names])
    return np.where(np.isinf(points), place, points)[:: 1 + len(points) // most]


def eigenvalues(system: System, x: Vector) -> Any:
    """Those of the Jacobian that are finite and not zero."""
    with np.errstate(all="ignore"):
        jacobian = system.jacobian(x, system.parameters)
    if x.size > EXACT_UP_TO:
        values = -np.array([abs(jacobian).sum(axis=1).max()])
    else:
        jacobian = jacobian.toarray() if hasattr(jacobian, "toarray") else jacobian
        values = np.linalg.eigvals(np.where(np.isfinite(jacobian), jacobian, 0.0))
    return values[np.abs(values) > ZERO * np.abs(values).max()]


def step_limits(system: System, start: Vector, states: States) -> Iterator[tuple[float, bool]]:
    """Steps at which Euler's method is as fast as some mode, and whether that makes it unstable.

    A stable equilibrium's damped oscillations must stay damped, which asks for more.
    """
    places = [(start, False)]
    for state in states.stable:
        places += [(x, state.orbit is None) for x in points_of(state, states, 20)]
    for x, resting in places:
        for value in eigenvalues(system, x):
            damping = -value.real / abs(value) if resting else 1.0
            yield float(2 * damping / abs(value)), bool(value.real < 0)
