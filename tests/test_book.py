"""What `make book` does before Sphinx takes over. built_book.py tests what it builds."""

import runpy
from pathlib import Path

import nbformat
import pytest
from docutils import nodes

from binco.study import paths
from binco.study.notebook.exercises import solutions

ROOT = Path(__file__).resolve().parents[1]
GATHER = runpy.run_path(str(ROOT / "book" / "gather.py"))


def gathered(tmp_path, readme, more=None):
    files = {"README.md": readme, "results/report.md": "[home](../README.md#top)"}
    for name, text in (files | (more or {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    book = GATHER["Book"](tmp_path, tmp_path / "source")
    book.gather()
    return book


def page(book, place):
    return (book.source / place).read_text("utf-8")


def test_links_lead_to_pages_and_downloads_and_never_to_the_homework(tmp_path):
    untouched = "[c](https://x.org/) `f[0](x)` $E[X](t)$"
    readme = f"[a](results/report.md) [b](results/t.csv) [h](homework/key.md) {untouched}"
    book = gathered(tmp_path, readme, {"results/t.csv": "1", "homework/key.md": "# Answers"})
    expected = f"[a](results/report.md) [b](path:files/results/t.csv) h {untouched}"
    assert page(book, "index.md").startswith(expected) and not book.broken
    assert page(book, "results/report.md") == "[home](../index.md#top)"
    assert page(book, "files/results/t.csv") == "1" and not list(book.source.rglob("key.md"))


def test_markdown_that_a_link_reaches_becomes_a_page_under_its_caption(tmp_path):
    tables = {"results/a.md": "**Table 1. Power**\n\n[more](b.md)", "results/b.md": "# B"}
    book = gathered(tmp_path, "[a](results/a.md)", tables)
    assert page(book, "results/a.md").endswith("---\n# Table 1. Power\n\n[more](b.md)")
    assert page(book, "results/b.md").endswith("# B")


def test_the_contents_follow_the_pages_that_exist(tmp_path):
    run = nbformat.writes(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Why?")]))
    runs = {f"results/{folder}/19_new.ipynb": run for folder in ("a", "notebooks")}
    docs = {"docs/new.md": "# New", "docs/teaching.md": "# Teaching"}
    book = gathered(tmp_path, "[again](results/a/19_new.ipynb)", runs | docs)
    assert "\ndocs/new.md\n" in page(book, "index.md") and "docs/api" not in page(book, "index.md")
    assert "# 19 · Why?" in page(book, "notebooks/19_new.ipynb")
    assert "# The run in results/a/" in page(book, "results/a/19_new.ipynb")


@pytest.mark.parametrize("link", ["[a](gone.md)", "![a](gone.png)", "[a](<gone.csv>)"])
def test_a_broken_link_is_named(tmp_path, link):
    (fault,) = gathered(tmp_path, link).broken
    assert fault.startswith("README.md links to gone.")


def test_each_solution_is_folded_after_its_own_check():
    cells = nbformat.read(ROOT / "notebooks" / "00_tour.ipynb", as_version=4).cells
    sources = [cell.source for cell in GATHER["with_solutions"](cells, "00_tour")]
    assert len(sources) > len(cells)
    for number, solution in solutions("00_tour").items():
        (place,) = [
            k for k, text in enumerate(sources) if f"Solution to exercise {number}<" in text
        ]
        assert sources[place].startswith("<details")
        assert solution.strip().splitlines()[-1] in sources[place]
        assert sources[place - 1].split("(")[1].strip().startswith(f"{number},")


def test_an_installed_wheel_finds_the_stored_replicates_from_the_notebooks_folder(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(paths, "_ABOVE_THE_PACKAGE", tmp_path / "site-packages")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    assert paths._root() == tmp_path / "notebooks"
    (tmp_path / "results" / "replicates").mkdir(parents=True)
    assert paths._root() == tmp_path


def test_a_less_than_sign_in_a_formula_cannot_open_a_tag():
    page = nodes.section("", nodes.math_block(text="i<j"))
    runpy.run_path(str(ROOT / "book" / "finishing.py"))["spell_out_less_than"](None, page, "page")
    assert page.astext() == r"i\lt j"
