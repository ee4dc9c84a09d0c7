"""The article's three files."""

import tempfile
from pathlib import Path

from latex2mathml.converter import convert as to_mathml
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from binco._utils.atomic import write_atomically
from binco.study.reporting.article.results import Results
from binco.study.reporting.article.source import TEMPLATES, Source


def write_markdown(results: Results, path: Path) -> list[str]:
    """Returns the topics of the passages that this run does not bear out."""
    source = Source(results, "markdown")
    write_atomically(path, source.text())
    return source.left_out


def write_html(results: Results, path: Path) -> None:
    """One file that needs no network, in which each number leads to its replicates."""

    def mathematics(tex: str, options: dict[str, bool]) -> str:
        return to_mathml(tex, display="block" if options["display_mode"] else "inline")

    source = Source(results, "html")
    markdown = MarkdownIt().use(dollarmath_plugin, renderer=mathematics).use(anchors_plugin)
    page = TEMPLATES.get_template("page.html.j2")
    write_atomically(
        path, page.render(body=markdown.render(source.text()), run=results, page=source)
    )


def write_pdf(results: Results, path: Path) -> None:
    try:
        import pypandoc
        import typst
    except ImportError:
        raise ValueError("The PDF needs the extra binco[article]: run make article.") from None
    reading = "markdown+lists_without_preceding_blankline-citations"
    template = Path(__file__).parent / "text" / "page.typ"
    options = ["--shift-heading-level-by=-1", f"--template={template}"]
    text = pypandoc.convert_text(Source(results, "pdf").text(), "typst", reading, options)
    with tempfile.TemporaryDirectory() as folder:
        write_atomically(Path(folder, "article.typ"), text)
        # Its own fonts and no date, so that the same results give the same bytes everywhere.
        pdf = typst.compile(
            f"{folder}/article.typ", root=Path(folder).anchor, ignore_system_fonts=True, timestamp=0
        )
    write_atomically(path, pdf)
