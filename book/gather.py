"""Gather the book's pages in build/book-source/, where Sphinx reads them.

The pages are written to be read in the repository. Here each link is turned to a page of the book
or to a file to download, and each exercise gets its worked solution, folded.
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
# Of a notebook's runs, the course shows the first that these find.
_RUNS = ["results/notebooks/*.ipynb", "results/scan_b/*.ipynb", "results/*/*.ipynb"]
# Runs of one notebook write the same title.
_TITLES = {
    "results/scan_b/findings.md": "Findings on SCAN-B, another cohort",
    "results/clinical_edge/findings.md": "Findings on the clinical edge",
    "results/gse6532_subset/findings.md": "Findings on a subset of GSE6532",
    "results/gse6532_subset/09_gse6532.ipynb": "Section 4's notebook on a subset of GSE6532",
}
_LEFT_OUT = "homework/"  # It holds the solutions.
_CODE_OR_FORMULA = r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\s][^$\n]*(?<=\S)\$"
_LINK = r"(!?)\[((?:[^\[\]]|\[[^\]]*\])*)\]\(<?(?!\w+:|#)([^)#>\s]+)(#[^)>]*)?>?\)"
_ENTRY = re.compile(r"(?m)^(?:.*<)?([\w/-]+)>?\n")  # A page's line in contents.md.
_FINISHED_RUN = (
    "*This page shows a finished run. To change it, or to try the exercises, "
    "[open the notebook yourself](../../docs/teaching.md#setting-up).*"
)


class Book:
    """The pages of the repository at `root`, on their way to the folder `source`.

    They are the manual, the notebooks' runs, what contents.md lists, and all the Markdown that
    any of these links to.
    """

    def __init__(self, root: Path, source: Path) -> None:
        self.root = root
        self.source = source
        self.broken: list[str] = []
        # The place in the book of each page, by its path in the repository.
        self.places = {"README.md": "index.md"}
        for run in self._find(*_RUNS):
            if (place := f"notebooks/{Path(run).name}") not in self.places.values():
                self.places[run] = place
        self.contents = _ENTRY.sub(self._enter, (ROOT / "book" / "contents.md").read_text("utf-8"))
        new = [page for page in self._find("docs/*.md") if page not in self.places]
        self.places |= {page: page for page in new}
        self.contents = self.contents.replace("docs/*\n", "".join(f"{page}\n" for page in new))
        self.listed = set(self.places)

    def gather(self) -> None:
        shutil.rmtree(self.source, ignore_errors=True)
        done: set[str] = set()
        while waiting := sorted(self.places.keys() - done):  # A page's links can add pages.
            for page in waiting:
                text = self._notebook(page) if page.endswith(".ipynb") else self._markdown(page)
                _with_folder(self.source / self.places[page]).write_text(text, "utf-8")
            done.update(waiting)
        with (self.source / "index.md").open("a", encoding="utf-8") as index:
            index.write(self.contents)
        shutil.copy(ROOT / "book" / "reference.rst", self.source)

    def _enter(self, entry: re.Match[str]) -> str:
        """Take in the page of a line of the contents. The line goes if there is no such page."""
        pages = self._find(f"{entry[1]}.md", f"{entry[1]}.ipynb")
        self.places |= {page: page for page in pages}
        return entry[0] if pages or entry[1] == "reference" else ""

    def _markdown(self, page: str) -> str:
        text = self._relinked((self.root / page).read_text("utf-8"), page, self.places[page])
        text = re.sub(r"\A\*\*(.+)\*\*\n", r"# \1\n", text)  # A table's caption is its title.
        if page in _TITLES:
            text = _retitled(text, _TITLES[page])
        return text if page in self.listed else f"---\norphan: true\n---\n{text}"

    def _notebook(self, run: str) -> str:
        name, place = Path(run).name, self.places[run]
        notebook = nbformat.read(self.root / run, as_version=4)
        notebook.cells = with_solutions(notebook.cells, Path(run).stem)
        title = notebook.cells[0]
        if place.startswith("notebooks/"):  # The text calls notebooks by their numbers.
            title.source = title.source.replace("# ", f"# {name[:2]} · ", 1)
        else:
            title.source = _retitled(title.source, _TITLES.get(run, f"The run in {run}"))
        notebook.metadata["orphan"] = True  # It need not be in the contents.
        notebook.cells.insert(1, nbformat.v4.new_markdown_cell(_FINISHED_RUN))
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
            if not path:
                return link[0]
            target = posixpath.join(posixpath.dirname(written_in), unquote(path))
            target = posixpath.normpath(target)
            if not (self.root / target).exists():
                self.broken.append(f"{written_in} links to {path}, which does not exist")
                return words
            if target.startswith(_LEFT_OUT):
                return words
            if page := self._page_for(target):
                return f"[{words}]({address(page)}{anchor})"
            if (self.root / target).is_dir():
                return words
            copy = f"files/{target}"
            shutil.copy(self.root / target, _with_folder(self.source / copy))
            if is_picture:
                return f"![{words}]({address(copy)})"
            return f"[{words}](path:{address(copy)})"  # MyST's mark of a download.

        return re.sub(f"{_CODE_OR_FORMULA}|{_LINK}", relink, text, flags=re.DOTALL)

    def _page_for(self, target: str) -> str | None:
        """A page's place. A notebook leads to its finished run, and a folder to its first page."""
        if target.endswith(".md") or (target.startswith("results/") and target.endswith(".ipynb")):
            self.places.setdefault(target, target)
        places = self.places | {place: place for place in self.places.values()}
        inside = (places[page] for page in sorted(places) if posixpath.dirname(page) == target)
        return places.get(target) or next(inside, None)

    def _find(self, *patterns: str) -> list[str]:
        paths = (path for pattern in patterns for path in sorted(self.root.glob(pattern)))
        return [path.relative_to(self.root).as_posix() for path in paths]


def _retitled(text: str, title: str) -> str:
    return f"# {title}\n" + text.partition("\n")[2]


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
