"""A table of results, written as CSV, Markdown and LaTeX."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import pandas as pd

from binco._utils.atomic import write_atomically

_LATEX = {
    **{character: "\\" + character for character in "&%#_"},
    **{"†": r"$^\dagger$", "‡": r"$^\ddagger$", "∗": "$^*$", "λ": r"$\lambda$", "ρ": r"$\rho$"},  # noqa: RUF001
    **{"|": "$|$", "<": "$<$", ">": "$>$"},
}
DIFFERS, FDR_FAILED = "∗", "†"  # noqa: RUF001 - a plain asterisk would be Markdown.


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
        return labels + [dtype.kind in "iuf" for dtype in self.values.dtypes]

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
        rule = ["---:" if numeric else "---" for numeric in self.numeric]
        lines = (
            "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
            for row in (self.header, rule, *self.rows)
        )
        return f"**{self.caption}**\n\n" + "\n".join(lines) + f"\n\n{self.note}".rstrip() + "\n"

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

    def save(self, stem: Path) -> "ResultTable":
        flat = self.values.set_axis(self.header[self.values.index.nlevels :], axis=1)
        csv = flat.to_csv(float_format="%.4f", lineterminator="\n")
        write_atomically(stem.with_suffix(".csv"), csv)
        write_atomically(stem.with_suffix(".md"), self.markdown())
        write_atomically(stem.with_suffix(".tex"), self.latex())
        return self

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return self.caption


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:.3f}"
    return str(value)


def _escape(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
