"""The manual's code runs as written, and what the manual shows and cites is there."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from manual import DOCS, PAGES, ROOT, blocks, commands, figures, write_tutorial_file
from matplotlib import pyplot

import foldline.cli
import foldline.continuation
import foldline.model
import foldline.stochastic
from foldline.cli.overview import EXAMPLES

COMMANDS = {command.line: command for page in PAGES[::-1] for command in commands(page)}


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A new folder with the tutorial's file."""
    monkeypatch.chdir(tmp_path)
    write_tutorial_file(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.slow
@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_the_python_code_runs(page, capsys):
    code = "\n".join(blocks(page, "python"))
    if "__main__" not in code:
        exec(code, {})
        assert capsys.readouterr().out
        return
    spawn = "import multiprocessing\nmultiprocessing.set_start_method('spawn', force=True)\n"
    Path("script.py").write_text(spawn + code)
    assert subprocess.check_output([sys.executable, "script.py"])


def words(line):
    number = r"-?\d+\.?\d*(e-?\d+)?"
    return [float(x) if re.fullmatch(number, x) else x for x in line.split()]


@pytest.mark.slow
@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_command_prints_and_draws_what_the_manual_shows(command, run):
    status, out, err = run(*command.arguments)
    assert status == 0 and out, err
    printed = [words(line) for line in out.splitlines()]
    for line in command.output.replace("─", "").splitlines():
        shown = [x if isinstance(x, str) else pytest.approx(x, 1e-5, 1e-6) for x in words(line)]
        assert not line or shown in printed, line
    assert all(Path(figure).exists() for figure in command.figures)


@pytest.mark.slow
@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("name", sorted(EXAMPLES.keys() - {"compile", "curves", "tipping"}))
def test_the_examples_in_help_run(name, run):
    status, out, err = run(*shlex.split(EXAMPLES[name])[1:])
    assert status == 0 and out, err


def test_each_figure_has_one_command_and_none_is_unused():
    drawn = [figure for page in PAGES for command in commands(page) for figure in command.figures]
    kept = [path.relative_to(DOCS / "figures").as_posix() for path in DOCS.glob("figures/*/*")]
    assert sorted(drawn) == sorted(kept) == sorted(x for page in PAGES for x in figures(page))


@pytest.mark.parametrize(
    "package", [foldline.continuation, foldline.model, foldline.stochastic, foldline.cli]
)
def test_every_public_name_is_documented(package):
    page = (DOCS / "api.md").read_text("utf-8")
    for name in package.__all__:
        assert getattr(package, name).__doc__ and f"`{name}" in page


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_in_the_repository(page):
    for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8")):
        target, _, anchor = link.partition("#")
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_bibliography_lists_what_is_cited_and_nothing_else():
    bibliography = DOCS / "bibliography.md"
    entries = set(re.findall(r"^- (.*?) \((\d{4})\)", bibliography.read_text("utf-8"), re.M))
    folders = (path.parent for path in ROOT.glob("*/py.typed"))
    files = [*PAGES, *(path for folder in folders for path in folder.rglob("*.py"))]
    citation = r"([A-Z][\w-]+)(?:'s| and others)? \(?((?:19|20)\d\d)[);,.]"
    cited = set()
    for path in (path for path in files if path != bibliography):
        for name, year in re.findall(citation, " ".join(path.read_text("utf-8").split())):
            known = {entry for entry in entries if name in entry[0] and year == entry[1]}
            assert known, f"{path.name} cites {name} {year}"
            cited |= known
    assert cited == entries
