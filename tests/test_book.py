"""What `make book` does before Sphinx takes over. CI runs the whole build."""

import runpy
from pathlib import Path

import nbformat
import pytest
from docutils import nodes

from binco.study import paths
from binco.study.notebook.exercises import solutions

ROOT = Path(__file__).resolve().parents[1]
GATHER = runpy.run_path(str(ROOT / "book" / "gather.py"))


def gathered(tmp_path, readme):
    files = {"README.md": readme, "results/report.md": "[home](../README.md#top)"}
    for name, text in (files | {"results/table.csv": "1"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    book = GATHER["Book"](tmp_path, tmp_path / "source")
    book.gather()
    return book


def test_links_lead_to_the_books_pages_and_to_the_files_that_it_serves(tmp_path):
    book = gathered(tmp_path, "[a](results/report.md) [b](results/table.csv) [c](https://x.org/)")
    expected = (
        "[a](results/verification-report.md) [b](files/results/table.csv){.external} "
        "[c](https://x.org/)"
    )
    assert (book.source / "index.md").read_text().startswith(expected)
    assert (book.source / "results/verification-report.md").read_text() == "[home](../index.md#top)"
    assert (book.source / "served/files/results/table.csv").is_file() and not book.broken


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
    runpy.run_path(str(ROOT / "book" / "conf.py"))["spell_out_less_than"](None, page, "page")
    assert page.astext() == r"i\lt j"
