"""The built book, served on loopback, as a reader meets it.

`make test-book` runs these after building it. The file's name keeps them out of `make test`.
"""

import re
import threading
from collections import Counter
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import unquote, urldefrag, urljoin
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest
from bs4 import BeautifulSoup

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 800}
TOO_WIDE = """selector => [...document.querySelectorAll(selector)]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .map(box => box.textContent.trim().replace(/\\s+/g, " ").slice(0, 60))"""
TABLE_BOXES = ".pst-scrollable-table-container, .output.text_html"
VERDICTS_OFF_SCREEN = """[...document.querySelectorAll("article table")]
    .filter(table => /verdict/i.test(table.tHead?.textContent))
    .filter(table => [...table.querySelectorAll("td")]
        .some(cell => cell.getBoundingClientRect().right > 390))
    .map(table => table.tHead.textContent.trim().replace(/\\s+/g, " "))"""
TARGET_IN_VIEW = "document.querySelector(':target').getBoundingClientRect().top < innerHeight"
CRAMPED = """[...document.querySelectorAll("table.dataframe td")]
    .filter(cell => parseFloat(getComputedStyle(cell).paddingLeft) < 5).length"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site():
    folder = ROOT / "build" / "book"
    assert (folder / "index.html").is_file(), "run make book first"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def reached(site):
    """What each address in the book gives: a parsed page, a file's type, or an HTTP error."""
    found, waiting = {}, [site + "index.html"]
    opener = build_opener(ProxyHandler({}))
    while waiting:
        if (address := waiting.pop()) in found:
            continue
        try:
            with opener.open(address) as reply:
                kind, content = reply.headers.get_content_type(), reply.read()
        except HTTPError as error:
            found[address] = error
            continue
        if kind != "text/html" or "/_downloads/" in address:
            found[address] = kind
            continue
        found[address] = BeautifulSoup(content, "html.parser")
        waiting += [target for _, target, _ in links(site, address, found[address])]
    return found


@pytest.fixture(scope="module")
def pages(reached):
    return {address: page for address, page in reached.items() if isinstance(page, BeautifulSoup)}


@pytest.fixture
def tab(browser, site):
    """Any script error, or request to another host, fails the test."""
    faults = []

    def note(request):
        if not request.url.startswith((site, "data:")):
            faults.append(request.url)

    with browser.new_page(viewport=LAPTOP, has_touch=True, reduced_motion="reduce") as tab:
        tab.on("request", note)
        tab.on("pageerror", lambda error: faults.append(f"{tab.url}: {error}"))
        yield tab
    assert faults == []


def links(site, address, page):
    """Each element that refers to something in the book, with that address and its anchor."""
    for element in page.find_all(["a", "link", "img", "script"]):
        if written := element.get("href") or element.get("src"):
            target, anchor = urldefrag(urljoin(address, written))
            if target.startswith(site):
                yield element, target, unquote(anchor)


def test_every_link_opens_a_page_or_a_picture_or_downloads_a_file(site, reached, pages):
    anchors = {at: {tag["id"] for tag in page.find_all(id=True)} for at, page in pages.items()}
    faults = []
    for address, page in pages.items():
        for element, target, anchor in links(site, address, page):
            answer = reached[target]
            if target in pages:
                works = not anchor or anchor in anchors[target]
            elif isinstance(answer, HTTPError):
                works = False
            else:
                is_shown = element.name != "a" or answer.startswith("image/")
                works = is_shown or element.has_attr("download")
            if not works:
                faults.append(f"{address} -> {target}#{anchor}")
    assert faults == []
    assert site + "results/fresh_ranges.html" in pages


def test_every_run_of_the_course_is_a_page_and_keeps_its_scripts(site, pages):
    for run in (ROOT / "results" / "notebooks").glob("*.ipynb"):
        cells = nbformat.read(run, as_version=4).cells
        outputs = (output for cell in cells for output in cell.get("outputs", []))
        written = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
        scripts = [script.string for script in BeautifulSoup(written, "html.parser")("script")]
        page = pages[f"{site}notebooks/{run.stem}.html"]
        assert [script.string for script in page.select(".cell_output script")] == scripts


def test_no_two_pages_share_a_title_or_a_number(pages):
    titles = Counter(page.title.text.partition(" · ")[0] for page in pages.values())
    assert [title for title, count in titles.items() if count > 1] == []


def test_a_link_to_the_next_notebook_leads_there(site, pages):
    course = sorted(address for address in pages if address.startswith(site + "notebooks/"))
    wrong = []
    for address, following in zip(course, [*course[1:], None], strict=True):
        for link in pages[address].select("article a.internal"):
            words = " ".join(f"{link.previous_sibling or ''}|{link.text}".lower().split())
            target = urldefrag(urljoin(address, link["href"])).url
            if re.search(r"next, \||\|the next notebook", words) and target != following:
                wrong.append(f"{address} -> {target}")
    assert wrong == []


def test_pictures_are_described_and_can_be_enlarged(pages):
    pictures = [img for page in pages.values() for img in page.select("article img")]
    assert pictures
    for picture in pictures:
        assert picture["alt"] and not re.search(r"\.(png|svg|jpe?g)$", picture["alt"])
        if not picture["src"].startswith("data:"):  # The still of a figure with sliders.
            assert picture.parent["href"] == picture["src"]


def test_every_page_fits_a_laptop_and_a_phone(tab, pages):
    faults = []
    for address in pages:
        tab.set_viewport_size(LAPTOP)
        tab.goto(address)
        found = {
            "too wide": tab.evaluate(TOO_WIDE, f"html, article pre, {TABLE_BOXES}"),
            "cramped cells": tab.evaluate(CRAMPED),
            "raw formulae": tab.locator("article .math:not(:has(math))").all_text_contents(),
        }
        tab.set_viewport_size(PHONE)
        tab.evaluate("new Promise(requestAnimationFrame)")  # The page has now heard of it.
        found["too wide for a phone"] = tab.evaluate(TOO_WIDE, "html, article pre")
        found["verdicts off a phone"] = tab.evaluate(VERDICTS_OFF_SCREEN)
        faults += [f"{address}: {fault}: {what}" for fault, what in found.items() if what]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("query", "notebook"),
    [("Table 2", "03_topology"), ("figure 2", "01_method"), ("Figure 6", "09_gse6532")],
)
def test_a_search_leads_to_a_numbered_table_or_figure(tab, site, query, notebook):
    tab.goto(f"{site}search.html?q={query}")
    tab.locator("ul.search a").first.click()
    tab.wait_for_url(f"**/notebooks/{notebook}.html#*")
    assert query.capitalize() in tab.inner_text(":target")
    tab.wait_for_function(TARGET_IN_VIEW)


def test_on_a_phone_the_contents_close_on_the_chosen_section(tab, site):
    tab.set_viewport_size(PHONE)
    tab.goto(site + "notebooks/03_topology.html")
    tab.tap(".secondary-toggle")
    tab.locator("dialog[open]").get_by_text("What we found").tap()
    assert tab.locator("dialog[open]").count() == 0
    tab.wait_for_function(TARGET_IN_VIEW)
