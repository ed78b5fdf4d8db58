"""The report in Chromium. ``.ci/browser`` runs these; without a browser they fail, not skip."""

import shutil

import nbformat
import pytest

from tests.report.pages import (
    HOSTILE,
    assert_figures_are_the_summaries,
    case,
    hostile_report,
    large_report,
)

pytestmark = pytest.mark.browser

CASES = ["two classes", "number", "three classes", "many classes", "no target"]
FLAGS = "gpu quic background-networking component-update sync"
TABLES = """Object.fromEntries([...document.querySelectorAll('table')].map(table => [
    table.closest('details')?.querySelector('b').innerText ?? table.closest('section').className,
    [...table.rows].map(row => [...row.cells].map(cell => cell.innerText))]))"""
OVERFLOWING = """[...document.querySelectorAll('html, body *:not(svg, svg *)')]
    .filter(e => e.clientWidth && e.scrollWidth > e.clientWidth + 1)
    .map(e => e.className || e.tagName)"""
STYLES = """selector => [...document.querySelectorAll(selector)].map(element => {
    const style = getComputedStyle(element);
    return Object.fromEntries([...style].map(name => [name, style.getPropertyValue(name)]))})"""


def report_of(name):
    if name in CASES:
        model, X, y = case(name)
        return model.report(X, y)
    return {"hostile": hostile_report, "large": large_report}[name]()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium")
    assert path, "These tests need chromium on the PATH."
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in FLAGS.split()]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Open HTML as a file, and return the page and what else it requested, which is refused."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 800})

    def show(html):
        path, page, requests = tmp_path / "page.html", context.new_page(), []
        path.write_text(html, encoding="utf-8")

        def refuse(route):
            requests.append(route.request.url)
            route.abort()

        page.route(lambda url: url != path.as_uri(), refuse)
        page.goto(path.as_uri())
        return page, requests

    yield show
    context.close()


@pytest.mark.filterwarnings("ignore:Column")
@pytest.mark.parametrize("name", CASES)
def test_the_visible_figures_are_those_of_the_summaries(show, name):
    page, _ = show(report_of(name).html())
    assert_figures_are_the_summaries(page.evaluate(TABLES), page.inner_text("body"), *case(name))


def test_bars_are_as_long_as_their_figures(show):
    page, _ = show(report_of("no target").html())
    bars = page.locator("details").first.locator("td.bar")
    shares = [float(text.strip("%\n")) for text in bars.all_inner_texts()]
    widths = bars.locator("rect").evaluate_all("all => all.map(e => e.getBBox().width)")
    assert max(widths) > 30
    assert [w / max(widths) * max(shares) for w in widths] == pytest.approx(shares, abs=0.2)


@pytest.mark.parametrize("name", [*CASES, "hostile", "large"])
def test_it_requests_nothing_and_nothing_overflows(show, name):
    page, requests = show(report_of(name).html())
    assert requests == []
    assert page.evaluate(OVERFLOWING) == []
    for width in (768, 360):  # here a table or the graph may scroll within its own frame
        page.set_viewport_size({"width": width, "height": 800})
        assert set(page.evaluate(OVERFLOWING)) <= {"scroll"}
    page.set_viewport_size({"width": 718, "height": 800})  # A4, less its margins
    page.emulate_media(media="print")
    assert page.evaluate(OVERFLOWING) == []


def test_a_request_would_be_noticed(show):
    _, requests = show(HOSTILE[1])
    assert [url.rpartition("/")[2] for url in requests] == ["pixel.png"]


def test_hostile_names_and_categories_stay_text(show):
    page, _ = show(hostile_report().html())
    assert page.locator("script, img, iframe").count() == 0
    assert page.locator("h1").all_inner_texts() == [f"Binning report for {HOSTILE[2]}"]
    assert page.title() == page.inner_text("h1")
    assert [row[0] for row in page.evaluate(TABLES)[HOSTILE[0]][1:-1]] == sorted(HOSTILE)
    assert HOSTILE[1] in page.locator("figure text").all_text_contents()


@pytest.mark.parametrize(
    ("media", "scheme", "has_light_ink"),
    [("screen", "light", False), ("screen", "dark", True), ("print", "dark", False)],
)
def test_text_and_arcs_suit_the_background(show, media, scheme, has_light_ink):
    page, _ = show(report_of("number").html())
    page.emulate_media(media=media, color_scheme=scheme)
    text, arc = (page.evaluate(STYLES, selector)[0] for selector in ("td", "figure path"))
    assert (int(text["color"].removeprefix("rgb(").split(",")[0]) > 128) == has_light_ink
    assert (float(arc["stroke"].split()[1]) > 0.5) == has_light_ink  # color(srgb r g b / a)


def test_a_notebook_and_the_report_keep_their_own_styles(show):
    from nbconvert import HTMLExporter

    def rendered(*fragments):
        outputs = [nbformat.v4.new_output("display_data", {"text/html": f}) for f in fragments]
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)])
        return show(HTMLExporter().from_notebook_node(notebook)[0])[0]

    report, frame = report_of("number"), case("number")[1].head()._repr_html_()
    host = f'<div id="host"><h2>Title</h2><p class="note"><a href="#">link</a></p>{frame}</div>'
    both = rendered(host, report._repr_html_())
    assert both.evaluate(STYLES, "#host *") == rendered(host).evaluate(STYLES, "#host *")

    def looks(page):
        kept = ["text-align", "font-size", "background-color", "padding-left", "table-layout"]
        styles = page.evaluate(STYLES, ".columns :is(h2, table, tr, th, td)")
        return [[style[name] for name in kept] for style in styles]

    assert looks(both) == looks(show(report.html())[0])
    assert both.locator("details:not([open])").count() == 1
