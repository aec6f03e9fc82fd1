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
    failed: dict[Path, str] = field(default_factory=dict)  # With the cause.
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
        except OSError as error:
            self.failed[path] = error.strerror or str(error)
        except Exception as error:
            if os.environ.get("FOLDLINE_DEBUG"):
                raise
            self.failed[path] = f"{type(error).__name__}: {error}"
        else:
            self.paths.append(path)

    def add(self, other: "Written") -> None:
        self.paths += other.paths
        self.failed |= other.failed

    @property
    def excuse(self) -> str:
        return "cannot write " + ", ".join(f"{path} ({why})" for path, why in self.failed.items())
