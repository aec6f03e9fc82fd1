"""One HTML page, needing no network and no server, in which to explore a diagram or a map."""

import os
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...continuation import Curves, Diagram, Tipping


def write_explorer(result: "Diagram | Tipping | Curves", path: str | os.PathLike[str]) -> Path:
    """Write the interactive page of a diagram, a tipping graph or a map, and return its path."""
    import orjson
    from plotly.offline import get_plotlyjs

    from ...continuation import Curves
    from ...continuation.base.atomic import atomic_file, writable_folder
    from .data import page_data
    from .map_data import map_data

    def text(name: str) -> str:
        return files(__name__).joinpath(name).read_text("utf-8")

    kind, content = (
        ("map", map_data(result)) if isinstance(result, Curves) else ("diagram", page_data(result))
    )
    data = orjson.dumps(content).decode().replace("<", "\\u003c")  # No name ends a script.
    scripts = [f'<script id="data" type="application/json">{data}</script>']
    scripts += [
        f"<script>{x}</script>" for x in (get_plotlyjs(), text("page.js"), text(f"{kind}.js"))
    ]
    page = text("page.html").replace("<!-- body -->", text(f"{kind}.html"))
    writable_folder((target := Path(path)).parent)
    with atomic_file(target, text=True) as file:
        file.write(page.replace("<!-- scripts -->", "\n".join(scripts)))
    return target
