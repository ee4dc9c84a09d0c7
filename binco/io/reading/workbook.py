"""From an xlsx workbook to rows of cells."""

import datetime
import io
import math
import re
import warnings
import zlib
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import openpyxl

from binco.io.reading.cells import Row, to_number
from binco.io.reading.wording import quote, some

# A sheet with less than this share of the fullest sheet's numbers holds notes, not the table.
_NOTES_SHARE = 0.02


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_rows(content: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    """The rows of the named sheet, or of the only visible one that holds a table."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it skips; no value depends on them.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {
                page.title: _rows(page)
                for page in book.worksheets
                if page.title == sheet or (sheet is None and page.sheet_state == "visible")
            }
    except (BadZipFile, KeyError, OSError, ParseError, zlib.error):
        raise ValueError(
            "This is a damaged workbook or another kind of zip file. "
            "Unpack it, or save the table as xlsx or CSV."
        ) from None
    if not sheets:
        raise ValueError(f"No sheet is called {quote(sheet)}. There are {some(book.sheetnames)}.")
    chosen = _only_table(sheets) if len(sheets) > 1 else next(iter(sheets))
    if len(book.sheetnames) > 1:
        notes.append(f"Read the sheet {quote(chosen)} (--sheet picks another).")
    return sheets[chosen]


def _only_table(sheets: dict[str, list[Row]]) -> str:
    numbers = {
        title: sum(
            math.isfinite(to_number(cell.replace(",", "."), "."))
            for row in rows[:200]
            for cell in row.cells()
        )
        for title, rows in sheets.items()
    }
    tables = [title for title in sheets if numbers[title] >= _NOTES_SHARE * max(numbers.values())]
    if len(tables) > 1:
        raise ValueError(f"Several sheets could be the table: {some(tables)}. Pick with --sheet.")
    return tables[0]


def _rows(page: Any) -> list[Row]:
    page.reset_dimensions()  # Some programs record a wrong size.
    rows = [Row.of(line, map(_shown, cells)) for line, cells in enumerate(page.iter_rows(), 1)]
    rows = [row for row in rows if row.used]
    width = max(map(len, rows), default=0)
    return [Row.of(row.line, [row.joined, *[""] * (width - len(row))]) for row in rows]


def _shown(cell: Any) -> str:
    """A number in full, and anything else as the spreadsheet shows it."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        # What Excel makes of the genes MARCH1 and SEPT2.
        if re.fullmatch(r"d+\\?-mmm", cell.number_format):
            return f"{value.day}-{value:%b}"
        return value.isoformat().removesuffix("T00:00:00")
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return str(value)
