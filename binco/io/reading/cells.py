"""Rows of cells as a file holds them, and the numbers that they spell."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd

from binco.io.reading.wording import quote

GAP_WORDS = {"", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "missing", "#n/a", "#nv"}
# These are gaps among numbers, but among labels "none" may be a treatment.
MISSING_WORDS = GAP_WORDS | {"-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "nd", "n.d.", "none"}
MISSING_WORDS |= {"#num!", "#div/0!", "#value!", "#null!"}

SEPARATOR = "\x1f"
_BLOCK_CELLS = 100_000
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]+")
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{marks}'\u2019\s]\d{{3}})+([{decimal}]\d*)?")
    for decimal, marks in [(".", ","), (",", ".")]
}


class Row:
    """The cells are held as one string: a string each would take several times the memory.

    Of its `length` cells, the first `used` reach to the last that is not blank.
    """

    numbers: np.ndarray  # Its part of the table's matrix, once `find_grid` has made that.

    def __init__(self, line: int, cells: Iterable[str]) -> None:
        self.line = line
        self.set_cells(cells)

    def set_cells(self, cells: Iterable[str]) -> None:
        self.joined = SEPARATOR.join(cells)
        self.length = self.joined.count(SEPARATOR) + 1
        filled = len(self.joined.rstrip(f"{SEPARATOR} \t\xa0"))
        self.used = self.length - self.joined.count(SEPARATOR, filled) if filled else 0

    def cells(self) -> list[str]:
        return [tidy(cell) for cell in self.joined.split(SEPARATOR)]

    def cell(self, column: int) -> str:
        if column >= self.length:
            return ""
        return tidy(self.joined.split(SEPARATOR, column + 1)[column])

    def is_comment(self, used: int) -> bool:
        """A row as wide as the table, which has `used` cells, may be a sample called #12."""
        return abs(self.used - used) > 1 and self.cell(0).startswith("#")


def to_matrix(rows: Sequence[Row], decimal: str) -> np.ndarray:
    """Each cell as `to_number` reads it, and NaN past the end of a row."""
    lengths = np.array([row.length for row in rows])
    exists = np.arange(lengths.max()) < lengths[:, None]
    matrix = np.full(exists.shape, np.nan)
    step = max(1, _BLOCK_CELLS // lengths.max())
    # The header makes its block irregular, so the first block is short.
    for start, stop in pairwise([0, *range(min(step, 5), len(rows), step), len(rows)]):
        matrix[start:stop][exists[start:stop]] = _numbers(rows[start:stop], decimal)
    return matrix


def _numbers(rows: Sequence[Row], decimal: str) -> np.ndarray:
    """The rows' cells in one run. Where they are regular, pandas reads all but the outer text."""
    width = rows[-1].length
    is_text = np.isinf([to_number(cell, decimal) for cell in rows[-1].joined.split(SEPARATOR)])
    borders = np.flatnonzero([True, *is_text, True])
    longest = np.diff(borders).argmax()
    left, right = borders[longest], width + 1 - borders[longest + 1]
    if left + right < width and all(row.length == width for row in rows):
        outer, inner = [], []
        for row in rows:
            *before, rest = row.joined.split(SEPARATOR, left)
            middle, *after = rest.rsplit(SEPARATOR, right)
            outer.append([to_number(cell, decimal) for cell in before + after])
            inner.append(middle)
        with suppress(ValueError):
            values = _plain_numbers(inner, decimal).reshape(len(rows), width - left - right)
            return np.hstack([np.array(outer)[:, :left], values, np.array(outer)[:, left:]]).ravel()
    cells = (cell for row in rows for cell in row.joined.split(SEPARATOR))
    return np.array([to_number(cell, decimal) for cell in cells])


def _plain_numbers(joined_rows: list[str], decimal: str) -> np.ndarray:
    """Read as one long column, a table of any shape is equally quick."""
    column = pd.read_csv(
        io.BytesIO(SEPARATOR.join(["0", *joined_rows, ""]).encode()),
        sep="\x1e",
        lineterminator=SEPARATOR,
        header=None,
        dtype=float,
        decimal=decimal,
        quoting=csv.QUOTE_NONE,
        skip_blank_lines=False,
        na_values=[*MISSING_WORDS, *map(str.upper, MISSING_WORDS), "NaN"],
        keep_default_na=False,
        low_memory=False,
    )
    return column.to_numpy()[1:]


def tidy(cell: str) -> str:
    """Drop outer blanks and control characters, which XML and workbooks cannot hold."""
    return (cell if cell.isprintable() else _INVISIBLE.sub(" ", cell)).strip()


def to_number(cell: str, decimal: str) -> float:
    """The cell's value: NaN if it is missing, and infinite if it is text or not finite."""
    if cell[:1].isalpha() and cell.isascii():
        return math.nan if tidy(cell).lower() in MISSING_WORDS else math.inf
    # float() would read the sample name 1_2 as twelve.
    if "_" in cell:
        return math.inf
    if decimal == "." or "." not in cell:
        try:
            return float(cell.replace(decimal, "."))
        except ValueError:
            pass
    cell = unicodedata.normalize("NFKC", tidy(cell)).replace("\N{MINUS SIGN}", "-")
    if cell.lower() in MISSING_WORDS:
        return math.nan
    digits = cell.removesuffix("%").rstrip()
    if _GROUPED[decimal].fullmatch(digits):
        digits = re.sub(rf"[^\d+\-{decimal}]", "", digits)
    elif decimal == "," and "." in digits:
        return math.inf
    try:
        return float(digits.replace(decimal, ".")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        return math.inf


def find_decimal_mark(rows: Sequence[Row], delimiter: str | None) -> str:
    """The mark under which most cells are numbers; an error if 1,234 could be either."""
    step = max(1, sum(row.length for row in rows) // 50_000)
    may_have_commas = (re.search(r",|\.\d+\.", row.joined) for row in rows[1::step])
    if delimiter != ";" and not any(may_have_commas):  # As is usual, and far quicker to see.
        return "."
    votes: Counter[str] = Counter()
    either: tuple[int, str] | None = None
    has_hundreds = False
    for row in rows[1::step]:
        for cell in row.cells()[1:]:
            point, comma = to_number(cell, "."), to_number(cell, ",")
            if math.isfinite(point) != math.isfinite(comma):
                votes["." if math.isfinite(point) else ","] += 1
            elif math.isfinite(point) and point != comma:
                either = either or (row.line, cell)
            elif 100 <= abs(point) < 1000:
                has_hundreds = True
        if votes.total() > 2000:
            break
    if votes:
        return "," if votes[","] > votes["."] else "."
    if either is None:
        return "."
    line, cell = either
    mark = "," if "," in cell else "."
    # Beside 987, 1,234 may well be a count. Points group digits only where semicolons separate.
    if has_hundreds and (mark == "," or delimiter == ";"):
        raise ValueError(
            f"{quote(cell)} on line {line} could be a decimal or a number of thousands. "
            "Name the decimal mark with --decimal point or --decimal comma."
        )
    return mark
