"""From a workbook to rows of cells."""

import datetime
import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from binco.io.reading.cells import Row, to_number
from binco.io.reading.wording import quote, some

# A sheet with less than this share of the fullest sheet's numbers holds notes, not the table.
_NOTES_SHARE = 0.02
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NAME_FORMATS = re.compile(rb'formatCode="(00+|d+\\?-mmm)"|<xf [^>]*numFmtId="16"')
_LAST_CELL = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def workbook_rows(
    content: bytes, sheet: str | None, notes: list[str], headings: Sequence[str] = ()
) -> list[Row]:
    """The rows of the named sheet, or of the only visible one with a table or with `headings`."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [
            page.name
            for page in book.sheets_metadata
            if page.typ == SheetTypeEnum.WorkSheet
            and (page.name == sheet if sheet else page.visible == SheetVisibleEnum.Visible)
        ]
        if content.startswith(_ZIP) and _needs_openpyxl(content):
            sheets = {title: _rows(_formatted(content, title)) for title in titles}
        else:
            sheets = {title: _rows(book.get_sheet_by_name(title).iter_rows()) for title in titles}
    except MemoryError:
        raise
    except Exception:
        raise ValueError(
            "This is a damaged or password-protected workbook (.xlsx, .xls), or another kind of "
            "document. Save the table as plain xlsx or CSV."
        ) from None
    if not sheets:
        raise ValueError(f"No sheet is called {quote(sheet)}. There are {some(book.sheet_names)}.")
    headed = {
        title: rows
        for title, rows in sheets.items()
        if any(set(row.cells()) & set(headings) for row in rows[:20])
    }
    chosen = _only_table(headed or sheets)
    if len(book.sheet_names) > 1:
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


def _rows(values: Iterable[Sequence[Any]]) -> list[Row]:
    rows = [Row(line, map(_shown, cells)) for line, cells in enumerate(values, 1)]
    rows = [row for row in rows if row.used]
    width = max((row.length for row in rows), default=0)
    return [Row(row.line, [row.joined, *[""] * (width - row.length)]) for row in rows]


def _shown(value: Any) -> str:
    if type(value) is float:
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def _needs_openpyxl(content: bytes) -> bool:
    """calamine cannot tell that 7 is shown as 007, or a date as 1-Mar.

    It also fills the rectangle up to the last cell, and aborts if a stray one lies far out.
    """
    with ZipFile(io.BytesIO(content)) as archive:
        for part in archive.infolist():
            start = archive.open(part).read(200_000)
            last = _LAST_CELL.search(start)
            area = 26 ** (len(last[1]) - 1) * (last[1][0] - 64) * int(last[2]) if last else 0
            if _NAME_FORMATS.search(start) or area > max(part.file_size, 10_000_000):
                return True
    return False


def _formatted(content: bytes, title: str) -> Iterator[list[Any]]:
    """The sheet's values, with names as the spreadsheet shows them. About ten times slower."""
    import openpyxl

    def formatted(cell: Any) -> Any:
        value = cell.value
        # What Excel makes of the genes MARCH1 and SEPT2.
        if isinstance(value, datetime.date) and re.fullmatch(r"d+\\?-mmm", cell.number_format):
            return f"{value.day}-{value:%b}"
        if type(value) is int and re.fullmatch("0+", cell.number_format):
            return str(value).zfill(len(cell.number_format))
        return value

    # openpyxl warns of styles and extensions that it skips; no value depends on them.
    with warnings.catch_warnings(action="ignore"):
        page = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)[title]
        page.reset_dimensions()  # Some programs record a wrong size.
        yield from (list(map(formatted, cells)) for cells in page.iter_rows())
