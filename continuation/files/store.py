"""Save, load and export results."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from ..atomic import atomic_file, writable_folder
from ..errors import InputError
from ..graph import Tipping
from ..plots.diagram import plot_diagram
from ..plots.graph import plot_graph
from ..plots.states import plot_states
from ..results import Diagram, Result, States
from .decode import from_document
from .encode import json_chunks, kind_of
from .tables import tables, write_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Where = str | os.PathLike[str]
Drawing = Callable[..., "Axes"]


def save(result: Result, path: Where) -> Path:
    """Write a result to one JSON file, from which `load` restores it whole."""
    file = Path(path)
    writable_folder(file.parent)
    with atomic_file(file) as stream:
        stream.writelines(json_chunks(result))
    return file


def load(path: Where) -> Any:
    """The `States`, `Folds`, `Diagram` or `Tipping` saved by this or an earlier release."""
    try:
        return from_document(orjson.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    except orjson.JSONDecodeError as error:
        raise InputError(f"cannot open {path}: it is not JSON ({error})") from None
    except InputError as error:
        raise InputError(f"cannot open {path}: {error}") from None


def export(
    result: Result, folder: Where, *, observable: str | None = None, scale: str = "auto"
) -> list[Path]:
    """Write a result's JSON, CSV tables, GraphML and figures (PNG and PDF) into a folder.

    The files' names start with the result's kind, such as "tipping". `observable` and `scale` are
    those of `plot_diagram`. Returns the files written. The data is written before any figure.
    """
    stem = writable_folder(folder) / kind_of(result)
    written = list(_write_data(result, stem))
    for ending, drawing in _drawings(result, observable, scale).items():
        written += write_figure(drawing, Path(f"{stem}{ending}"))
    return written


def _write_data(result: Result, stem: Path) -> Iterator[Path]:
    yield save(result, stem.with_suffix(".json"))
    for ending, table in tables(result).items():
        write_table(path := Path(f"{stem}{ending}.csv"), result.inputs, table)
        yield path
    if isinstance(result, Tipping):
        import networkx as nx

        with atomic_file(path := stem.with_suffix(".graphml")) as file:
            nx.write_graphml_xml(result.graph, file)
        yield path


def _drawings(result: Result, observable: str | None, scale: str) -> dict[str, Drawing]:
    match result:
        case States():
            return {"": partial(plot_states, result, observable)}
        case Diagram():
            return {"": partial(plot_diagram, result, observable, scale=scale)}
        case Tipping():
            return {
                "-diagram": partial(plot_diagram, result, observable, scale=scale),
                "-graph": partial(plot_graph, result, observable),
            }
    return {}


def write_figure(drawing: Drawing, stem: Path) -> list[Path]:
    """Draw on a figure of its own, which needs no display, and write it as PNG and PDF."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, 5.0))
    figure.subplots_adjust(left=0.12, right=0.94, bottom=0.19, top=0.93)
    drawing(ax=figure.add_subplot())
    paths = [Path(f"{stem}.png"), Path(f"{stem}.pdf")]
    for path in paths:
        # Journals refuse the default Type 3 fonts.
        with atomic_file(path) as file, matplotlib.rc_context({"pdf.fonttype": 42}):
            figure.savefig(file, format=path.suffix[1:], dpi=200)
    return paths
