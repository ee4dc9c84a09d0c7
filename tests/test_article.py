"""The article follows from a run's records, in each of its three forms."""

import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from shutil import copytree

import pytest

from binco.study.evaluation.claims import Claim
from binco.study.notebook import execute
from binco.study.reporting import article
from binco.study.reporting.article.source import Source

ROOT = Path(__file__).resolve().parents[1]
TEXT = ROOT / "binco" / "study" / "reporting" / "article" / "text"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The committed run, as notebook 08 hands it to the article."""
    out = tmp_path_factory.mktemp("committed")
    for name in ("results", "figures"):
        copytree(ROOT / name, out / name)
    parameters = {"out": str(out), "simulate": False, "n_jobs": 1}
    return execute.run_for_results(ROOT / "notebooks" / "08_report.ipynb", parameters)["results"]


def test_the_committed_run_meets_every_condition_and_gives_the_committed_article(results):
    source = Source(results, "markdown")
    text = source.text()
    assert source.left_out == [] and "a display that this run lacks" not in text
    committed = (ROOT / "results" / "report.md").read_text("utf-8")
    assert re.sub(r"\(<.*?>\)", "", text) == re.sub(r"\(<.*?>\)", "", committed)


def test_a_passage_is_left_out_with_a_note_when_its_verdict_flips(results):
    failed = Claim.of_intervals("fdr_control", excess=(0.01, 0.02))
    flipped = [failed if claim.key == failed.key else claim for claim in results.claims]
    source = Source(replace(results, claims=flipped), "markdown")
    text = source.text()
    assert "central claim holds" in Source(results, "markdown").text()
    assert "central claim holds" not in text and "BINCO keeps its promise" not in text
    assert "Left out: the central claim." in text and "the central claim" in source.left_out


def test_no_result_is_typed_in_the_text():
    for path in TEXT.glob("*.md.j2"):
        prose = re.sub(r"\{\{.*?\}\}|\{%.*?%\}|\$.*?\$", "", path.read_text("utf-8"), flags=re.S)
        prose = re.sub(r"(?i)(sections?|eq\.|remark) \d+\.\d+", "", prose)
        assert re.findall(r"\d\.\d+|\d+ of (?:the )?\d+", prose) == [], path.name


def test_each_number_of_the_page_leads_to_its_replicates(results):
    page = (results.study.results / "report.html").read_text("utf-8")
    links = re.findall('href="#(table[^"]*)', page)
    assert len(links) >= 150 and sorted(links) == sorted(re.findall('id="(table-?\\d[^"]*)', page))
    files = set(re.findall('href="(replicates/[^"]*)', page))
    assert len(files) > 200 and all((ROOT / "results" / file).exists() for file in files)
    assert all(f"paper's Figure {number}" in page for number in range(1, 8))
    assert "<math" in page and "$" not in re.sub("<style>.*</style>", "", page, flags=re.S)


@pytest.mark.skipif(not find_spec("typst"), reason="needs the article extra: run make article")
def test_the_pdf_is_built_with_its_pictures(results, tmp_path):
    article.write_pdf(results, tmp_path / "article.pdf")
    pdf = (tmp_path / "article.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and len(re.findall(rb"/Subtype\s*/Image", pdf)) >= 10
