"""The explorer in headless Chromium, with real clicks. EXPLORER_SHOTS=DIR keeps screenshots."""

import os
import shutil
from contextlib import contextmanager

import pytest
from systems import CASES

from foldline.cli import write_explorer
from foldline.continuation import find_tipping, from_function, trace_diagram
from foldline.model import SavingsModel

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])


@pytest.fixture
def opened(browser, request):
    """A page that must end with no error and no request but its own file."""

    @contextmanager
    def opened(path):
        page, problems = browser.new_page(viewport={"width": 1400, "height": 1050}), []
        page.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: problems.append(dialog.message))
        page.on("request", lambda r: r.url != path.as_uri() and problems.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        if folder := os.environ.get("EXPLORER_SHOTS"):
            page.screenshot(path=f"{folder}/{request.node.name}.png")
        page.close()
        assert not problems

    return opened


def pixel(page, plot, x, y):
    script = """([id, x, y]) => {
        const plot = document.getElementById(id), box = plot.getBoundingClientRect();
        const {xaxis, yaxis} = plot._fullLayout;
        return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
    }"""
    return page.evaluate(script, [plot, x, y])


def trace(page, plot, name):
    return page.evaluate(f"name => {plot}.data.find(trace => trace.name === name)", name)


def click_state(page, name):
    nodes = trace(page, "graph", "stable state")
    index = nodes["text"].index(name)
    page.mouse.click(*pixel(page, "graph", nodes["x"][index], nodes["y"][index]), delay=80)
    page.locator("#detail", has_text=f"State {name} ").wait_for()


def set_value(page, value, expected):
    page.fill("#value", str(value))
    page.press("#value", "Enter")
    page.locator("#count", has_text=expected).wait_for()


def hover(page, x, y):
    page.mouse.move(*pixel(page, "diagram", x, y), steps=3)
    return page.locator("#diagram .hovertext").text_content()


def test_thirty_levels(opened, run, tmp_path, tipping_of):
    assert run("tipping", "--levels", 30, "--out", tmp_path)[0] == 0
    state = tipping_of(30).state(12)
    with opened(tmp_path / "tipping.html") as page:
        assert page.text_content("#count") == "14 stable states at beta = 50"
        box = page.locator("#slider").bounding_box()
        page.mouse.click(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
        page.locator("#count", has_text="12 stable states at beta = 1").wait_for()
        set_value(page, 50, "14 stable")
        click_state(page, "12")
        assert "Below 11.0778 it tips to state 10, irreversibly" in page.text_content("#detail")
        chosen = [p for p in trace(page, "diagram", "state 12")["x"] if p is not None]
        assert (min(chosen), max(chosen)) == state.range
        shares = [state.values[f"c_{level}"] for level in range(1, 31)]
        assert trace(page, "profile", "state 12")["y"][:30] == pytest.approx(shares, rel=1e-6)
        text = hover(page, 50, state.observables["mean_saving"])
        assert ", stable" in text and "mean_saving = 0.4088" in text


def test_zoom_into_a_hairpin(opened, tmp_path, tipping_of):
    fold = tipping_of(5).diagram.folds[-1]
    p, y = fold.parameters["beta"], fold.observables["capital_cv"]
    with opened(write_explorer(tipping_of(5), tmp_path / "page.html")) as page:
        page.select_option("#observable", "capital_cv")
        page.locator("#diagram .ytitle", has_text="capital_cv").wait_for()
        for _ in range(2):
            across, up = pixel(page, "diagram", p, y)
            page.mouse.move(across - 40, up - 40)
            page.mouse.down()
            page.mouse.move(across + 90, up + 40, steps=5)
            page.mouse.up()
            page.wait_for_timeout(500)
        zoomed = page.evaluate("diagram.layout.xaxis.range")
        assert zoomed[0] < p < zoomed[1] < zoomed[0] + 3
        set_value(page, 7.5, "2 stable states at beta = 7.5")
        click_state(page, "2")
        assert page.evaluate("diagram.layout.xaxis.range") == zoomed
        assert "beta = 7.382257855" in hover(page, p, y)


def test_a_file_with_cycles(opened, run, tmp_path):
    assert run("diagram", CASES / "bautin.toml", "--range", "-1:1", "--out", tmp_path)[0] == 0
    with opened(tmp_path / "diagram.html") as page:
        assert not page.is_visible("#graph")
        set_value(page, -0.1, "2 stable states")
        page.click("#states tbody tr:has-text('cycle')")
        assert trace(page, "diagram", "chosen")["x"] and trace(page, "diagram", "unstable cycle")


def test_names_stay_text(opened, tmp_path):
    names = [
        "</script><script>alert(1)</script>",
        "<a href='http://x'>%{y}</a> &lt; $a$",
        "__proto__",
    ]
    system = from_function(
        lambda x, p: p[names[1]] + x - x**3,
        {names[0]: 1.0},
        {names[1]: 0.0},
        observe=lambda x, p: {names[2]: x[0], "<!-- scripts -->": 1.0},
        name="<img src=x onerror=alert(2)>",
    )
    result = find_tipping(system, names[1], (-1, 1))
    with opened(write_explorer(result, tmp_path / "page.html")) as page:
        assert page.text_content("h1") == system.name
        page.select_option("#observable", index=2)
        page.locator("#diagram .ytitle", has_text=names[0]).wait_for()
        assert page.text_content("#diagram .xtitle") == names[1]
        click_state(page, "1")
        assert f"{names[1]} = " in hover(page, *place_of_a_fold(result))
        assert page.locator("main a[href], main img, h1 img").count() == 0


def place_of_a_fold(result):
    fold = result.diagram.folds[0]
    return *fold.parameters.values(), *fold.values.values()


def test_a_diagram_without_branches(opened, tmp_path):
    nothing = trace_diagram(from_function(lambda x, p: 1 + x**2, [0.0], {"p": 0.0}), "p", (0, 1))
    with opened(write_explorer(nothing, tmp_path / "page.html")) as page:
        assert page.text_content("#count").startswith("0 stable states")


def test_two_hundred_levels(opened, tmp_path):
    path = write_explorer(result := find_tipping(SavingsModel(200)), tmp_path / "page.html")
    assert path.stat().st_size < 20e6
    with opened(path) as page:
        assert page.evaluate("diagram.data.length + graph.data.length + profile.data.length") < 12
        count = sum(state.range[0] < 10 < state.range[1] for state in result.states)
        set_value(page, 10, f"{count} stable states at beta = 10")
        page.click("#states tbody tr:nth-child(40)")
        assert "it tips to state" in page.text_content("#detail")


def test_heavy_tails_are_marked_and_infinite_values_named(opened, tmp_path):
    path = write_explorer(find_tipping(SavingsModel(10, tau=100)), tmp_path / "page.html")
    with opened(path) as page:
        assert trace(page, "diagram", "heavy tail")
        click_state(page, "1")
        assert "m3 grows at the rate 0.008195" in page.text_content("#detail")
        page.select_option("#observable", label="capital_cv")
        page.locator("#states td", has_text="infinite").first.wait_for()
        page.select_option("#observable", label="mean_saving")


def test_a_map_names_each_regions_attractors(opened, run, tmp_path):
    plane = "--range", "-1:1", "--second-range", "-1:2"
    assert run("curves", CASES / "bautin.toml", *plane, "--out", tmp_path)[0] == 0
    with opened(tmp_path / "curves.html") as page:
        assert "1 stable equilibrium and 1 stable cycle" in page.inner_text("#regions")
        assert "fold of cycles" in page.text_content("#map .legend")
        box = page.locator("#map .nsewdrag").bounding_box()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.5 * box["height"])
        page.wait_for_selector("#map .hovertext")
        assert page.text_content("#map .hovertext").startswith("1 stable cycle")
        page.click("#points tbody tr")
        assert page.evaluate("element('map').layout.xaxis.range") == pytest.approx([-0.08, 0.08])
