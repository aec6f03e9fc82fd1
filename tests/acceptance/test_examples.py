"""The examples run as written."""

import runpy

import matplotlib
import pytest
from matplotlib.figure import Figure
from paths import ROOT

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
