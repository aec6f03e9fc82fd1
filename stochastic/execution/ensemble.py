"""Run independent jobs on all cores or on any executor, keep those that finish, and resume.

A job's result depends on its arguments alone, so it does not matter who runs it, or when.
"""

import hashlib
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...continuation.base import Pace, atomic_file

Arrays = dict[str, Any]  # What a job returns: arrays and numbers by name.

COMPILING = "Compiling the simulation. This happens once and takes a few seconds."
OTHER_RELEASE = (
    "{} finished runs in {} are from another release of foldline, whose steps may differ, so they "
    "were not resumed. They are left as they are, and numpy.load reads them."
)
_thread = threading.local()
PATIENCE = 0.2  # Seconds between two reports of progress.


class Job(NamedTuple):
    call: Callable[[], Arrays]  # It can be pickled.
    key: str | None  # Says all that the result depends on; None if that cannot be said.


@dataclass
class _Monitor:
    """How the threads of this process tell of their progress and learn of an interrupt."""

    stop: threading.Event = field(default_factory=threading.Event)
    shares: dict[int, float] = field(default_factory=dict)

    def run(self, index: int, job: Job) -> Arrays:
        _thread.monitor, _thread.index = self, index
        try:
            arrays = job.call()
        finally:
            self.shares.pop(index, None)
        return arrays | ({"interrupted": True} if self.stop.is_set() else {})


def heartbeat(share: float) -> bool:
    """Tell how much of the job is done, and learn whether to go on."""
    monitor = getattr(_thread, "monitor", None)
    if monitor is None:
        return True
    monitor.shares[_thread.index] = share
    return not monitor.stop.is_set()


@dataclass
class Batch:
    """Each job's result in order; None where there is none."""

    results: list[Arrays | None]
    errors: list[BaseException] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # Why it is not complete.
    remarks: list[str] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not self.notes

    @property
    def finished(self) -> list[Arrays]:
        return [each for each in self.results if each is not None]


@dataclass(frozen=True)
class Runner:
    workers: int
    executor: Executor | None
    folder: Path | None
    progress: Callable[[str], None]

    def gather(self, jobs: Sequence[Job]) -> Batch:
        """Raises only if nothing at all was gained."""
        from ...continuation.base.compiler import announcing

        batch, monitor = Batch([self._recall(job) for job in jobs]), _Monitor()
        errors, batch.remarks = batch.errors, self._others() if None in batch.results else []
        futures: dict[Future[Arrays], int] = {}
        with announcing(COMPILING), self._submitter(monitor) as submit:
            try:
                for index, job in enumerate(jobs):
                    if batch.results[index] is None:
                        futures[submit(index, job)] = index
                self._collect(futures, jobs, batch, monitor)
            except KeyboardInterrupt as interrupt:
                monitor.stop.set()
                running = {f: i for f, i in futures.items() if not f.cancel()}
                ours = {f: i for f, i in running.items() if f.done() or self.executor is None}
                self._collect(ours, jobs, batch, monitor)
                errors.insert(0, interrupt)
            finally:
                monitor.stop.set()
        if errors and not batch.finished:
            raise errors[0]
        batch.notes += [self._excuse(errors[0], batch)] if errors else []
        return batch

    @contextmanager
    def _submitter(self, monitor: _Monitor) -> Iterator[Callable[[int, Job], Future[Arrays]]]:
        if (executor := self.executor) is not None:
            yield lambda index, job: executor.submit(job.call)
            return
        pool = ThreadPoolExecutor(self.workers)
        try:
            yield lambda index, job: pool.submit(monitor.run, index, job)
        finally:
            pool.shutdown(cancel_futures=True)

    def _collect(
        self,
        futures: dict[Future[Arrays], int],
        jobs: Sequence[Job],
        batch: Batch,
        monitor: _Monitor,
    ) -> None:
        pace = Pace(1 - len(futures) / max(len(jobs), 1))
        while futures:
            done = len(jobs) - len(futures)
            share = (done + sum(monitor.shares.copy().values())) / len(jobs)
            self.progress(
                f"{done} of {len(jobs)} runs finished, {share:.0%} of the work{pace.left(share)}"
            )
            for future in wait(futures, PATIENCE, FIRST_COMPLETED).done:
                try:
                    batch.results[futures[future]] = arrays = future.result()
                except Exception as error:
                    batch.errors.append(error)
                else:
                    self._keep(jobs[futures[future]], arrays, batch)
                del futures[future]

    def _excuse(self, error: BaseException, batch: Batch) -> str:
        whole = sum("interrupted" not in each for each in batch.finished)
        cause = f"A run failed ({type(error).__name__}: {error})"
        cause = "The work was interrupted" if isinstance(error, KeyboardInterrupt) else cause
        kept = f" They are kept in {self.folder}; repeat the call to go on." if self.folder else ""
        return f"{cause}; {whole} of {len(batch.results)} runs had finished.{kept}"

    def _others(self) -> list[str]:
        """Runs of another release may differ from ours, and nothing says what they are of."""
        kept = self.folder.glob("*.npz") if self.folder else ()
        count = sum(not path.name.startswith(f"{_code()}-") for path in kept)
        return [OTHER_RELEASE.format(count, self.folder)] * (count > 0)

    def _path(self, job: Job) -> Path | None:
        if self.folder is None or job.key is None:
            return None
        return self.folder / f"{_code()}-{hashlib.sha256(job.key.encode()).hexdigest()[:24]}.npz"

    def _keep(self, job: Job, arrays: Arrays, batch: Batch) -> None:
        if (path := self._path(job)) and "interrupted" not in arrays:
            try:
                with atomic_file(path) as file:
                    np.savez(file, **arrays)
            except OSError as error:
                remark = f"Finished runs could not be kept in {self.folder}: {error.strerror}."
                batch.remarks += [remark] * (remark not in batch.remarks)

    def _recall(self, job: Job) -> Arrays | None:
        if path := self._path(job):
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as f:
                return dict(np.load(f))
        return None


@cache
def _code() -> str:
    """Changes with the code that a run depends on, but not with the machine."""
    from ...model.build import STATEMENT

    files = [*STATEMENT, *sorted(Path(__file__).parents[1].rglob("*.py"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:8]
