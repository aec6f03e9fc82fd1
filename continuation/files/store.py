"""Save, load and export results."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson

from ..atomic import atomic_file, writable_folder
from ..errors import InputError
from ..results import Result
from .decode import from_document
from .encode import json_chunks, kind_of
from .figures import drawings, write_figure
from .tables import tables, write_table

Where = str | os.PathLike[str]


def save(result: Result, path: Where) -> Path:
    """Write a result to one JSON file, from which `load` restores it whole."""
    file = Path(path)
    writable_folder(file.parent)
    with atomic_file(file) as stream:
        stream.writelines(json_chunks(result))
    return file


def load(path: Where) -> Any:
    """The result that this or any earlier release saved in a file."""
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
    path = writable_folder(folder)
    written = list(write_data(result, path))
    for name, drawing in drawings(result, observable, scale).items():
        written += write_figure(drawing, path / name)
    return written


def write_data(result: Result, folder: Path) -> Iterator[Path]:
    stem = folder / kind_of(result)
    yield save(result, stem.with_suffix(".json"))
    for ending, table in tables(result).items():
        write_table(path := Path(f"{stem}{ending}.csv"), result.inputs, table)
        yield path
    if (graph := getattr(result, "graph", None)) is not None:
        import networkx as nx

        with atomic_file(path := stem.with_suffix(".graphml")) as file:
            nx.write_graphml_xml(graph, file)
        yield path
