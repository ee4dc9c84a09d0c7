"""Finding the table among a file's rows: its header, its body, and what surrounds them."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import pandas as pd

from binco.io.reading.cells import Row, tidy, to_matrix, to_number
from binco.io.reading.names import are_row_numbers, is_identifier_heading
from binco.io.reading.wording import count, quote


@dataclass
class Grid:
    """A rectangle of cells. `numbers` is NaN where a cell is missing and infinite for text.

    `variables_in` and `labels` are for formats that state them.
    """

    headings: list[str] | None
    lines: Sequence[int]
    numbers: np.ndarray
    cell: Callable[[int, int], str]
    variables_in: str | None = None
    labels: dict[str, str] = field(default_factory=dict)
    _columns: dict[int, list[str]] = field(default_factory=dict)

    def column(self, j: int) -> list[str]:
        if j not in self._columns:
            self._columns[j] = [self.cell(i, j) for i in range(len(self.lines))]
        return self._columns[j]


def frame_grid(frame: pd.DataFrame) -> Grid:
    """The grid of a table whose file says what is a name and what a number."""
    is_named = any(frame.index.names) or not are_row_numbers(list(map(str, frame.index)))
    names = frame.index.nlevels if is_named else 0
    if is_named:
        index = frame.index.to_frame(index=False)
        index.columns = [name or "" for name in frame.index.names]
        frame = pd.concat([index, frame.reset_index(drop=True)], axis=1)
    is_number = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
    texts = {
        j: [tidy(str(cell)) for cell in frame.iloc[:, j].astype(object).fillna("")]
        for j in np.flatnonzero(~is_number).tolist()
    }
    numbers = np.empty(frame.shape)
    numbers[:, is_number] = frame.loc[:, is_number].to_numpy(float, na_value=np.nan)
    for j, cells in texts.items():
        numbers[:, j] = [to_number(cell, ".") for cell in cells]
    numbers[:, :names] = np.inf

    def cell(i: int, j: int) -> str:
        return texts[j][i] if j in texts else str(frame.iat[i, j]).removesuffix(".0")

    return Grid([tidy(str(name)) for name in frame], range(1, len(frame) + 1), numbers, cell)


def find_grid(
    rows: Sequence[Row], decimal: str, header: bool | None, keep: Collection[str], notes: list[str]
) -> Grid:
    """Rows that begin with a name in `keep` are part of the table even if they hold only text."""
    if len(rows) == 1:
        raise ValueError("There is only one line; a header and rows of numbers are expected.")
    matrix = to_matrix(rows, decimal) if rows else np.empty((0, 0))
    found = np.isfinite(matrix).sum(axis=1, dtype="i4")
    if not found.any():
        raise ValueError("No table of numbers was found. Expected a header and rows of numbers.")
    numbers = [values[: row.length] for values, row in zip(matrix, rows, strict=True)]
    is_data = found >= np.percentile(found[found > 0], 75) / 2
    width = _commonest(row.length for row in compress(rows, is_data))
    used = _commonest(row.used for row in compress(rows, is_data))
    is_data &= [not _is_comment(row, used) for row in rows]
    first = int(is_data.argmax())

    top = _header_position(rows, numbers, first, used, header)
    start = first if top is None else top + 1
    is_body = is_data & (found > 1) & [row.length >= used for row in rows]
    for i in np.flatnonzero(~is_body).tolist():
        is_body[i] = _is_body(rows[i], numbers[i], used)
    is_body[:start] = False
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

    headings = None
    if top is None:
        notes.append("The first row was read as data, not as names (--header yes changes that).")
    else:
        headings = _headings(rows[top], body, used)
        used = max(used, Row(0, headings).used)
        headings = (headings + [""] * width)[: max(width, used)]
    width = max(width, used)
    # The body moves up within the matrix, since a copy would double the memory.
    for target, i in enumerate(np.flatnonzero(is_body).tolist()):
        _check_length(rows[i], used, width)
        matrix[target] = matrix[i]
    lines = [row.line for row in body]
    return Grid(headings, lines, matrix[: len(body), :width], lambda i, j: body[i].cell(j))


def _commonest(lengths: Iterable[int]) -> int:
    return Counter(lengths).most_common(1)[0][0]


def _is_comment(row: Row, used: int) -> bool:
    """A row as wide as the table may be a sample called #12."""
    return abs(row.used - used) > 1 and row.cell(0).startswith("#")


