"""Whole diagrams of the standard problems beside AUTO-07p: python whole_diagrams.py [NAME ...]

foldline gets the file and the range, and its time includes the search, the tips and the audits.
AUTO-07p is given a point of each branch that foldline found, with foldline's number of mesh
intervals, and is stopped at the step nearest to that branch's end. Compiling is left out on both
sides. "Followed" counts the branches on which AUTO-07p got to that end.
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

import auto07p
import numpy as np
from peers import DATA, field_of
from timing import seconds

from foldline.continuation import read_system, trace_diagram
from foldline.continuation.base import computing
from foldline.continuation.cycles import period_of, points_of, samples
from foldline.continuation.search import BranchSearch
from foldline.continuation.systems import Sweep

ROW = "{:10}{:>12}{:>12}{:>10}{:>14}"
STEPS = 600


def by_auto(auto: auto07p.Auto, path, span) -> tuple[float, bool]:
    """The seconds for one branch, from beside its first end, and whether it was followed."""
    nodes = [node for node in path.nodes if not node.stability.marginal]
    first, last = nodes[min(3, len(nodes) // 3)], nodes[-1]
    if first.frame and period_of(first) > 3 * period_of(last):  # Start from the tamer end.
        first, last = nodes[-min(4, len(nodes) // 3)].reversed(), nodes[0]
    if first.frame:
        phases = np.append(samples(first)[0], 1.0)
        start = np.column_stack([phases * period_of(first), points_of(first, phases)])
        size = np.abs(start[:, 1:]).max()
        intervals = max(20, int(np.median([samples(node, 1)[0].size for node in nodes])))
    else:
        start, size, intervals = first.u, np.abs(first.u).max(), 0
    step = np.copysign(0.04 * (span[1] - span[0]) + 0.02 * size, first.dp)
    run = auto.any_branch(start, first.p, span, step, intervals, STEPS)
    off = np.abs(run.table[:, 0] - last.p) / (span[1] - span[0])
    if first.frame:
        off += np.abs(np.log(np.abs(run.table[:, -1]) / period_of(last)))
    skipped = min(10, off.size - 1)
    needed = skipped + int(np.argmax(off[skipped:] <= max(off[skipped:].min(), 0.01))) + 1
    runs = (auto.any_branch(start, first.p, span, step, intervals, needed) for _ in range(3))
    return statistics.median(each.seconds for each in runs), bool(off[needed - 1] < 0.1)


def race(name: str, vary: str, span: tuple[float, float], folder: Path) -> float:
    file = DATA / "peers" / name
    with computing():
        paths = (
            BranchSearch(Sweep.checked(read_system(file), vary, span)).explore().branches.all_paths
        )
    ours = statistics.median(
        seconds(lambda: trace_diagram(read_system(file), vary, span)) for _ in range(3)
    )
    auto = auto07p.Auto(auto07p.small_system(*field_of(file, vary)), folder)
    times, followed = zip(*(by_auto(auto, path, span) for path in paths), strict=True)
    cells = f"{ours:.3g} s", f"{sum(times):.3g} s", f"{ours / sum(times):.3g}"
    print(ROW.format(file.stem, *cells, f"{sum(followed)} of {len(paths)}"), flush=True)
    return ours / sum(times)


def main(names: list[str]) -> None:
    print(ROW.format("problem", "foldline", "AUTO-07p", "ratio", "followed"))
    ratios = []
    for answer in json.loads((DATA / "peers" / "answers.json").read_text()):
        command, name, _, vary, _, span, *_ = answer["args"]
        if command == "diagram" and (not names or name.removesuffix(".toml") in names):
            with tempfile.TemporaryDirectory() as scratch:
                ratios.append(race(name, vary, tuple(map(float, span.split(":"))), Path(scratch)))
    print(f"foldline takes {statistics.median(ratios):.3g} times as long, in the median")


if __name__ == "__main__":
    main(sys.argv[1:])
