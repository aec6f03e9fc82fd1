"""Write a result's files, and print it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..continuation import Curves, Diagram, Tipping
from ..continuation.base import computing, writable_folder
from ..continuation.files import Drawing, Written, drawings, json_chunks, write_data
from ..continuation.results import Result
from .explorer import write_explorer
from .interrupts import heard
from .painter import painter
from .request import Request
from .terminal import progress, tell


@contextmanager
def writer(request: Request) -> Iterator[Callable[[Result, dict[str, Drawing]], None]]:
    """Check the folder now, and give a function that writes a result with some extra figures.

    Ctrl-C waits for the JSON file, which holds everything, but not for figures or long tables.
    """
    if request.out is None:
        yield lambda result, extra: None
        return
    folder, report = writable_folder(request.out), request.written
    report.overdue = heard.is_set

    def write(result: Result, extra: dict[str, Drawing]) -> None:
        figures = drawings(result, request.observable, request.scale) | extra
        with progress("Writing data and figures"), computing():
            wait = None if heard.is_set() else paint({folder / k: x for k, x in figures.items()})
            write_data(result, folder, report)
            if isinstance(result, Diagram | Tipping | Curves) and not heard.is_set():
                with report.writing(folder / f"{result.KIND}.html") as path:
                    write_explorer(result, path)
            report.add(wait() if wait else Written())
        if report.paths:
            tell(f"Wrote to {folder}: {', '.join(path.name for path in report.paths)}")

    with painter() as paint:
        yield write


def answer(
    request: Request, result: Result, show: Callable[[], None], extra: dict[str, Any] | None = None
) -> int:
    with computing():  # Ctrl-C does not cut the answer off.
        if request.as_json:
            sys.stdout.flush()
            sys.stdout.buffer.writelines(json_chunks(result, extra))
            sys.stdout.buffer.flush()
        else:
            show()
    troubles = [request.written.excuse] * bool(request.written.failed)
    if heard.is_set():
        kept = "the result is whole" if result.complete else "the result is partial"
        troubles.append(
            f"interrupted; {kept}"
            + ", and its figures and long tables are left out" * bool(request.out)
        )
    elif not result.complete:
        troubles.append("the result is partial, because some work stopped early; its notes say why")
    for trouble in troubles:
        tell(f"foldline: {trouble}")
    return 1 if troubles else 0
