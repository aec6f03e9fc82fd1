"""The savings model with two free parameters. Its Jacobian stays blocks plus low rank."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..continuation.interfaces import Equations, Factor, Matrix, Vector
from ..continuation.plane.sheet import Sheet
from .parameters import KERNEL_PARAMETERS
from .solver import B


@dataclass(frozen=True, eq=False)
class LowRankSheet(Sheet):
    def equations(self, b: float) -> Equations:
        equations: Any = self.family.equations
        origin = equations.origin.copy()
        origin[KERNEL_PARAMETERS.index(self.names[1])] = b
        return equations._replace(origin=origin)

    def bordered(self, linear: Any, column: Vector, row: Vector) -> Factor:
        return linear._replace(slope=column).bordered(np.append(row, 0.0))

    def transposed(self, linear: Any) -> Any:
        blocks = linear.blocks.reshape(-1, B, B).transpose(0, 2, 1).reshape(-1, B)
        return linear._replace(blocks=blocks, left=linear.right, right=linear.left)

    def times(self, linear: Any, vector: Vector) -> Vector:
        own = linear.blocks.reshape(-1, B, B) @ vector.reshape(-1, B, 1)
        return own.ravel() + (linear.right @ vector) @ linear.left

    def matrix(self, linear: Any) -> Any:
        return linear.matrix()

    def lowered(self, linear: Any, columns: Matrix, indices: list[int]) -> Any:
        units = np.zeros(columns.shape)
        units[range(len(indices)), indices] = 1.0
        left, right = np.vstack([linear.left, -columns]), np.vstack([linear.right, units])
        return linear._replace(left=left, right=right)
