"""Find where starts end up by following their trajectories, on all cores."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import repeat

from ..base import Vector, ahead
from ..engine import Effort, Family
from .attractors import AttractorMapper, Destination, Known
from .trajectory import Trajectory


@dataclass(frozen=True)
class ByIntegration(AttractorMapper):
    """Integrates at one parameter value.

    A `faithful` trajectory may end on a saddle, if it starts on that one's stable manifold. Any
    other is pushed on.
    """

    family: Family
    p: float
    effort: Effort | None = None  # If not the family's.
    faithful: bool = False
    known: Known = field(default_factory=Known)

    def destinations(
        self, starts: Iterable[Vector], first_steps: Iterable[float | None] = repeat(None)
    ) -> Iterator[Destination]:
        known = self.known
        if (self.effort or self.family.effort).eager:  # With threads, later finds would be a race.
            known = Known(tuple(known.cycles))
        pairs = zip(starts, first_steps, strict=False)
        tasks = [partial(self._follow, u, h, known) for u, h in pairs]
        # Cheap trajectories are mostly Python's work, and each profits from what the others found.
        with ahead(tasks, self.family.parallel and self.family.effort.eager) as results:
            yield from (result() for result in results)

    def _follow(self, u: Vector, h: float | None, known: Known) -> Destination:
        effort = self.effort or self.family.effort
        return Trajectory(self.family, self.p, effort, self.faithful, known).follow(u, h)
