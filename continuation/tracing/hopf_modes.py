"""The shapes of the small cycles that are born at a Hopf point.

At a simple one that is the eigenvector. Where symmetry makes several pairs cross together, only
some of their combinations give cycles, such as travelling and standing waves: those that the normal
form's cubic term maps onto themselves (Golubitsky and Stewart 1985). They are solved for from
random combinations.
"""

from itertools import combinations

import numpy as np

from ..base import ComplexVector, Vector
from ..engine import Family, Node
from .lyapunov import cubic_term

TRIES, MOST = 5, 12  # Random combinations for each pair, and shapes.
ISOLATED = 0.01  # A smaller singular value, beside the largest, shows a family of solutions.
ALIKE = 1e-4  # Frequencies, shapes, and a cubic term beside its shape.


def hopf_modes(family: Family, hopf: Node) -> list[ComplexVector]:
    linear, omega = family.equations.linearize(hopf.u, hopf.p), hopf.details["frequency"]
    first, pairs = hopf.stability.unstable, int(hopf.details.get("pairs", 1))
    modes = [linear.mode(rank) for rank in range(first, first + (2 * pairs if pairs > 1 else 1))]
    own = [
        vector if value.imag > 0 else vector.conj()
        for value, vector in modes
        if abs(abs(value.imag) - omega) < ALIKE * omega or pairs == 1
    ]
    if (count := int(hopf.details.get("multiplicity", 1))) == 1:
        return own[:1]
    scale = family.space.scale(hopf.u)
    basis = np.linalg.svd(np.array(own) / scale, full_matrices=False)[2][:count]
    return [z @ basis * scale for z in _combinations(family, hopf, basis, scale)]


def _combinations(
    family: Family, hopf: Node, basis: ComplexVector, scale: Vector
) -> list[ComplexVector]:
    from scipy.optimize import least_squares

    def unit(parts: Vector) -> ComplexVector:
        return parts.view(complex) / np.linalg.norm(parts)

    def turned(parts: Vector) -> Vector:
        z, omega = unit(parts), hopf.details["frequency"]
        image = basis.conj() @ (
            cubic_term(family, hopf.u, hopf.p, omega, z @ basis * scale) / scale
        )
        return np.nan_to_num((image - np.vdot(z, image) * z) / np.linalg.norm(image)).view(float)

    rng, found = np.random.default_rng(0), list[ComplexVector]()

    def add(parts: Vector) -> None:
        z = unit(parts)
        if all(abs(np.vdot(z, x)) < 1 - ALIKE for x in found) and abs(turned(parts)).max() < ALIKE:
            found.append(z)

    for z in _mirrored(basis * scale):
        add(z.view(float))
    for guess in rng.normal(size=(TRIES * len(basis), 2 * len(basis))):
        fit = least_squares(turned, guess, method="lm", diff_step=ALIKE, max_nfev=100, xtol=1e-6)
        singular = np.linalg.svd(fit.jac, compute_uv=False)
        if (singular > ISOLATED * singular[0]).sum() >= guess.size - 2:  # Size and phase are free.
            add(fit.x)
            if len(basis) == 2:  # A wave that travels one way is orthogonal to its mirror image.
                add((unit(fit.x)[::-1].conj() * [1, -1]).view(float))
    return found[:MOST]


def _mirrored(modes: ComplexVector) -> list[ComplexVector]:
    """The combinations of two modes in which a variable rests, or two variables move alike.

    Standing waves can form a whole circle of solutions at third order, of which these survive.
    """
    columns = list(modes.T) if len(modes) == 2 and modes.shape[1] <= 4 * MOST else []
    normals = [*columns, *(a - b for a, b in combinations(columns, 2))]
    return [np.array([b, -a]) for a, b in normals if abs(a) + abs(b) > ALIKE * abs(modes).max()]
