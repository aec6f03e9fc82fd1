"""One HTML page, needing no network and no server, in which to explore a diagram."""

import os
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...continuation import Diagram, Tipping


def write_explorer(result: "Diagram | Tipping", path: str | os.PathLike[str]) -> Path:
    """Write the interactive page of a diagram or a tipping graph, and return its path."""
    import orjson
    from plotly.offline import get_plotlyjs

    from ...continuation.base.atomic import atomic_file, writable_folder
    from .data import page_data

    own = {
        name: files(__name__).joinpath(name).read_text("utf-8") for name in ("page.html", "page.js")
    }
    data = (
        orjson.dumps(page_data(result)).decode().replace("<", "\\u003c")
    )  # No name ends a script.
    scripts = [
        f'<script id="data" type="application/json">{data}</script>',
        f"<script>{get_plotlyjs()}</script>",
        f"<script>{own['page.js']}</script>",
    ]
    writable_folder((target := Path(path)).parent)
    with atomic_file(target, text=True) as file:
        file.write(own["page.html"].replace("<!-- scripts -->", "\n".join(scripts)))
    return target
