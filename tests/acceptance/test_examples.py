"""The examples, and the Python code in the README and the docs, run as written."""

import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from paths import ROOT

import foldline.cli
import foldline.continuation
import foldline.model
import foldline.stochastic

SAYS = {
    "diagram": "diagram.png",
    "fold_maps": "fold curves",
    "fragility": "the most fragile is state 2",
    "households": "conserving",
    "heavy_tail": "Langevin",
    "folds": "9.1249950808",
    "tipping_paths": "14 -> 12 -> 10 -> 1",
}
SMALL = {"fragility": ["5"], "fold_maps": ["5"], "households": ["25000"], "heavy_tail": ["4000"]}


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [script.name, *SMALL.get(script.stem, [])])
    runpy.run_path(str(script), run_name="__main__")
    assert SAYS[script.stem] in capsys.readouterr().out


@pytest.mark.slow
def test_the_paper_in_quick_mode(tmp_path, monkeypatch, capsys):
    def savefig(figure, *arguments, **keywords):
        for ax in (ax for ax in figure.axes if ax.get_label() != "<colorbar>"):
            coloured = any(each.colorbar for each in ax.collections)
            assert ax.get_xlabel() and ax.get_ylabel() and (coloured or ax.get_legend().get_texts())
        original(figure, *arguments, **keywords)

    original = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", savefig)
    monkeypatch.setattr("sys.argv", ["paper", "--quick", "--out", str(tmp_path)])
    with matplotlib.rc_context():
        runpy.run_path(str(ROOT / "examples" / "paper"), run_name="__main__")
    assert {path.name[0] for path in tmp_path.glob("*.png")} == set("12345678")
    assert "7.3822578554" in capsys.readouterr().out


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


PAGES = [page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if blocks(page, "python")]


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """A new folder with the tutorial's file."""
    monkeypatch.chdir(tmp_path)
    Path("my.toml").write_text(blocks(ROOT / "docs" / "tutorial.md", "toml")[0])
    yield
    pyplot.close("all")


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_docs(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


COMMANDS = [
    line.removeprefix(".venv/bin/").removeprefix("foldline ")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for line in "".join(blocks(page, "sh")).splitlines()
    if line.startswith(("foldline ", ".venv/bin/foldline ")) and "--scheduler" not in line
]


@pytest.mark.slow
@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("command", dict.fromkeys(COMMANDS))
def test_commands_in_the_docs(command, run):
    status, out, err = run(*shlex.split(re.sub("(tests|examples)/", rf"{ROOT}/\1/", command)))
    assert status == 0 and out, err


@pytest.mark.parametrize(
    "package", [foldline.continuation, foldline.model, foldline.stochastic, foldline.cli]
)
def test_every_public_name_is_documented(package):
    page = (ROOT / "docs" / "api.md").read_text()
    for name in package.__all__:
        assert getattr(package, name).__doc__ and f"`{name}" in page


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text())
    ):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
