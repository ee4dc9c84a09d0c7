"""Small tables of text under known headings, such as gene lists and sample sheets."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from binco.io.reading.cells import MISSING_WORDS, Row
from binco.io.reading.text import find_encoding, lines_of, split_rows
from binco.io.reading.unpack import unpacked
from binco.io.reading.wording import some
from binco.io.reading.workbook import is_workbook, workbook_rows


def read_list(path: Path, headings: Sequence[str]) -> pd.DataFrame:
    """The text under `headings`, of which the file needs one. Absent and missing cells are ""."""
    try:
        cells = read_cells(path, headings, lambda cell: re.sub(r"[\s.]+", "_", cell.lower()), [])
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    cells = cells.loc[:, ~cells.columns.duplicated("last")].reindex(columns=headings, fill_value="")
    cells = cells.map(lambda cell: "" if cell.lower() in MISSING_WORDS else cell).astype(str)
    return cells[(cells != "").any(axis=1)].reset_index(drop=True)


def read_cells(
    path: Path, headings: Sequence[str], spell: Callable[[str], str], notes: list[str]
) -> pd.DataFrame:
    """The text, by line, below the first row in which `spell` makes a cell one of `headings`."""
    with unpacked(path) as (stream, _):
        content = stream.read()
    if is_workbook(content):
        readings = iter([workbook_rows(content, None, [], headings)])
    else:
        encoding = find_encoding(content, None, notes)
        readings = (split_rows(lines_of(content, encoding), mark) for mark in ",\t;| ")
    widest: list[str] = []
    for rows in readings:
        for place, row in enumerate(rows):
            header = list(map(spell, row.cells()))
            if set(header) & set(headings):
                return _under(header, rows[place + 1 :])
        widest = widest if widest[1:] or not rows else rows[0].cells()
    raise ValueError(
        f"No row has any of the headings {', '.join(headings)}. The first has {some(widest, 10)}."
    )


def _under(header: list[str], rows: list[Row]) -> pd.DataFrame:
    rows = [row for row in rows if row.used > 1 or not row.cell(0).startswith("#")]
    if header[1:] and all(row.used == len(header) + 1 for row in rows):
        header = ["", *header]  # R leaves out the heading of the row names.
    for row in rows:
        if row.used > len(header):
            raise ValueError(f"Line {row.line} has {row.used} cells, but the header {len(header)}.")
    cells = [(row.cells() + [""] * len(header))[: len(header)] for row in rows]
    return pd.DataFrame(cells, [row.line for row in rows], header, dtype=object)
