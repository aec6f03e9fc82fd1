"""Branch and prune: boxes are shrunk, discarded or split until only the equilibria are left.

Larger boxes come first. So a line of equilibria, whose boxes multiply without end, does not keep
the search from the rest.
"""

import math
import time
from collections import deque
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base import Matrix, Progress, ahead, checkpoint
from ..base.pace import duration
from .parts import parts_of
from .statement import Statement

BATCH = 4_000_000  # Work between two looks at the clock; see `Budget`.
SHARES = 4  # Pieces of a batch, for the threads. Fixed, so that their number changes nothing.
SWEEPS = 10  # That a box usually takes.
CALL, CERTIFICATE = 5000, 60_000  # As much work as a step in Python takes, and as a root does.
MOST_NUMBERS = 20_000_000  # That may wait. Beyond, the newest boxes come first, to save memory.
COMPILING = "Compiling the interval arithmetic. This happens once and takes about 20 seconds."


class Budget(NamedTuple):
    """`work` counts interval operations, so it ends a search at the same point on any machine."""

    work: float = math.inf
    seconds: float = math.inf


class Root(NamedTuple):
    """It lies in the `tight` box, and is the only one in the box `alone`."""

    tight: Matrix
    alone: Matrix


class Enclosed(NamedTuple):
    """Every equilibrium in the statement's box is one of the roots, or in an undecided part."""

    statement: Statement
    roots: list[Root]
    undecided: list[Matrix]
    exhausted: bool  # Whether the budget ended the search.
    interrupted: bool


class BranchAndPrune:
    """Each `run` goes on where the last one stopped, until the totals reach its budget."""

    def __init__(self, statement: Statement, p: float) -> None:
        from ..base.compiler import announcing
        from . import certificates, pruning
        from .equations import tape_at

        self.pruning, self.tests = pruning, certificates
        self.statement, n = statement, len(statement.box)
        with announcing(COMPILING):  # Before the clock starts.
            self.tape = tape_at(statement, p)
            self._prune(statement.box[None][:0])
            pruning.add_product(*np.zeros((3, 1, 1, 2)))
            certificates.is_one_to_one(self.tape, statement.box)
        self.sweep = len(self.tape.steps) + (n + 4) ** 2  # The work of one.
        self.near, self.remote = deque([statement.box[None].copy()]), deque[Matrix]()
        self.small = deque[Matrix]()  # Boxes that cannot be split, and wait for their tests.
        self.left = list[Matrix]()  # Those that have failed them.
        self.roots, self.alone = list[Root](), np.zeros((0, n, 2))
        self.work = self.seconds = 0.0

    def run(self, budget: Budget, progress: Progress | None = None) -> Enclosed:
        begun, interrupted = time.monotonic() - self.seconds, False
        try:
            while self._has_more() and self.work < budget.work and self.seconds < budget.seconds:
                checkpoint()
                if not self.small:
                    work = min(BATCH, budget.work - self.work)
                    self.small.extend(self._generation(self._take(self.near or self.remote, work)))
                elif not self._decide(box := self.small.popleft()):
                    self.left.append(box)
                self.seconds = time.monotonic() - begun
                if progress:
                    left = duration(budget.seconds - self.seconds)
                    progress(f"Enclosed {len(self.roots)} equilibria so far, at most {left} left")
        except KeyboardInterrupt:  # A batch may be half done.
            interrupted, self.left = True, [self.statement.box]
        waiting = [*(box[None] for box in (*self.left, *self.small)), *self.near, *self.remote]
        parts = parts_of(np.concatenate(waiting), self.statement.sizes) if waiting else []
        return Enclosed(self.statement, self.roots[:], parts, self._has_more(), interrupted)

    def _has_more(self) -> bool:
        return bool(self.small or self.near or self.remote)

    def _take(self, queue: deque[Matrix], work: float) -> Matrix:
        crowded = sum(each.size for each in queue) > MOST_NUMBERS
        pop, put = (queue.pop, queue.append) if crowded else (queue.popleft, queue.appendleft)
        count, boxes = max(1, int(work / (SWEEPS * self.sweep))), pop()
        if len(boxes) > count:
            put(boxes[count:])
        return boxes[:count]

    def _prune(self, boxes: Matrix) -> tuple[Any, ...]:
        fates, cuts = np.empty(len(boxes), np.int64), np.empty(len(boxes))
        work = self.pruning.work_for(self.tape)
        sweeps = self.pruning.prune(self.tape, work, self.statement.sizes, boxes, fates, cuts)
        return fates, cuts, sweeps

    def _generation(self, boxes: Matrix) -> Matrix:
        """Queue the halves of the boxes that are split. Returns those too small to split."""
        long = len(boxes) * SWEEPS * self.sweep > BATCH / SHARES
        tasks = [
            partial(self._prune, part) for part in np.array_split(boxes, SHARES if long else 1)
        ]
        with ahead(tasks, long) as results:
            *lists, sweeps = zip(*(result() for result in results), strict=True)
        fates, cuts = map(np.concatenate, lists)
        self.work += sum(sweeps) * self.sweep + CALL
        split = fates >= 0
        halves, each = np.repeat(boxes[split], 2, axis=0), 2 * np.arange(split.sum())
        halves[each, fates[split], 1] = halves[each + 1, fates[split], 0] = cuts[split]
        nearest = np.maximum(halves[..., 0], -halves[..., 1])
        remote = (nearest > self.statement.far).any(axis=1)
        for queue, part in ((self.near, halves[~remote]), (self.remote, halves[remote])):
            if queue and len(part) and len(queue[-1]) * SWEEPS * self.sweep < BATCH:
                queue[-1] = np.concatenate([queue[-1], part])
            elif len(part):
                queue.append(part)
        return boxes[fates == self.pruning.SETTLED]

    def _decide(self, box: Matrix) -> bool:
        """Whether a small box can hold no root but one that is listed, perhaps only now."""
        tests, tape, bounds, roots = self.tests, self.tape, self.statement.box, self.roots
        self.work += CALL
        if _holds(self.alone, box).any():
            return True
        if not tests.is_one_to_one(tape, box):
            return False
        self.work += CERTIFICATE
        tight = tests.root_near(tape, box, bounds)
        if tight is None or not tests.is_one_to_one(tape, both := tests.hull(box, tight)):
            return False
        if _holds(self.alone, tight).any() or not _overlap(tight, bounds):
            return True
        for other in (roots[k].tight for k in np.flatnonzero(_overlap(self.alone, tight))):
            if _overlap(other, tight):
                return tests.is_one_to_one(tape, tests.hull(other, tight))
        roots.append(Root(tight, tests.widest_alone(tape, both, bounds, self.statement.sizes)))
        self.alone = np.concatenate([self.alone, roots[-1].alone[None]])
        return True


def _holds(boxes: Matrix, box: Matrix) -> Any:
    return ((boxes[..., 0] <= box[:, 0]) & (box[:, 1] <= boxes[..., 1])).all(axis=-1)


def _overlap(boxes: Matrix, box: Matrix) -> Any:
    return ((boxes[..., 0] <= box[:, 1]) & (box[:, 0] <= boxes[..., 1])).all(axis=-1)
