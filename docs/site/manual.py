"""Read the manual's code: for the tests that run it, and for the script that draws its figures."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


class Command(NamedTuple):
    line: str
    output: str  # What the page shows of it.
    figures: list[str]  # The page's figures that it writes, as paths below docs/figures.

    @property
    def arguments(self) -> list[str]:
        """For any working folder."""
        words = shlex.split(self.line)[1:]
        return [str(ROOT / x) if x.startswith(("tests/", "examples/")) else x for x in words]


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def write_tutorial_file(folder: Path) -> None:
    (folder / "my.toml").write_text(blocks(DOCS / "tutorial.md", "toml")[0], "utf-8")


def figures(page: Path) -> list[str]:
    return re.findall(r"\]\(figures/(\w+/[\w.-]+)\)", page.read_text("utf-8"))


def commands(page: Path) -> list[Command]:
    """All but those that need a cluster."""
    found, pattern = [], r"^```sh\n([^`]*)^```\n(?:\n```text\n([^`]*)^```)?"
    for script, output in re.findall(pattern, page.read_text("utf-8"), re.M):
        for line in script.splitlines():
            if line.startswith("foldline ") and "--scheduler" not in line:
                own = [x for x in figures(page) if line.endswith(f"--out {x.split('/')[0]}")]
                found.append(Command(line, output, own))
    return found
