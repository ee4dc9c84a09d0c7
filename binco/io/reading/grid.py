"""Finding the table among a file's rows: its header, its body, and what surrounds them."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise
from statistics import mode

import numpy as np
import pandas as pd

from binco.io.reading.cells import Row, tidy, to_matrix, to_number
from binco.io.reading.header import header_position, headings_of, join_headers, lower_header
from binco.io.reading.wording import count, quote


@dataclass
class Grid:
    """A rectangle of cells. `numbers` is NaN where a cell is missing and infinite for text.

    A heading that is absent is empty. `variables_in` and `labels` are for formats that state them.
    """

    headings: list[str]
    lines: Sequence[int]
    numbers: np.ndarray
    cell: Callable[[int, int], str]
    variables_in: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    after_blank: set[int] = field(default_factory=set)  # The lines that follow an empty one.
    _columns: dict[int, list[str]] = field(default_factory=dict)

    def column(self, j: int) -> list[str]:
        if j not in self._columns:
            self._columns[j] = [self.cell(i, j) for i in range(len(self.lines))]
        return self._columns[j]

    def row(self, i: int) -> list[str]:
        return [self.cell(i, j) for j in range(len(self.headings))]


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The grid that a DataFrame's CSV would give, without the detour through text."""
    # Unless it has a name or starts elsewhere, a range is just pandas' count of the rows.
    is_count = isinstance(frame.index, pd.RangeIndex) and frame.index.start <= 1
    names = 0 if is_count and not frame.index.name else frame.index.nlevels
    if names:
        index = frame.index.to_frame(index=False)
        index.columns = [name or "" for name in frame.index.names]
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    is_number = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
    texts = {j: _as_text(frame.iloc[:, j]) for j in np.flatnonzero(~is_number).tolist()}
    numbers = np.empty(frame.shape)
    numbers[:, is_number] = frame.loc[:, is_number].to_numpy(float, na_value=np.nan)
    for j, cells in texts.items():
        numbers[:, j] = [to_number(cell, ".") for cell in cells]
    numbers[:, :names] = np.inf

    def cell(i: int, j: int) -> str:
        if j not in texts:
            texts[j] = [text.removesuffix(".0") for text in _as_text(frame.iloc[:, j])]
        return texts[j][i]

    return Grid(_as_text(frame.columns), range(1, len(frame) + 1), numbers, cell)


def _as_text(values: pd.Series | pd.Index) -> list[str]:
    cells = ("" if pd.isna(cell) is True else cell for cell in values.tolist())
    return [tidy(str(cell)).removesuffix(" 00:00:00") for cell in cells]


def find_grid(
    rows: list[Row], decimal: str, header: bool | None, keep: Collection[str], notes: list[str]
) -> Grid:
    """Rows that begin with a name in `keep` are part of the table even if they hold only text."""
    if len(rows) == 1:
        raise ValueError("There is only one line; a header and rows of numbers are expected.")
    matrix = to_matrix(rows, decimal) if rows else np.empty((0, 0))
    found = np.isfinite(matrix).sum(axis=1, dtype="i4")
    if not found.any():
        raise ValueError("No table of numbers was found. Expected a header and rows of numbers.")
    for row, values in zip(rows, matrix, strict=True):
        row.numbers = values[: row.length]
    is_data = found >= np.percentile(found[found > 0], 75) / 2
    width = mode(row.length for row in compress(rows, is_data))
    used = mode(row.used for row in compress(rows, is_data))
    is_data &= [not row.is_comment(used) for row in rows]
    first = int(is_data.argmax())

    lower = None if header is False else lower_header(rows, first, used, keep)
    top = lower or header_position(rows, first, used, header)
    start = first if top is None else top + 1
    kept_above = join_headers(rows, first, lower, keep, notes) if lower else []
    is_body = is_data & (found > 1) & [row.length >= used for row in rows]
    for i in np.flatnonzero(~is_body).tolist():
        is_body[i] = _is_body(rows[i], used)
    is_body[:start] = False
    is_body[kept_above] = True
    if keep:
        is_body |= [row.cell(0) in keep for row in rows]
    if top is not None:
        is_body &= [row.joined != rows[top].joined for row in rows]
    if not (body := list(compress(rows, is_body))):
        raise ValueError("There is a header but no row of numbers below it.")
    if skipped := [rows[i] for i in np.flatnonzero(~is_body).tolist() if i != top]:
        text = " ".join(filter(None, skipped[0].cells()))
        notes.append(
            f"Skipped {count(len(skipped), 'line')} of titles, comments or other text, "
            f"from line {skipped[0].line}: {quote(text)}."
        )

    headings = [""] * max(width, used)
    if top is None:
        notes.append("The first row was read as data, not as names (--header yes changes that).")
    else:
        headings = headings_of(rows[top], body, used)
        used = max(used, Row(0, headings).used)
        headings = (headings + [""] * width)[: max(width, used)]
    width = max(width, used)
    # The body moves up within the matrix, since a copy would double the memory.
    for target, i in enumerate(np.flatnonzero(is_body).tolist()):
        _check_length(rows[i], used, width)
        matrix[target] = matrix[i]
    lines = [row.line for row in body]
    grid = Grid(headings, lines, matrix[: len(body), :width], lambda i, j: body[i].cell(j))
    for above, row in pairwise(rows):
        if (between := row.line - above.line - 1) and between > above.joined.count("\n"):
            grid.after_blank.add(row.line)
    return grid


def _is_body(row: Row, used: int) -> bool:
    numbers = row.numbers
    if row.is_comment(used):
        return False
    if np.isfinite(numbers[1:]).any():
        # A short row is a footnote if it reads like one, and otherwise damaged data.
        is_prose = bool(re.search(r":( |$)| .+ ", row.cell(0)))
        mostly_text = np.isinf(numbers).sum() > np.isfinite(numbers).sum()
        return row.length >= used or not (is_prose or mostly_text)
    # A named row of nothing but gaps is a sample or a variable, to be reported as such.
    return row.used >= used and bool(np.isnan(numbers[1:]).all())


def _check_length(row: Row, used: int, width: int) -> None:
    if row.length < used:
        raise ValueError(
            f"Line {row.line} has {count(row.length, 'cell')} where the header or other lines "
            f"have {used}. The file may be cut short; write NA for a gap, and put names that "
            "contain the separator in quotes."
        )
    if row.used > width:
        raise ValueError(
            f"Line {row.line} has {row.used} cells where {width} are expected. "
            "Put names and numbers that contain the separator in quotes."
        )
