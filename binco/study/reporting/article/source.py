"""Filling in the article's template: its passages, numbered figures and tables, and citations."""

import html
import os
import re
import tomllib
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd

from binco.study import networks, paths
from binco.study.evaluation import claims, intervals, published
from binco.study.reporting import beside_paper, wording
from binco.study.reporting.article.results import Results
from binco.study.reporting.table import ResultTable, Share

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("binco.study.reporting.article", "text"),
    autoescape=jinja2.select_autoescape(["html.j2"]),
    undefined=jinja2.StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(n=wording.number, estimate=wording.estimate, share=Share.among)
TEMPLATES.filters.update(listed=wording.listed, two="{:.2f}".format, percent="{:.0%}".format)
TEMPLATES.globals.update(
    HOLDS=intervals.HOLDS, FAILS=intervals.FAILS, UNRESOLVED=intervals.UNRESOLVED,
    DEPENDS=claims.DEPENDS, UNTESTED=claims.UNTESTED, Table=ResultTable, pd=pd, DATA=paths.DATA,
    beside_paper=beside_paper, networks=networks, published=published, wording=wording,
)  # fmt: skip
_NOTES = tomllib.loads((Path(__file__).parent / "text" / "notes.toml").read_text("utf-8"))


@dataclass
class Source:
    """The article in Markdown, with its tables and pictures as its `form` needs them.

    The forms are "markdown", "html" and "pdf". `left_out` names the passages that are missing.
    """

    results: Results
    form: str
    left_out: list[str] = field(default_factory=list)
    _labels: dict[str, str] = field(default_factory=dict)
    _cited: set[str] = field(default_factory=set)
    _prefix: str = ""

    def text(self) -> str:
        template = TEMPLATES.get_template("article.md.j2")
        template.render(run=self.results, page=self)  # Numbers the figures, which the text cites.
        self.left_out.clear()
        return (
            re.sub(r"\n{3,}", "\n\n", template.render(run=self.results, page=self)).strip() + "\n"
        )

    def passage(self, topic: str, condition: object, caller: Callable[[], str]) -> str:
        """Prose that is true only of a run that meets `condition`."""
        if condition:
            return caller()
        self.left_out.append(topic)
        return f"\n*Left out: {topic}. This run does not include it, or does not bear it out.*\n\n"

    def label(self, name: str) -> str:
        """Such as "Figure 2"."""
        return self._labels.get(name, "a display that this run lacks")

    def number_from(self, prefix: str) -> str:
        self._prefix = prefix
        return ""

    def figure(self, name: str, caption: str = "", picture: Path | None = None) -> str:
        """A part's figure, or any `picture`. Nothing, if the run has neither."""
        if part := self.results.parts.get(name):
            caption = caption or wording.caption(_as_the_papers(part.caption), part.findings)
            picture = part.picture
        if picture is None or not picture.exists():
            return ""
        title = self._title("Figure", name)
        if self.form == "pdf":
            return f"\n![**{title}.** {caption}](<{picture.resolve().as_posix()}>)\n\n"
        described = _as_the_papers(caption).split(". ")[0]
        image = f"![{described}](<{self.address(picture)}>)"
        if self.form == "html":  # A tag, since Markdown takes a second to parse such an address.
            address = f"data:image/png;base64,{b64encode(picture.read_bytes()).decode()}"
            image = f'<p><img src="{address}" alt="{html.escape(described)}"></p>'
        return f"\n{image}\n\n**{title}.** {caption}\n\n"

    def table(self, name: str, table: ResultTable | None = None) -> str:
        """A part's table, or any `table`. Nothing, if the run has neither."""
        if table is None and name in self.results.parts:
            table = self.results.parts[name].table
        if table is None:
            return ""
        title, caption = self._title("Table", name), _as_the_papers(table.caption)
        if self.form == "pdf":
            return f"\n```{{=typst}}\n{table.typst(title, caption)}\n```\n\n"
        grid = table.markdown_grid()
        if self.form == "html":
            grid = f'<div class="scroll" tabindex="0">{table.html_grid()}</div>'
        return f"\n**{title}.** {caption}.\n\n{grid}\n\n{table.note}\n\n"

    def link(self, text: str, name: str) -> str:
        """To a file of the project. On paper, and where the file is absent, only the text."""
        path = self.results.file(name)
        return f"[{text}](<{self.address(path)}>)" if path and self.form != "pdf" else text

    def notebook(self, name: str) -> str:
        return self.link(f"notebook {name[:2]}", f"results/notebooks/{name}.ipynb")

    def address(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.results.study.results)).as_posix()

    def cite(self, key: str, in_brackets: bool = False) -> str:
        self._cited.add(key)
        source = _NOTES["references"][key]
        return ("{who} {year}" if in_brackets else "{who} ({year})").format(**source)

    def references(self) -> list[str]:
        cited = (_NOTES["references"][key] for key in self._cited)
        return sorted("{authors} ({year}). {title}. {where}.".format(**source) for source in cited)

    def choices(self, group: str) -> pd.DataFrame:
        headings = ["Left open", "Our choice", "Source", "Results in view?"]
        return pd.DataFrame(_NOTES["choices"][group], columns=headings).set_index(headings[0])

    def commands(self) -> ResultTable:
        times = pd.read_csv(paths.DATA / "make_times.csv", index_col="target")
        rows = pd.Series(_NOTES["commands"]).to_frame("What it does")
        rows["Minutes"] = times["minutes"].map("{:g}".format)
        rows["Measured as"] = times["kind"]
        rows = rows.fillna("").rename("make {}".format).rename_axis("Command")
        return ResultTable("Commands", rows, "The times are for the default run, on two cores.")

    def _title(self, kind: str, name: str) -> str:
        start = f"{kind} {self._prefix}"
        earlier = sum(label.rstrip("0123456789") == start for label in self._labels.values())
        return self._labels.setdefault(name, f"{start}{earlier + 1}")


def _as_the_papers(caption: str) -> str:
    """The article has its own numbers, so a caption that begins "Table 2." says whose it is."""
    return re.sub(r"^(Table|Figure) (\d)\. ", r"Our version of the paper's \1 \2. ", caption)
