"""Which of a result's files were written. One that fails does not cost the others."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
SHORT = 200  # Rows. Such a table is written however late it is.


class _NoTimeError(Exception):
    pass


@dataclass
class Written:
    paths: list[Path] = field(default_factory=list)
    failed: dict[Path, Exception] = field(default_factory=dict)
    overdue: Callable[[], bool] = lambda: False  # Whether to give up a long table.

    def in_time(self, rows: Iterable[T]) -> Iterator[T]:
        for count, row in enumerate(rows):
            if count > SHORT and self.overdue():
                raise _NoTimeError
            yield row

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        try:
            yield path
        except _NoTimeError:
            pass
        except Exception as error:
            if os.environ.get("FOLDLINE_DEBUG") and not isinstance(error, OSError):
                raise
            self.failed[path] = error
        else:
            self.paths.append(path)

    def add(self, other: "Written") -> None:
        self.paths += other.paths
        self.failed |= other.failed

    @property
    def excuse(self) -> str:
        causes = (f"{path} ({_cause(error)})" for path, error in self.failed.items())
        return f"cannot write {', '.join(causes)}"


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return error.strerror or str(error)
    return f"{type(error).__name__}: {error}"
