from itertools import combinations

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from foldline.continuation import InputError, find_states, plot_diagram, plot_graph, plot_states
from foldline.model import SavingsModel, plot_shares


@pytest.fixture
def ax():
    return Figure(figsize=(7.2, 5)).add_subplot()


def test_stable_is_solid_and_folds_and_tips_are_marked(ax, tipping_of):
    tipping = tipping_of(5)
    assert plot_diagram(tipping, ax=ax) is ax
    assert sorted(line.get_linestyle() for line in ax.lines) == ["-"] * 3 + ["--"] * 2 + ["None"]
    (marks,) = (line for line in ax.lines if line.get_label() == "fold")
    assert list(marks.get_xdata()) == [fold.parameters["beta"] for fold in tipping.diagram.folds]
    assert sum(not text.get_text() for text in ax.texts) == len(tipping.edges)
    assert "published" in ax.get_title("left")


@pytest.mark.parametrize("observable", ["mean_saving", "production", "capital_cv", "c_1"])
def test_the_ids_of_fourteen_states_do_not_overlap(ax, tipping_of, observable):
    plot_diagram(tipping_of(30), observable, ax=ax)
    ax.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in ax.texts if text.get_text()]
    assert len(boxes) >= 14
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_every_figure_has_labels_and_a_legend(tipping_of):
    states = find_states(SavingsModel(5))
    drawn = [plot_graph(tipping_of(5)), plot_diagram(tipping_of(5).diagram, scale="linear")]
    for ax in [*drawn, plot_states(states), plot_shares(states)]:
        assert ax.get_xlabel() and ax.get_ylabel() and ax.get_legend().get_texts()


def test_an_unknown_observable_is_refused(ax, tipping_of):
    with pytest.raises(InputError, match="did you mean 'production'"):
        plot_diagram(tipping_of(5), "productoin", ax=ax)
