"""Save, load and export results."""

import csv
import math
import os
from pathlib import Path
from typing import Any

import orjson

from ..base import InputError, atomic_file, writable_folder
from ..results import Inputs, Result, Table, distinct, padded
from .decode import from_document
from .encode import json_chunks
from .figures import drawings, write_figure
from .written import Written

Where = str | os.PathLike[str]
IN_XML = {"True": "true", "False": "false", "inf": "INF", "-inf": "-INF", "nan": "NaN"}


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
    If a file cannot be written, the others still are, and then its error is raised.
    """
    path, report = writable_folder(folder), Written()
    write_data(result, path, report)
    for name, drawing in drawings(result, observable, scale).items():
        write_figure(drawing, path / name, report)
    for error in report.failed.values():
        error.add_note(report.excuse)
        raise error
    return report.paths


def write_data(result: Result, folder: Path, report: Written) -> None:
    stem = folder / result.KIND
    with report.writing(stem.with_suffix(".json")) as path:
        save(result, path)
    for name, (header, rows) in result.tables().items():
        with report.writing(Path(f"{stem}{f'-{name}' * (name != result.KIND)}.csv")) as path:
            write_table(path, result.inputs, (header, report.in_time(rows)))
    if (graph := getattr(result, "graph", None)) is not None:
        with report.writing(stem.with_suffix(".graphml")) as path:
            _write_graph(graph, path)


def _write_graph(graph: Any, path: Path) -> None:
    """networkx spells booleans, infinities and NaN as Python does, not as XML Schema does."""
    from networkx.readwrite.graphml import GraphMLWriter

    writer = GraphMLWriter(graph, infer_numeric_types=True)
    numbers = {key.get("id") for key in writer.xml.iter("key") if key.get("attr.type") != "string"}
    for data in (data for data in writer.xml.iter("data") if data.get("key") in numbers):
        data.text = IN_XML.get(data.text, data.text)
    with atomic_file(path) as file:
        writer.dump(file)


def write_table(path: Path, inputs: Inputs, table: Table) -> None:
    """Each row starts with the system's settings that are words, such as its variant.

    The cell of an infinite value is empty.
    """
    header, rows = table
    words = {name: value for name, value in inputs.settings.items() if isinstance(value, str)}
    lead = [_as_text(word) for word in words.values()]
    with atomic_file(path, text=True) as file:
        writer = csv.writer(file)
        writer.writerow(distinct(map(_as_text, [*words, *header])))
        for row in padded(header, rows):
            writer.writerow(lead + [None if cell == math.inf else cell for cell in row])


def _as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name
