"""The figures with sliders: the plumbing, and notebook 01's four as a reader meets them."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

from binco.study.notebook.slider import Mark, View, slider

ROOT = Path(__file__).resolve().parents[1]
AWKWARD = "</script><b>a & b"
X = np.array([0.25, 0.5, 0.75])
AS_IN_JUPYTERLAB = "addEventListener('keydown', e => /Arrow/.test(e.key) && e.preventDefault())"
TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"


def view(height, place):
    marks = [Mark("bars", AWKWARD, [0, height, 99]), Mark("rule", "here", place)]
    return View(marks, [f"{height} at {place}"])


def made(view=view):
    controls = {"height": [1, 2, 4], "place": [0.1, 0.9]}
    look = {"x": X, "axes": lambda ax: ax.set_ylim(0, 10), "data": "Made up."}
    return slider(AWKWARD, view, controls, start=[2.2, 0], **look).data


@pytest.fixture(scope="module")
def small():
    return made()


@pytest.fixture(scope="module")
def lesson():
    notebook = nbformat.read(ROOT / "results/notebooks/01_method.ipynb", as_version=4)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [output.get("data", {}).get("text/html", "") for output in outputs]
    return [page for page in pages if "binco-slider" in page]


@pytest.fixture
def show(browser):
    """Opens figures on a phone's screen, offline. A script error or a request fails the test."""
    faults, pages = [], []

    def open_page(html, **options):
        page = browser.new_page(offline=True, viewport={"width": 390, "height": 800}, **options)
        pages.append(page)
        page.on("request", lambda sent: sent.url.startswith("data:") or faults.append(sent.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.set_content(html)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def outlines(page):
    return page.eval_on_selector_all(".marks path", "all => all.map(one => one.getAttribute('d'))")


def said(page):
    return page.get_by_role("status").inner_text()


def move(page, name, label):
    """The last step is by keyboard."""
    control = page.get_by_role("slider", name=name, exact=True)
    labels = re.search(rf'"name":"{name}","labels":\["(.*?)"\]', page.content())[1].split('","')
    control.fill(str(labels.index(label) + 1))
    control.press("ArrowLeft")
    assert control.get_attribute("aria-valuetext") == label
    return said(page)


def test_a_rerun_changes_no_byte(small):
    assert made() == small


def test_a_value_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="NaN"):
        made(lambda height, place: view(np.nan, place))


@pytest.mark.slow
def test_each_figure_on_a_page_draws_the_view_of_its_own_sliders(show, small):
    page = show(small + small)
    opening = ["M125,0V0H375V200H625V1200H875V0Z", "M100,0V1000"]
    assert outlines(page) == opening * 2
    page.evaluate(AS_IN_JUPYTERLAB)
    for key in ["Tab", "ArrowRight", "Tab", "End"]:
        page.keyboard.press(key)
    assert outlines(page) == ["M125,0V0H375V400H625V1200H875V0Z", "M900,0V1000", *opening]
    assert page.get_by_role("status").all_inner_texts() == ["4 at 0.9", "2 at 0.1"]
    assert page.inner_text("body").count(AWKWARD) == 4 and page.locator("img").count() == 0


@pytest.mark.slow
def test_without_scripts_there_is_a_still_picture_and_no_dead_slider(show, small):
    page = show(small, java_script_enabled=False)
    assert page.get_by_alt_text("height = 2, place = 0.1").bounding_box()["height"] > 150
    assert "2 at 0.1" in page.inner_text("body") and page.locator("input").count() == 0


def test_the_lesson_has_four_small_figures_with_todays_script(lesson):
    script = (ROOT / "binco/study/notebook/slider.js").read_text("utf-8")
    assert len(lesson) == 4
    assert all(len(page.encode()) < 400_000 and "Simulated data" in page for page in lesson)
    assert all(script in page for page in lesson), "run make method again"


@pytest.mark.slow
class TestTheLesson:
    """Each figure must show what the notebook's text says of it."""

    @pytest.fixture
    def figure(self, show, lesson):
        def with_slider(name):
            page = show(next(html for html in lesson if f'"name":"{name}"' in html))
            assert not page.evaluate(TOO_WIDE)
            return page

        return with_slider

    def test_the_u_is_lost_at_both_ends_of_lambda_by_different_tests(self, figure):
        page = figure("λ")
        opening = outlines(page)
        assert "passes every test" in said(page)
        assert "Not U-shaped: the valley" in move(page, "λ", "75")
        assert outlines(page) != opening
        assert "Not U-shaped: fewer than 5" in move(page, "λ", "350")

    def test_the_null_law_answers_to_b_and_hardly_to_a_or_r(self, figure):
        def shortfall(name, label):
            return float(re.search(r"Shortfall: (\d+\.\d)", move(figure(name), name, label))[1])

        assert max(shortfall("a", "5"), shortfall("r", "30")) < 5 < 50 < shortfall("b", "0.6")

    def test_the_estimate_is_a_division_that_crosses_the_true_fdr(self, figure):
        page = figure("cutoff")
        errors = []
        for cutoff in ["0.2", "0.8"]:
            sums = re.findall(
                r"([\d.]+) \w+ ÷ (\d+) kept = (\d\.\d+)", move(page, "cutoff", cutoff)
            )
            false, kept, fdr = np.array(sums, float).T
            assert false / kept == pytest.approx(fdr, abs=0.001)
            errors.append(fdr[0] - fdr[1])
        assert errors[0] > 0 > errors[1]

    def test_the_stubborn_pairs_leave_as_l_falls(self, figure):
        page = figure("l")
        assert re.search(r"([1-9]\d*) of the \1 stubborn", said(page))
        assert ": 0 of the" in move(page, "l", "0.6")
        assert "Not U-shaped" in move(page, "l", "0.2")
