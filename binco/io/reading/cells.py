"""Rows of cells as a file holds them, and the numbers that they spell."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from binco.io.reading.wording import quote

MISSING_WORDS = frozenset(
    ["", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", "na", "n/a", "n.a.", "<na>", "nan"]
) | {
    "nd",
    "n.d.",
    "null",
    "none",
    "missing",
    "#n/a",
    "#nv",
    "#num!",
    "#div/0!",
    "#value!",
    "#null!",
}

_SEPARATOR = "\x00"
# Past these, most rows hold only plain numbers and take the quick way.
_ANNOTATION_COLUMNS = 6
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffe\uffff]+")
_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{marks}'\u2019\s]\d{{3}})+([{decimal}]\d*)?")
    for decimal, marks in [(".", ","), (",", ".")]
}


@dataclass(frozen=True, slots=True)
class Row:
    """The cells are held as one string: a string each would take several times the memory."""

    line: int
    joined: str

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        return cls(line, _SEPARATOR.join(cells))

    def __len__(self) -> int:
        return self.joined.count(_SEPARATOR) + 1

    @property
    def used(self) -> int:
        """The number of cells up to the last that is not blank."""
        filled = self.joined.rstrip(f"{_SEPARATOR} \t\xa0")
        return filled.count(_SEPARATOR) + 1 if filled else 0

    def cells(self) -> list[str]:
        return [tidy(cell) for cell in self.joined.split(_SEPARATOR)]

    def cell(self, column: int) -> str:
        cells = self.joined.split(_SEPARATOR, column + 1)
        return tidy(cells[column]) if column < len(cells) else ""

    def numbers(self, decimal: str) -> np.ndarray:
        """Each cell as `to_number` reads it."""
        *leading, rest = self.joined.split(_SEPARATOR, _ANNOTATION_COLUMNS)
        values = [to_number(cell, decimal) for cell in leading]
        if "_" not in rest and (decimal == "." or "." not in rest):
            with suppress(ValueError):
                plain = rest.replace(decimal, ".").split(_SEPARATOR)
                return np.array([*values, *map(float, plain)])
        return np.array(values + [to_number(cell, decimal) for cell in rest.split(_SEPARATOR)])


def tidy(cell: str) -> str:
    """Drop outer blanks and control characters, which XML and workbooks cannot hold."""
    return (cell if cell.isprintable() else _INVISIBLE.sub(" ", cell)).strip()


def to_number(cell: str, decimal: str) -> float:
    """The cell's value: NaN if it is missing, and infinite if it is text or not finite."""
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
    step = max(1, sum(map(len, rows)) // 50_000)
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
