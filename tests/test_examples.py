"""The examples, and the Python code in the README and the docs, run as written."""

import re
import runpy
from pathlib import Path

import pytest

import foldline.continuation
import foldline.model
import foldline.stochastic

ROOT = Path(__file__).parent.parent
SAYS = {
    "diagram": "diagram.png",
    "fold_maps": "fold curves",
    "households": "conserving",
    "folds": "9.1249950808",
    "tipping_paths": "14 -> 12 -> 10 -> 1",
}
SMALL = {"fold_maps": ["5"], "households": ["25000"]}


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [script.name, *SMALL.get(script.stem, [])])
    runpy.run_path(str(script), run_name="__main__")
    assert SAYS[script.stem] in capsys.readouterr().out


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


PAGES = [page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if blocks(page, "python")]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_code_in_the_docs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("package", [foldline.continuation, foldline.model, foldline.stochastic])
def test_every_public_name_is_documented(package):
    page = (ROOT / "docs" / "api.md").read_text()
    for name in package.__all__:
        assert getattr(package, name).__doc__ and f"`{name}" in page
