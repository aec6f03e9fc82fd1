"""Floquet multipliers as the eigenvalues of a matrix pencil (Fairgrieve and Jepson 1991).

The monodromy matrix is never formed, since it would lose the small multipliers beside the large
ones. The trivial multiplier must be 1, which checks the others.
"""

import numpy as np

from ..base import TINY
from ..engine import unpack
from ..linalg import Stability
from .collocation import CycleLinearization
from .orbit import DEGREE
from .reduction import Chain

TRUSTED = 0.01  # The largest error of the trivial multiplier, and of its direction at any point.
ON_THE_CIRCLE = 1e-9  # No multiplier is known better, even if the trivial one happens to be.


def floquet(linear: CycleLinearization) -> Stability:
    """Each interval's transfer matrix is turned so that the flow's direction comes first.

    The corners then multiply to the trivial multiplier, and the rest forms the pencil of the
    others. So none of them is ever mistaken for the trivial one.
    """
    from scipy.linalg import eigvals

    problem = linear.problem
    starts = problem.orbit(linear.y).points[::DEGREE]
    flow = problem.equations.linearize_many(starts, unpack(linear.y)[1])[0] / problem.scale
    frames = np.linalg.qr(flow[:, :, None], mode="complete")[0]
    turned = np.roll(frames, -1, axis=0).transpose(0, 2, 1) @ linear.transfers @ frames
    trivial = float(np.prod(turned[:, 0, 0]))
    leak = float(np.abs(turned[:, 1:, 0] / turned[:, :1, 0]).max())
    chain = Chain(turned[:, 1:, 1:])
    above, below = eigvals(chain.first, -chain.last, homogeneous_eigvals=True, check_finite=False)
    others = np.nan_to_num(above / np.where(np.abs(below) < TINY, TINY, below))
    others = others[np.argsort(-np.abs(others), kind="stable")]
    growth = np.log(np.abs(others) + TINY)
    error = max(abs(trivial - 1), leak)
    trusted = bool(error < TRUSTED)
    return Stability(
        unstable=int((growth > 0).sum()),
        marginal=not trusted or bool(np.abs(growth).min() < ON_THE_CIRCLE + abs(trivial - 1)),
        margins=np.abs(np.tanh(growth)) if trusted else None,
        multipliers=np.append(trivial, others),
        trusted=trusted,
    )
