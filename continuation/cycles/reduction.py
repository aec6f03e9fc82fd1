"""Orthogonal cyclic reduction of a chain of equations A_j·x_j + B_j·x_(j+1) = r_j.

Neighbouring equations are merged in pairs until one is left, between the two ends. Unlike a
product of transfer matrices, this does not lose the small multipliers beside the large ones.
"""

import numpy as np

from ..base import Matrix


class Chain:
    def __init__(self, transfers: Matrix) -> None:
        """The chain x_(j+1) − transfers[j]·x_j = r_j."""
        n = transfers.shape[1]
        a, b = -transfers, np.broadcast_to(np.eye(n), transfers.shape)
        self._levels = []
        while (pairs := len(a) // 2) > 0:
            even, odd = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
            q, triangle = np.linalg.qr(np.concatenate([b[even], a[odd]], axis=1), mode="complete")
            turn = q.transpose(0, 2, 1)
            before, after = turn[:, :, :n] @ a[even], turn[:, :, n:] @ b[odd]
            self._levels.append((turn, triangle[:, :n], before[:, :n], after[:, :n]))
            a = np.concatenate([before[:, n:], a[2 * pairs :]])
            b = np.concatenate([after[:, n:], b[2 * pairs :]])
        self.first, self.last = a[0], b[0]  # first·x_0 + last·x_N is the reduced right side.

    def solve(self, rhs: Matrix, ends: Matrix) -> tuple[Matrix, Matrix]:
        """For columns of right sides and of x_0 = x_N: all x_j, and the last equation's defect."""
        n, kept = rhs.shape[1], []
        for turn, *_ in self._levels:
            merged = turn @ rhs[: 2 * len(turn)].reshape(len(turn), 2 * n, -1)
            kept.append(merged[:, :n])
            rhs = np.concatenate([merged[:, n:], rhs[2 * len(turn) :]])
        x = np.array([ends, ends])
        for (_, triangle, before, after), top in zip(self._levels[::-1], kept[::-1], strict=True):
            pairs = len(top)
            middles = np.linalg.solve(triangle, top - before @ x[:pairs] - after @ x[1 : pairs + 1])
            woven = np.stack([x[:pairs], middles], axis=1).reshape(2 * pairs, n, -1)
            x = np.concatenate([woven, x[pairs:]])
        return x[:-1], (self.first + self.last) @ ends - rhs[0]
