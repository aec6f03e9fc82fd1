"""Each attractor's share of a box, and its least shock, at one set of parameters.

The share is the basin stability of Menck, Heitzig, Marwan and Kurths (2013).
"""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..base import Counts, InputError, Matrix, Pace, Vector, ahead, counted
from ..systems import Progress
from .basin_map import BasinMap
from .boxes import Box, even_points, landmarks
from .labels import IMPOSSIBLE
from .shocks import Shock, least_shock

FIRST_BATCH, GROWTH = 32, 4  # Starts. After each batch the progress is reported, and is safe.
PATIENCE = 200  # Starts that only the search for states can decide, which is slow.
NEAREST = 4096  # Of so many starts, the nearest lead to the first shocks that are tried.


@dataclass(eq=False)
class Survey:
    """It keeps what it has found, should it be interrupted."""

    basins: BasinMap
    box: Box
    progress: Progress
    labels: Counts = field(default_factory=lambda: np.zeros(0, np.int64))
    shocks: dict[int, Shock | None] = field(default_factory=dict)
    starts: Matrix | None = None
    cut_short: bool = False  # Whether the sampling was given up.

    def sample(self, counts: tuple[int, int], seed: int, executor: Executor | None = None) -> None:
        """So many starts if they are cheap, or else so many; fewer if most need the search."""
        basins, shares = self.basins, even_points(counts[0], len(self.box.spans), seed)
        possible = np.isfinite((starts := self.box.spread(shares)).sum(axis=1))
        if not possible.any():
            raise InputError("no start in the box has the conserved totals; narrow the box")
        self.starts = starts = starts[possible]
        self.labels = basins.first_labels(starts[:FIRST_BATCH])
        count = int(possible[: counts[not basins.cheap]].sum())
        pace = Pace(self.labels.size / count)
        while (done := self.labels.size) < count:
            if basins.examined > PATIENCE:
                self.cut_short = True
                return
            self.progress(f"Following start {done + 1:,} of {count:,}{pace.left(done / count)}")
            batch = starts[done : min(done * (2 if basins.examined else GROWTH), count)]
            self.labels = np.append(self.labels, basins.labels(batch, executor=executor))

    def shock_all(self) -> None:
        """A jump may reach an attractor that was not known, which then has its turn too."""
        basins = self.basins
        while todo := [k for k in range(len(basins.attractors)) if k not in self.shocks]:
            tasks = [partial(self._shock, label) for label in todo]
            with ahead(tasks, basins.family.parallel and not basins.cheap) as results:
                announced = counted(todo, self.progress, "Finding least shock")
                for label, result in zip(announced, results, strict=True):
                    self.shocks[label] = result()

    @property
    def longest(self) -> float:
        """The longest jump that is tried: across the box, or twice across all states."""
        known = landmarks(self.basins)
        across = 2 * np.linalg.norm(np.ptp(known, axis=0)) if len(known) else 0.0
        return float(max(across, np.linalg.norm(np.ptp([*self.box.spans.values()], axis=1))))

    def share(self, label: int) -> tuple[float, float]:
        """With its standard error, which the count of 0 or of all does not make vanish."""
        hits, count = int((self.labels == label).sum()), self.labels.size
        if not count:
            return np.nan, np.nan
        smoothed = (hits + 1) / (count + 2)
        return hits / count, float(np.sqrt(smoothed * (1 - smoothed) / count))

    def picture(self, names: list[str], cells: int, through: Vector) -> Counts:
        """The label at each cell's centre, with the first variable running fastest."""
        self.progress("Drawing the basins")
        centres = (np.arange(cells) + 0.5) / cells
        lines = [
            low + centres * (high - low) for low, high in map(self.box.spans.__getitem__, names)
        ]
        values = np.column_stack([grid.ravel() for grid in np.meshgrid(*lines)])
        return self.basins.labels(self.box.section(names, values, through))

    def _shock(self, label: int) -> Shock | None:
        others = np.zeros((0, self.basins.space.floor.size))
        if self.starts is not None:
            others = self.starts[: self.labels.size][~np.isin(self.labels, (label, IMPOSSIBLE))]
        return least_shock(self.basins.system, self.basins, label, others[:NEAREST], self.longest)
