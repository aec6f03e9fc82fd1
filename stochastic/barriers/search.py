"""Find the escapes from one attractor. Several first pushes are tried, since the least action has
local minima, and the symmetric path need not be the least."""

from collections.abc import Callable, Iterator

import numpy as np

from ...continuation.base import Vector
from ...continuation.cycles import period_of
from ...continuation.resilience import UNSETTLED
from .escape import FIRST, Escape, Source
from .pushed import Pushed
from .pushes import Push

WINDOW = 6.0  # Times of relaxation for which a first push lasts.
PIECES, MOST_PIECES = 12, 200
TURN = 1.0  # The angle by which an oscillation may turn within a piece.
SIZES = np.geomspace(0.02, 200, 42)  # Times the push that would move the state by its own size.
ALIKE = 0.1  # The angle within which two first pushes are the same.
ANGLES = np.arange(4) * np.pi / 2  # Of the starts on a cycle.
FITTED, ROUGH = 0.02, 3e-3  # Shares of an action.
TRIED, RIVAL = 3, 1.02  # First pushes for each target; how near the least a second one is kept.

Ways = Callable[[int, Vector, np.random.Generator], list[Vector]]


def escapes_from(pushed: Pushed, label: int) -> list[Escape]:
    """The best for each basin that borders on this one."""
    source = Source(pushed, label)
    first = [*_first_escapes(source, pushed.covectors)] or [*_first_escapes(source, pushed.axes)]
    first.sort(key=lambda each: each.action)
    best = []
    for target in dict.fromkeys(each.beyond for each in first if each.beyond != UNSETTLED):
        own = [each for each in first if each.beyond == target][
            : TRIED if pushed.basins.cheap else 1
        ]
        rough = sorted(
            (each.improved(max(ROUGH, pushed.EXACT)) for each in own), key=lambda each: each.action
        )
        rivals = [x for x in rough[1:] if 1 + ROUGH < x.action / rough[0].action < RIVAL][:1]
        fine = (
            x.improved(pushed.EXACT) if pushed.EXACT < ROUGH else x for x in (rough[0], *rivals)
        )
        best.append(min(fine, key=lambda each: each.action))
    return best


def _first_escapes(source: Source, ways: Ways) -> Iterator[Escape]:
    rng, pushed = np.random.default_rng(0), source.pushed
    time, frequency = _relaxation(source)
    time = min(time, pushed.memory)
    count = int(np.clip(WINDOW * time * frequency / TURN, PIECES, MOST_PIECES))
    for angle in ANGLES[: None if source.cycle else 1]:
        quiet = Push.none(np.linspace(0, WINDOW * time, count + 1), pushed.processes, angle)
        u = source.run(quiet, pushed.TOLERANCE[1]).states[-1]
        for last in _covectors(source, u, ways(source.label, u, rng)):
            if (push := _linear_best(source, quiet, last)) is not None:
                ray = source.ray(push, pushed.TOLERANCE[1])
                (inside,), (size,), (beyond,) = ray.narrowed(ray.scan(SIZES / push.size, 0), FIRST)
                if inside and size < np.inf:
                    yield Escape(source, push.sized(size), inside, int(beyond), pushed.TOLERANCE[1])


def _covectors(source: Source, u: Vector, covectors: list[Vector]) -> list[Vector]:
    """Of a cycle they lie across the flow, since a shift of its phase leads nowhere."""
    basins, distinct = source.pushed.basins, list[Vector]()
    scale = basins.space.scale(u)
    along = basins.family.equations.evaluate(u, 0.0) / scale
    for way in (each * scale for each in covectors):
        way = way - along * (way @ along) / (along @ along) if source.cycle else way
        way /= np.linalg.norm(way)
        distinct += [way] * all(np.linalg.norm(way - other) > ALIKE for other in distinct)
    return [way / scale for way in distinct]


def _linear_best(source: Source, quiet: Push, last: Vector) -> Push | None:
    """The cheapest push that moves the linear flow along a covector. None if the noise cannot."""
    for _ in range(8):
        answer = source.pushed.answer(source.run(quiet, source.pushed.TOLERANCE[1]), quiet, last)[0]
        if not 0 < answer.squares.sum() < np.inf:
            return None
        if (errors := quiet.errors(answer)).sum() < FITTED:
            break
        quiet = quiet.split(np.where(errors > errors.max() / 4, 3, 1))
    return quiet.nearest(answer)


def _relaxation(source: Source) -> tuple[float, float]:
    """The attractor's slowest time, and the frequency of what lasts about that long."""
    if cycle := source.cycle:
        period, others = period_of(cycle), np.abs(np.asarray(cycle.stability.multipliers)[1:])
        rate = -np.log(others.max(initial=0.0) + np.exp(-WINDOW))
        return period / max(rate, 0.01), 2 * np.pi / period
    values = np.linalg.eigvals(source.pushed.basins.family.jacobian(source.start(0.0), 0.0))
    rate = max(-values.real.max(), 1e-6 * np.abs(values).max()) or 1.0
    return 1 / rate, float(np.abs(values.imag)[values.real > -10 * rate].max(initial=0.0))
