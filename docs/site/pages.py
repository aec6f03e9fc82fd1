"""The pages that the site has beyond those in docs/. MkDocs calls the functions named `on_…`.

In the repository a link can lead to any file. The site gets a page for each such file or folder. A
link to one that does not exist is left as it is, and so fails the build.
"""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
RENAMED = {ROOT / "README.md": "index.md", DOCS / "README.md": "contents.md"}
PACKAGES = ("continuation", "model", "stochastic", "cli")
LINK = re.compile(r"(?<=\]\()[^):#]+")
STYLE = """
.wy-nav-content { max-width: 1000px; }
.wy-table-responsive table td, .wy-table-responsive table th { white-space: normal; }
.rst-content .section .docutils { display: table; }
.rst-content pre code { white-space: pre; }
.rst-content img { max-width: min(100%, 720px); }
"""
_INSTALLED = tempfile.TemporaryDirectory()


@event_priority(100)  # Before mkdocstrings looks for them.
def on_config(_: MkDocsConfig) -> None:
    """mkdocstrings reads the packages from folders that have their installed names."""
    for name in PACKAGES:
        shutil.copytree(ROOT / name, Path(_INSTALLED.name, "foldline", name), dirs_exist_ok=True)
    Path(_INSTALLED.name, "foldline", "__init__.py").touch()
    sys.path.insert(0, _INSTALLED.name)


def _address(path: Path) -> str:
    if path in RENAMED or path.is_relative_to(DOCS):
        return RENAMED.get(path) or path.relative_to(DOCS).as_posix()
    return f"repository/{path.relative_to(ROOT).as_posix().replace('/', '-')}.md"


def _listing(path: Path) -> str:
    """A file, or the files of a folder, as text."""
    title = f"# {path.relative_to(ROOT).as_posix()}\n"
    files = sorted(each for each in path.iterdir() if each.is_file()) if path.is_dir() else [path]
    for file in files:
        title += f"\n## {file.name}\n" * path.is_dir()
        title += f"\n````{file.suffix[1:]}\n{file.read_text('utf-8')}\n````\n"
    return title


def on_files(files: Files, config: MkDocsConfig) -> Files:
    def add(address: str, text: str, inclusion: InclusionLevel = InclusionLevel.INCLUDED) -> None:
        files.append(File.generated(config, address, content=text, inclusion=inclusion))

    add("style.css", STYLE)
    for path, address in RENAMED.items():
        add(address, path.read_text("utf-8"))
    for name in PACKAGES:
        add(f"reference/{name}.md", f"# foldline.{name}\n\n::: foldline.{name}\n")
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for path in ((page.parent / x).resolve() for x in LINK.findall(page.read_text("utf-8"))):
            if path.exists() and not files.get_file_from_path(_address(path)):
                add(_address(path), _listing(path), InclusionLevel.NOT_IN_NAV)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if "/" in page.file.src_uri:
        return markdown
    folder = ROOT if page.file.src_uri == "index.md" else DOCS
    return LINK.sub(lambda link: _address(Path(os.path.normpath(folder / link[0]))), markdown)