def _is_body(row: Row, numbers: np.ndarray, used: int) -> bool:
    if _is_comment(row, used):
        return False
    if np.isfinite(numbers[1:]).any():
        # A short row is a footnote if it reads like one, and otherwise damaged data.
        is_prose = bool(re.search(r":( |$)| .+ ", row.cell(0)))
        mostly_text = np.isinf(numbers).sum() > np.isfinite(numbers).sum()
        return row.length >= used or not (is_prose or mostly_text)
    # A named row of nothing but gaps is a sample or a variable, to be reported as such.
    return row.used >= used and bool(np.isnan(numbers[1:]).all())


def _header_position(
    rows: Sequence[Row], numbers: list[np.ndarray], first: int, used: int, header: bool | None
) -> int | None:
    """The row of names: of those above the numbers, the one with the most different cells."""
    if header is False:
        return None
    variety = {i: len(set(rows[i].cells()) - {""}) for i in range(first)}
    fitting = [i for i in variety if abs(rows[i].used - used) <= 1 and variety[i] > used / 2]
    if fitting:
        return max(fitting, key=lambda i: (not rows[i].cell(0).startswith("#"), variety[i]))
    wide = [i for i in variety if sum(map(bool, rows[i].cells())) > used / 2]
    wide = [i for i in wide if not _is_comment(rows[i], used)]
    numeric = _numbers_are_names(rows[first : first + 50], numbers[first : first + 50], used)
    if numeric or (header and not wide):
        return first
    if wide:
        return wide[-1]
    if numeric is None:
        raise ValueError(
            f"The whole numbers on line {rows[first].line} could be names or data. "
            "Say whether it is a header with --header yes or --header no."
        )
    return None


def _numbers_are_names(rows: Sequence[Row], numbers: list[np.ndarray], used: int) -> bool | None:
    """Whether a first row of numbers is a header, as of sample ids; None if it may be either."""
    if len(rows) < 2:
        return False
    corner = rows[0].cell(0)
    if is_identifier_heading(corner) or (not corner and np.isinf(numbers[1][0])):
        return True
    if np.isinf(numbers[0][0]) and np.isfinite(numbers[1][0]):
        return True
    top = numbers[0][1:][np.isfinite(numbers[0][1:])]
    if len(top) >= 8 and (np.diff(top) > 0).all():
        second = numbers[1][1:][np.isfinite(numbers[1][1:])]
        if 5 * np.count_nonzero(np.diff(second) < 0) > len(second):
            return True
    if (top % 1).any() or (top < 0).any():
        return False
    below = np.concatenate([values[1:] for values in numbers[1:]])
    if rows[0].length == used - 1 or 2 * np.count_nonzero(below[np.isfinite(below)] % 1) > len(
        below
    ):
        return True
    return False if len(set(top)) < len(top) else None


def _headings(header: Row, body: list[Row], used: int) -> list[str]:
    headings = header.cells()
    # numpy.savetxt writes its header as a comment.
    if headings[0] == "#" and header.used == used + 1:
        return headings[1:]
    headings[0] = headings[0].removeprefix("# ")
    if header.used == used - 1 and not is_identifier_heading(headings[0]):
        # R leaves out the heading of the row names, and a spreadsheet then pads the wrong end.
        names = [row.cell(0) for row in body]
        is_names = len(set(names)) == len(names) and not any(
            "." in name and name.lstrip("-").replace(".", "").isdigit() for name in names
        )
        if headings[0] and (header.length < used or is_names):
            return ["", *headings]
    if header.used < used - 1 and header.length < used:
        raise ValueError(
            f"The header on line {header.line} has {count(header.length, 'cell')}, but the rows "
            f"below have {used}. Give every column a name, or use --header no."
        )
    return headings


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
