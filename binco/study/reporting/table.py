"""The one renderer of tables: a record becomes CSV, Markdown, HTML, LaTeX or Typst."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any

import pandas as pd

from binco.study.experiments.settings import Record

_LATEX = {
    **{character: "\\" + character for character in "&%#_"},
    **{"†": r"$^\dagger$", "‡": r"$^\ddagger$", "∗": "$^*$", "λ": r"$\lambda$", "ρ": r"$\rho$"},  # noqa: RUF001
    **{"|": "$|$", "<": "$<$", ">": "$>$", "²": "$^2$", "$": r"\$", "{": r"\{", "}": r"\}"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"},
}
DIFFERS, FDR_FAILED = "∗", "†"  # noqa: RUF001 - a plain asterisk would be Markdown.


@dataclass(frozen=True)
class Share:
    """A cell such as "30 of 40"."""

    count: int
    of: int

    @classmethod
    def among(cls, flags: Collection[bool]) -> "Share":
        return cls(int(sum(flags)), len(flags))

    def __str__(self) -> str:
        return f"{self.count} of {self.of}"


@dataclass(frozen=True)
class ResultTable:
    """`values` has named row labels. `marks`, of the same shape, is appended to the cells.

    `links`, of that shape too, names each cell's entry in the report.
    """

    caption: str
    values: pd.DataFrame
    note: str = ""
    marks: pd.DataFrame | None = None
    links: pd.DataFrame | None = None

    @classmethod
    def from_stored(cls, stored: Record) -> "ResultTable":
        cells = [
            [Share(**cell) if isinstance(cell, dict) else cell for cell in row]
            for row in stored["values"]["data"]
        ]
        layout: Any = stored["values"] | {"data": cells}
        for axis in ("index", "columns"):  # JSON has no tuples.
            layout[axis] = [tuple(k) if isinstance(k, list) else k for k in layout[axis]]
        values = pd.DataFrame.from_dict(layout, "tight")
        marks, links = (
            None
            if stored[name] is None
            else pd.DataFrame(stored[name], values.index, values.columns)
            for name in ("marks", "links")
        )
        return cls(stored["caption"], values, stored["note"], marks, links)

    @property
    def stored(self) -> Record:
        values = self.values.to_dict("tight")
        values["data"] = [
            [vars(cell) if isinstance(cell, Share) else cell for cell in row]
            for row in values["data"]
        ]
        beside = {
            name: None if frame is None else frame.reindex_like(self.values).to_numpy().tolist()
            for name, frame in (("marks", self.marks), ("links", self.links))
        }
        return {"caption": self.caption, "note": self.note, "values": values, **beside}

    @property
    def header(self) -> list[str]:
        columns = (", ".join(filter(None, path)) for path in self._column_paths)
        return [*map(str, self.values.index.names), *columns]

    @property
    def grouped_header(self) -> list[list[tuple[str, int]]]:
        """A row for each level of the columns: its headings, and how many columns each spans."""
        rows, levels = [], self.values.columns.nlevels
        for depth in range(1, levels + 1):
            labels = [(str(name) if depth == levels else "", 1) for name in self.values.index.names]
            runs = groupby(path[:depth] for path in self._column_paths)
            rows.append(labels + [(path[-1], len(list(run))) for path, run in runs])
        return rows

    @property
    def _column_paths(self) -> list[tuple[str, ...]]:
        columns = self.values.columns
        return [tuple(map(str, column if columns.nlevels > 1 else [column])) for column in columns]

    @property
    def numeric(self) -> list[bool]:
        labels = [False] * self.values.index.nlevels
        return labels + [
            not any(isinstance(cell, str) and cell for cell in column)
            for _, column in self.values.items()
        ]

    @property
    def rows(self) -> list[list[str]]:
        """The cells as text, with a repeated outer label left blank."""
        cells = self.values.map(_text)
        cells = cells if self.marks is None else cells + self.marks
        rows, previous = [], ()
        for label, *row in cells.itertuples():
            labels = label if isinstance(label, tuple) else (label,)
            shown = [
                "" if labels[: k + 1] == previous[: k + 1] else str(labels[k])
                for k in range(len(labels))
            ]
            rows.append(shown + row)
            previous = labels
        return rows

    def markdown(self) -> str:
        return f"**{self.caption}**\n\n{self.markdown_grid()}\n\n{self.note}".rstrip() + "\n"

    def markdown_grid(self) -> str:
        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        lines = (
            "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
            for row in (self.header, rule, *self.rows)
        )
        return "\n".join(lines)

    def html_grid(self) -> str:
        """With the headings in their groups, and each cell's link."""
        sides = [' class="number"' if numeric else "" for numeric in self.numeric]
        *groups, last = self.grouped_header
        head = [
            "".join(f'<th colspan="{span}" class="group">{escape(text)}</th>' for text, span in row)
            for row in groups
        ]
        head.append("".join(map("<th{}>{}</th>".format, sides, (escape(text) for text, _ in last))))
        body = []
        for place, row in enumerate(self.rows):
            links = [] if self.links is None else self.links.iloc[place].tolist()
            links = [""] * (len(row) - len(links)) + links
            texts = (
                f'<a href="#{link}">{escape(text)}</a>' if link else escape(text)
                for text, link in zip(row, links, strict=True)
            )
            body.append("".join(map("<td{}>{}</td>".format, sides, texts)))
        thead, tbody = ("".join(f"<tr>{row}</tr>\n" for row in rows) for rows in (head, body))
        return f"<table>\n<thead>\n{thead}</thead>\n<tbody>\n{tbody}</tbody>\n</table>"

    def latex(self) -> str:
        """Needs the booktabs package."""
        head = [
            [rf"\multicolumn{{{span}}}{{c}}{{{_escape(text)}}}" for text, span in row]
            for row in self.grouped_header
        ]
        body = [list(map(_escape, row)) for row in self.rows]
        alignment = "".join("r" if numeric else "l" for numeric in self.numeric)
        lines = [
            rf"\begin{{table}}\centering\caption{{{_escape(self.caption)}}}",
            rf"\begin{{tabular}}{{{alignment}}}\toprule",
            *(" & ".join(row) + r" \\" for row in head),
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in body),
            r"\bottomrule\end{tabular}",
            rf"\par\smallskip{{\footnotesize {_escape(self.note)}}}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def typst(self, title: str, caption: str) -> str:
        """For the PDF. Every text is a string, so that none is read as markup."""

        def cell(text: str, span: int = 1, look: str = "") -> str:
            return f"table.cell(colspan: {span}, {look}({_quoted(text)})), "

        *groups, last = self.grouped_header
        head = [cell(text, span, "align: center, strong") for row in groups for text, span in row]
        head += [cell(text, span, "strong") for text, span in last]
        body = (cell(text, look="text") for row in self.rows for text in row)
        sides = ", ".join("right" if numeric else "left" for numeric in self.numeric)
        # Where cells hold sentences, the columns share the page's width.
        lengths = [sum(map(len, column)) / len(column) for column in zip(*self.rows, strict=True)]
        shares = (f"{max(length, 12) ** 0.6:.1f}fr" for length in lengths)
        widths = ", ".join(shares if max(lengths) > 25 else ["auto"] * len(lengths))
        stripes = f"(_, y) => if calc.odd(y) and y > {len(groups)} {{ luma(245) }}"
        may_break = json.dumps(len(self.rows) > 24 or "fr" in widths)
        heading = f"strong({_quoted(title + '. ')}) + {_quoted(caption + '.')}"
        lines = [
            f"#block(breakable: {may_break}, width: 100%, above: 1.5em, below: 1.5em)[",
            f"#block(sticky: true, text(9pt, {heading}))",
            f"#table(columns: ({widths},), align: ({sides},), fill: {stripes}, table.hline(),",
            f"table.header({''.join(head)}table.hline(stroke: 0.5pt)),",
            f"{''.join(body)}table.hline())",
            f"#text(8.5pt, {_quoted(self.note)})]",
        ]
        return "\n".join(lines)

    def files(self) -> dict[str, str]:
        """The text of each of its files, by suffix."""
        flat = self.values.set_axis(self.header[self.values.index.nlevels :], axis=1)
        csv = flat.to_csv(float_format="%.4f", lineterminator="\n")
        return {".csv": csv, ".md": self.markdown(), ".tex": self.latex()}

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return self.caption


def _text(value: object) -> str:
    if pd.isna(value):  # type: ignore[call-overload]
        return ""
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _escape(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
