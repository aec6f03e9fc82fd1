"""Write a result's files, and print it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..continuation import Curves, Diagram, Tipping
from ..continuation.base import writable_folder
from ..continuation.files import Drawing, drawings, json_chunks, write_data
from ..continuation.results import Result
from .explorer import write_explorer
from .painter import painter
from .request import Request
from .terminal import progress, tell


@contextmanager
def writer(request: Request) -> Iterator[Callable[[Result, dict[str, Drawing]], None]]:
    """Check the folder now, and give a function that writes a result with some extra figures."""
    if request.out is None:
        yield lambda result, extra: None
        return
    folder = writable_folder(request.out)

    def write(result: Result, extra: dict[str, Drawing]) -> None:
        figures = drawings(result, request.observable, request.scale) | extra
        wait = paint({folder / name: drawing for name, drawing in figures.items()})
        with progress("Writing data and figures"):
            written = list(write_data(result, folder))
            if isinstance(result, Diagram | Tipping | Curves):
                written.append(write_explorer(result, folder / f"{result.KIND}.html"))
            written += wait()
        tell(f"Wrote to {folder}: {', '.join(path.name for path in written)}")

    with painter() as paint:
        yield write


def answer(
    request: Request, result: Result, show: Callable[[], None], extra: dict[str, Any] | None = None
) -> int:
    if request.as_json:
        sys.stdout.flush()
        sys.stdout.buffer.writelines(json_chunks(result, extra))
        sys.stdout.buffer.flush()
    else:
        show()
    if not result.complete:
        tell("foldline: the result is partial, because some work stopped early; its notes say why")
    return 0 if result.complete else 1
