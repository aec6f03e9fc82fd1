"""Results as HTML tables and as data frames."""

import sys
from xml.etree import ElementTree

import pytest
from paths import DATA

from foldline.continuation import InputError, find_states, from_function, load

SAMPLES = sorted((DATA / "saved").glob("format-*/*.json"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_every_kind_of_result_is_a_table(sample):
    result = load(sample)
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    assert page.findall(".//td") and len(result._repr_html_()) < 40_000
    assert len(result.to_pandas()) > 0


def test_the_frames_hold_the_numbers(tipping_of):
    tipping = tipping_of(5)
    assert list(tipping.to_pandas()["c_1"]) == [state.values["c_1"] for state in tipping.states]
    assert list(tipping.to_pandas("edges")["target"]) == [tip.target for tip in tipping.edges]
    assert "7.382258" in tipping._repr_html_()
    with pytest.raises(InputError, match="did you mean 'edges'"):
        tipping.to_pandas("edge")


def test_names_stay_text_and_pandas_is_optional(monkeypatch):
    states = find_states(from_function(lambda x, p: 1 - x, {"<script>": 0.0}, {"<b>": 1.0}))
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<script>" not in states._repr_html_() and "&lt;script&gt;" in states._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        states.to_pandas()
