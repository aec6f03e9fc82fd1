"""Whole two-parameter maps beside AUTO-07p: python orbit_curves.py [NAME ...]

foldline gets the file and the two ranges, and its time is that of the whole map. AUTO-07p is given
a cycle beside each curve of one kind. It locates the special point, and follows it both ways to the
edges. A homoclinic orbit it follows as a cycle of a fixed, long period. The difference is the
largest in either parameter at the curves' ends. Compiling is left out on both sides.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import auto07p
import numpy as np
from peers import DATA, field_of
from timing import seconds

from foldline.continuation import read_system, trace_curves
from foldline.continuation.base import End, computing
from foldline.continuation.cycles import period_of, points_of, samples
from foldline.continuation.search import BranchSearch
from foldline.continuation.systems import Sweep

MAPS = {
    "mlfast": ("cycle_fold", "y", (-0.1, 0.2), "z", (0.08, 0.11)),
    "rossler": ("period_doubling", "c", (1, 4.2), "a", (0.15, 0.22)),
    "stelar": ("torus", "k8", (0.3, 1.2), "k7", (1.4, 1.8)),
    "ab": ("homoclinic", "D", (0, 0.25), "B", (13, 14.5)),
}
STOPS = {"cycle_fold": "LP1", "period_doubling": "PD1", "torus": "TR1"}
ROW = "{:10}{:17}{:>7}{:>11}{:>11}{:>8}{:>12}"


def starts(file: Path, kind: str, vary: str, span: tuple[float, float]):
    """For each special point at the file's values: a cycle just before it, and which way it is."""
    with computing():
        search = BranchSearch(Sweep.checked(read_system(file), vary, span), brief=True).explore()
    for path in search.branches.cycles.paths:
        nodes = path.nodes[:: -1 if path.ends[0] is End.PERIOD_DIVERGES else 1]
        pairs = [(nodes[k - 1], node) for k, node in enumerate(nodes) if node.kind == kind]
        if kind == "homoclinic" and End.PERIOD_DIVERGES in path.ends:
            pairs = [(nodes[-1], nodes[-1])]
        for cycle, point in pairs:
            phases = np.append(samples(cycle)[0], 1.0)
            rows = np.column_stack([phases * period_of(cycle), points_of(cycle, phases)])
            yield rows, cycle.p, np.sign(point.p - cycle.p), max(50, 2 * samples(cycle, 1)[0].size)


def by_auto(name: str, folder: Path, *plane) -> tuple[float, list[np.ndarray]]:
    """Its seconds, and the two ends of each curve."""
    (kind, vary, span, second, second_span), file = plane or MAPS[name], DATA / f"peers/{name}.toml"
    auto = auto07p.Auto(auto07p.small_system(*field_of(file, vary, second)), folder)
    home, spent, ends = read_system(file).parameters[second], 0.0, []
    for rows, p, way, intervals in starts(file, kind, vary, span):
        begun = time.perf_counter()
        own = rows, (p, home), (span, second_span), intervals
        ends.append(auto.orbit_curve(*own, STOPS.get(kind), way))
        spent += time.perf_counter() - begun
    return spent, ends


def difference(curves, kind: str, ends: list[np.ndarray]) -> float:
    names = curves.inputs.vary, curves.second
    own = (curve.points[k] for curve in curves.curves if curve.kind == kind for k in (0, -1))
    ours = np.array([[point.parameters[name] for name in names] for point in own])
    return max(np.abs(ours - end).max(axis=1).min() for end in np.vstack(ends))


def race(name: str, folder: Path) -> None:
    (kind, *plane), file = MAPS[name], DATA / f"peers/{name}.toml"
    curves = trace_curves(read_system(file), *plane)
    ours = statistics.median(
        seconds(lambda: trace_curves(read_system(file), *plane)) for _ in range(3)
    )
    theirs, ends = by_auto(name, folder)
    cells = (
        f"{ours:.3g} s",
        f"{theirs:.3g} s",
        f"{ours / theirs:.3g}",
        f"{difference(curves, kind, ends):.1g}",
    )
    print(ROW.format(name, kind, len(ends), *cells), flush=True)


if __name__ == "__main__":
    print(ROW.format("problem", "kind", "curves", "foldline", "AUTO-07p", "ratio", "difference"))
    for each in sys.argv[1:] or MAPS:
        with tempfile.TemporaryDirectory() as scratch:
            race(each, Path(scratch))
