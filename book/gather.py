"""Gather the book's pages in build/book-source/, where Sphinx reads them.

The pages are written to be read in the repository. Here their links are turned to the book's own
pages, and each exercise gets its worked solution, folded.
"""

import posixpath
import re
import shutil
import sys
from itertools import takewhile
from pathlib import Path
from urllib.parse import quote, unquote

import nbformat

from binco.study.notebook.exercises import solutions

ROOT = Path(__file__).resolve().parents[1]
_MARKDOWN = ["*.md", "docs/*.md", "data/README.md", "results/README.md", "results/*/findings.md"]
# report.html is a file of its own, so the page of report.md takes another name.
_RENAMED = {"README.md": "index.md", "results/report.md": "results/verification-report.md"}
_SECOND_RUN = "results/gse6532_subset/09_gse6532.ipynb"
_LINK = re.compile(r"(!?)\[((?:[^\[\]]|\[[^\]]*\])*)\]\(<?(?!\w+:|#)([^)#>\s]+)(#[^)>]*)?>?\)")
_FINISHED_RUN = (
    "*This page shows a finished run. To change it, or to try the exercises, "
    "[open the notebook yourself](../../docs/teaching.md#setting-up).*"
)


class Book:
    """The pages of the repository at `root`, on their way to the folder `source`."""

    def __init__(self, root: Path, source: Path) -> None:
        self.root = root
        self.source = source
        self.broken: list[str] = []
        # The place in the book of each page, by its path in the repository.
        self.places = {page: page for page in self._find(*_MARKDOWN)} | _RENAMED
        for run in self._find("results/*/*.ipynb"):
            self.places[run] = run if run == _SECOND_RUN else f"notebooks/{Path(run).name}"

    def gather(self) -> None:
        shutil.rmtree(self.source, ignore_errors=True)
        # The HTML report links to the replicates, so they are all served with it.
        shutil.copytree(self.root / "results", self._served("results"))
        for page, place in self.places.items():
            if page.endswith(".ipynb"):
                text = self._notebook(page)
            else:
                text = self._relinked((self.root / page).read_text("utf-8"), page, place)
            _with_folder(self.source / place).write_text(text, "utf-8")
        with (self.source / "index.md").open("a", encoding="utf-8") as index:
            index.write((ROOT / "book" / "contents.md").read_text("utf-8"))
        shutil.copy(ROOT / "book" / "reference.rst", self.source)

    def _notebook(self, run: str) -> str:
        name = Path(run).name
        notebook = nbformat.read(self.root / run, as_version=4)
        notebook.cells = with_solutions(notebook.cells, Path(run).stem)
        title = notebook.cells[0]  # The text calls notebooks by their numbers.
        title.source = title.source.replace("# ", f"# {name[:2]} · ", 1)
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(_FINISHED_RUN))
        place = self.places[run]
        for cell in notebook.cells:
            if "injected-parameters" in cell.metadata.get("tags", []):
                cell.metadata.tags = ["hide-input"]
            if cell.cell_type == "markdown":
                cell.source = self._relinked(cell.source, run, place)
            for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
                if text := shown.get("text/markdown"):
                    shown["text/markdown"] = self._relinked(text, f"notebooks/{name}", place)
        return nbformat.writes(notebook)

    def _relinked(self, text: str, written_in: str, place: str) -> str:
        """`text`, whose links start from the file `written_in`, for the page at `place`."""

        def address(target: str) -> str:
            return quote(posixpath.relpath(target, posixpath.dirname(place) or "."))

        def relink(link: re.Match[str]) -> str:
            is_picture, words, path, anchor = link.groups("")
            target = posixpath.join(posixpath.dirname(written_in), unquote(path))
            target = posixpath.normpath(target)
            if not (self.root / target).exists():
                self.broken.append(f"{written_in} links to {path}, which does not exist")
                return words
            if page := self._page_for(target):
                return f"[{words}]({address(page)}{anchor})"
            if (self.root / target).is_dir():
                return words
            if is_picture:
                shutil.copy(self.root / target, _with_folder(self.source / target))
                return f"![{words}]({address(target)})"
            shutil.copy(self.root / target, _with_folder(self._served(target)))
            return f"[{words}]({address(f'files/{target}')}{anchor}){{.external}}"

        return _LINK.sub(relink, text)

    def _page_for(self, target: str) -> str | None:
        """A page's place. A notebook leads to its finished run, and a folder to its first page."""
        places = self.places | {place: place for place in self.places.values()}
        inside = (places[page] for page in sorted(places) if posixpath.dirname(page) == target)
        return places.get(target) or next(inside, None)

    def _find(self, *patterns: str) -> list[str]:
        paths = (path for pattern in patterns for path in sorted(self.root.glob(pattern)))
        return [path.relative_to(self.root).as_posix() for path in paths]

    def _served(self, path: str) -> Path:
        """Where a file goes that the book serves as it is."""
        return self.source / "served" / "files" / path


def with_solutions(cells: list[nbformat.NotebookNode], name: str) -> list[nbformat.NotebookNode]:
    """Each exercise's solution, after its answer's cell and the check that follows that."""
    starts = [k for k, cell in enumerate(cells) if "exercise" in cell.metadata.get("tags", [])]
    cells = list(cells)
    for number, start in reversed(list(enumerate(starts, 1))):
        folded = _folded(number, solutions(name)[number])
        cells.insert(start + 2, nbformat.v4.new_markdown_cell(folded))
    return cells


def _folded(number: int, solution: str) -> str:
    """A solution's leading comments are its reasoning, in Markdown."""
    lines = solution.strip().splitlines()
    comments = list(takewhile(lambda line: line.startswith("#"), lines))
    reasoning = "\n".join(line[2:] for line in comments)
    code = "\n".join(lines[len(comments) :]).strip()
    opening = f'<details class="solution"><summary>Solution to exercise {number}</summary>'
    return f"{opening}\n\n{reasoning}\n\n```python\n{code}\n```\n\n</details>"


def _with_folder(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


if __name__ == "__main__":
    book = Book(ROOT, ROOT / "build" / "book-source")
    book.gather()
    sys.exit("\n".join(book.broken) or None)
