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
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..continuation.atomic import atomic_file

Arrays = dict[str, Any]  # What a job returns: arrays and numbers by name.

COMPILING = "Compiling the simulation. This happens once and takes a few seconds."
_thread = threading.local()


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
class Harvest:
    """Each job's result in order; None where there is none."""

    results: list[Arrays | None]
    errors: list[BaseException] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not self.notes

    @property
    def finished(self) -> list[Arrays]:
        return [each for each in self.results if each is not None]


@dataclass(frozen=True)
class Crew:
    workers: int
    executor: Executor | None
    folder: Path | None
    progress: Callable[[str], None]

    def gather(self, jobs: Sequence[Job]) -> Harvest:
        """Raises only if nothing at all was gained."""
        from ..continuation.compiled import announcing

        harvest, monitor = Harvest([self._recall(job) for job in jobs]), _Monitor()
        errors = harvest.errors
        futures: dict[Future[Arrays], int] = {}
        with announcing(COMPILING), self._submitter(monitor) as submit:
            try:
                for index, job in enumerate(jobs):
                    if harvest.results[index] is None:
                        futures[submit(index, job)] = index
                self._collect(futures, jobs, harvest, monitor)
            except KeyboardInterrupt as interrupt:
                monitor.stop.set()
                running = {f: i for f, i in futures.items() if not f.cancel()}
                ours = {f: i for f, i in running.items() if f.done() or self.executor is None}
                self._collect(ours, jobs, harvest, monitor)
                errors.insert(0, interrupt)
            finally:
                monitor.stop.set()
        if errors and not harvest.finished:
            raise errors[0]
        harvest.notes += [self._excuse(errors[0], harvest)] if errors else []
        return harvest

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
        harvest: Harvest,
        monitor: _Monitor,
    ) -> None:
        while futures:
            done = len(jobs) - len(futures)
            share = (done + sum(monitor.shares.copy().values())) / len(jobs)
            self.progress(f"{done} of {len(jobs)} runs finished, {share:.0%} of the work")
            for future in wait(futures, 0.2, FIRST_COMPLETED).done:
                try:
                    harvest.results[futures[future]] = arrays = future.result()
                    self._keep(jobs[futures[future]], arrays)
                except Exception as error:
                    harvest.errors.append(error)
                del futures[future]

    def _excuse(self, error: BaseException, harvest: Harvest) -> str:
        whole = sum("interrupted" not in each for each in harvest.finished)
        cause = f"A run failed ({type(error).__name__}: {error})"
        cause = "The work was interrupted" if isinstance(error, KeyboardInterrupt) else cause
        kept = f" They are kept in {self.folder}; repeat the call to go on." if self.folder else ""
        return f"{cause}; {whole} of {len(harvest.results)} runs had finished.{kept}"

    def _path(self, job: Job) -> Path | None:
        if self.folder is None or job.key is None:
            return None
        return self.folder / f"{hashlib.sha256(job.key.encode()).hexdigest()[:24]}.npz"

    def _keep(self, job: Job, arrays: Arrays) -> None:
        if (path := self._path(job)) and "interrupted" not in arrays:
            with atomic_file(path) as file:
                np.savez(file, **arrays)

    def _recall(self, job: Job) -> Arrays | None:
        if path := self._path(job):
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as f:
                return dict(np.load(f))
        return None
