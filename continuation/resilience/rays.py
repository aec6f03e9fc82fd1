"""Find where rays leave a basin. A ray is any disturbance that has a size.

Many rays are tried at once, since a trajectory costs less than a call from Python.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import Counts, Vector

WIDER = 4.0  # By which each step in the search for a bracket grows.
FURTHEST = 1e3  # The factor from the guess at which that search gives up.


class Exits(NamedTuple):
    """For each ray, a size that stays in the basin, and one that ends in the basin `beyond`.

    The second is infinite if the ray did not leave.
    """

    inside: Vector
    outside: Vector
    beyond: Counts


@dataclass(frozen=True)
class Rays:
    """`probe` gives the label for each of some rays, by their numbers, at a size for each."""

    probe: Callable[[Counts, Vector], Counts]
    count: int
    own: int

    def scan(self, sizes: Vector, patience: int) -> Exits:
        """Try rising sizes, until `patience` more have followed the first that leaves."""
        exits = self._unknown()
        for size in sizes:
            rays = np.flatnonzero(exits.outside == np.inf)
            patience -= rays.size < self.count
            if patience < 0 or not rays.size:
                break
            self._try(exits, rays, np.full(rays.size, size))
        return exits

    def around(self, guesses: Vector, width: float, furthest: float = FURTHEST) -> Exits:
        """The exits near these sizes, which are probably right to this share."""
        exits, rays, sizes = self._unknown(), np.arange(self.count), guesses * np.exp(width)
        step = 2 * width
        while rays.size:
            self._try(exits, rays, sizes[rays])
            sizes = sizes * np.exp(np.where(exits.inside > 0, step, -step))
            near = np.abs(np.log(sizes / guesses)) < np.log(furthest)
            rays = np.flatnonzero(((exits.inside == 0) | (exits.outside == np.inf)) & near)
            step = min(WIDER * step, np.log(2))
        return exits

    def narrowed(self, exits: Exits, precision: float) -> Exits:
        """Bisect until the two sizes agree to this share."""
        for _ in range(200):
            gaps = exits.outside - exits.inside
            if not (rays := np.flatnonzero(gaps > precision * exits.outside)).size:
                break
            self._try(exits, rays, (exits.inside + exits.outside)[rays] / 2)
        return exits

    def _unknown(self) -> Exits:
        count = self.count
        return Exits(np.zeros(count), np.full(count, np.inf), np.full(count, self.own))

    def _try(self, exits: Exits, rays: Counts, sizes: Vector) -> None:
        left = (labels := self.probe(rays, sizes)) != self.own
        exits.inside[rays[~left]] = sizes[~left]
        exits.outside[rays[left]], exits.beyond[rays[left]] = sizes[left], labels[left]
